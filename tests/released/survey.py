"""What the installed repgraph offers, found by looking at it. This runs on the release and on today's code alike."""

import ast
import dataclasses
import inspect
import re
from pathlib import Path

import click

import repgraph
from repgraph.cli import repgraph as command_line


def members(kind):
    """A class's public methods, properties, fields, and the attributes that its constructor sets."""
    names = [name for base in kind.__mro__ if is_ours(base) for name in vars(base)]
    if dataclasses.is_dataclass(kind):
        names = [*(field.name for field in dataclasses.fields(kind)), *names]
    elif is_ours(kind.__init__) and not getattr(kind, "_is_protocol", False):
        names += re.findall(r"self\.(\w+)(?:: [^=\n]+)? = ", inspect.getsource(kind.__init__))
    protocols = ("__enter__", "__exit__", "__len__", "__iter__", "__contains__", "__str__")
    return [name for name in dict.fromkeys(names) if not name.startswith("_") or name in protocols]


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith("repgraph")


def commands(command=command_line, path="repgraph"):
    """Each command, each of its arguments by place, and each spelling of each of its flags."""
    found, place = {path: []}, 0
    for parameter in command.params:
        if isinstance(parameter, click.Argument):
            place += 1
            found[f"{path} #{place}"] = _facts(parameter)
        else:
            found |= {f"{path} {flag}": _facts(parameter) for flag in (*parameter.opts, *parameter.secondary_opts)}
    if isinstance(command, click.Group):
        for name in command.list_commands(None):
            found |= commands(command.get_command(None, name), f"{path} {name}")
    return found


def _facts(parameter):
    about = parameter.to_info_dict()
    facts = ["switch" if about.get("is_flag") else "value"]
    if not parameter.required:
        facts.append("optional")
    if parameter.multiple or parameter.nargs == -1:
        facts.append("repeats")
    if type(about["default"]) in (str, int, float) and about["default"] != "":
        facts.append(f"default={about['default']}")
    return facts + [f"={choice}" for choice in about["type"].get("choices", ())]


def string_literals(*rooms):
    """Every string that stands alone in the source of these parts of the package, or of all of it."""
    package = Path(repgraph.__file__).parent
    files = [file for file in package.rglob("*.py") if not rooms or file.relative_to(package).parts[0] in rooms]
    nodes = (node for file in files for node in ast.walk(ast.parse(file.read_bytes())))
    return {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}
