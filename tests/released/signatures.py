"""Signatures as text, and whether today's still takes every call that a released one took."""

import ast
import inspect
from dataclasses import dataclass
from inspect import Parameter

LONGEST_DEFAULT = 24
"""A longer one is a sentence or a catalogue, such as all methods, and may be reworded or grow."""


@dataclass
class _Verbatim:
    text: str

    def __repr__(self):
        return self.text


def signature_of(function):
    """Without annotations. A default that is no short literal stands as `...`."""
    parameters = [
        each.replace(annotation=Parameter.empty, default=_literal(each.default))
        for each in inspect.signature(function).parameters.values()
    ]
    return str(inspect.Signature(parameters))


def _literal(default):
    if default is Parameter.empty:
        return default
    try:
        ast.literal_eval(repr(default))
    except (SyntaxError, ValueError):
        return _Verbatim("...")
    return default if len(repr(default)) <= LONGEST_DEFAULT else _Verbatim("...")


def broken_calls(released, today):
    """What a caller of the first signature would trip over in the second. Both are text."""
    old, new = _parameters(released), _parameters(today)
    kinds = [each.kind for each in new.values()]
    faults = []
    for place, (name, was) in enumerate(old.items()):
        now = new.get(name)
        if was.kind in (was.VAR_POSITIONAL, was.VAR_KEYWORD):
            if was.kind not in kinds:
                faults.append(f"{was} is gone")
            elif was.kind is was.VAR_POSITIONAL and kinds.index(was.kind) != place:
                faults.append(f"{was} has moved")
        elif now is None:
            faults.append(f"{name} is gone")
        elif now.kind not in (was.kind, was.POSITIONAL_OR_KEYWORD):
            faults.append(f"{name} is now {now.kind.description}")
        elif was.kind is not was.KEYWORD_ONLY and list(new).index(name) != place:
            faults.append(f"{name} has moved")
        elif now.default is now.empty and was.default is not was.empty:
            faults.append(f"{name} is now required")
        elif was.default not in (was.empty, ..., now.default):
            faults.append(f"{name} has another default")
    added = [each for name, each in new.items() if name not in old and each.default is each.empty]
    needed = [each for each in added if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)]
    return faults + [f"{each.name} is new and required" for each in needed]


def _parameters(signature):
    return inspect.signature(eval(f"lambda {signature[1:-1]}: None")).parameters
