"""Settings objects: frozen dataclasses, filled from `repgraph.toml` and `--set name=value`."""

import dataclasses
import math
import types
import typing
from collections.abc import Mapping
from typing import Any, Literal, TypeVar

from repgraph.errors import UsageError

T = TypeVar("T")

_WORDS = {"true": True, "yes": True, "false": False, "no": False}


def require(holds: bool, name: str, rule: str) -> None:
    """Check one setting, as in `require(0 < self.alpha <= 1, "alpha", "above 0 and at most 1")`."""
    if not holds:
        raise UsageError(f"the setting {name} must be {rule}")


def build(kind: type[T], values: Mapping[str, object], owner: str) -> T:
    """Make a settings object from values that are either typed already, or text as a command line gives it."""
    hints = typing.get_type_hints(kind)
    known = [field.name for field in dataclasses.fields(kind)]  # type: ignore[arg-type]
    given = {name.replace("-", "_"): value for name, value in values.items()}
    for name in given:
        if name not in known:
            raise UsageError(f"{owner} has no setting {name!r}; it has {', '.join(known) or 'none'}")
    return kind(**{name: _convert(name, value, hints[name]) for name, value in given.items()})


def _convert(name: str, value: object, hint: Any) -> object:
    origin, parts = typing.get_origin(hint), typing.get_args(hint)
    if origin in (types.UnionType, typing.Union):
        return None if value is None or value == "none" else _convert(name, value, parts[0])
    if origin is Literal:
        require(value in parts, name, f"one of {', '.join(parts)}")
        return value
    if origin is tuple:
        items = value if isinstance(value, list | tuple) else [item for item in str(value).split(",") if item]
        return tuple(_convert(name, item, parts[0]) for item in items)
    if hint is bool:
        require(str(value).lower() in _WORDS, name, "true or false")
        return _WORDS[str(value).lower()]
    if hint in (int, float):
        try:
            number = float(str(value))
        except ValueError:
            number = math.nan
        require(math.isfinite(number), name, f"a number, not {value!r}")
        require(hint is float or number.is_integer(), name, f"a whole number, not {value!r}")
        return hint(number)
    return str(value)
