"""The lines of `python.txt`: the offered modules' public names, and the classes that those take and return.

| Line | Says |
|---|---|
| `a.b` | This exists. |
| `a.b(x, y=1)` | It takes these calls. |
| `a.B: x y` | The class has these members. |
| `a.B < c.D` | It is a subclass. |
| `a.b = c.d` | Both name one thing. |
"""

import ast
import inspect
import re
from functools import cache, cached_property
from importlib import import_module

from tests.released.signatures import signature_of
from tests.released.survey import is_ours, members

OFFERED = (
    "repgraph",
    "repgraph.api",
    "repgraph.errors",
    "repgraph.ingest.options",
    "repgraph.lab.ablation",
    "repgraph.lab.adversary",
    "repgraph.lab.tournament",
    "repgraph.offline",
    "repgraph.ratings",
    "repgraph.scoring",
    "repgraph.selection",
    "repgraph.server",
)


def python_lines():
    lines, waiting, seen = set(), [], set()
    for module in map(import_module, OFFERED):
        for name in _public_names(module):
            path, thing = f"{module.__name__}.{name}", getattr(module, name)
            if not (_is_definition(thing) and is_ours(thing)):
                lines.add(path)
                continue
            waiting.append(thing)
            if path != _home(thing):
                lines.add(f"{path} = {_home(thing)}")
    while waiting:
        if (thing := waiting.pop()) not in seen:
            seen.add(thing)
            lines.update(_describe(thing))
            waiting += _classes_named_by(thing)
    return sorted(lines)


def _public_names(module):
    if hasattr(module, "__all__"):
        return module.__all__
    names = []
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.ClassDef | ast.FunctionDef):
            names.append(node.name)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            stored = (each for each in ast.walk(node) if isinstance(each, ast.Name) and isinstance(each.ctx, ast.Store))
            names += [each.id for each in stored if each.id in vars(module)]
    return [name for name in names if not name.startswith("_")]


def _is_definition(thing):
    return inspect.isclass(thing) or inspect.isfunction(thing)


def _home(thing):
    return f"{thing.__module__}.{thing.__qualname__}"


def _describe(thing):
    path = _home(thing)
    if inspect.isfunction(thing):
        yield path + signature_of(thing)
        return
    yield from (f"{path} < {_home(base)}" for base in thing.__bases__ if is_ours(base) or base is Exception)
    if is_ours(thing.__init__):
        yield path + signature_of(thing)
    if names := members(thing):
        yield f"{path}: {' '.join(names)}"
    for name in names:
        if inspect.isroutine(method := getattr(thing, name, None)) and not isinstance(method, cached_property):
            yield f"{path}.{name}{signature_of(method)}"


def _classes_named_by(thing):
    parts = [thing]
    if inspect.isclass(thing):
        parts += [getattr(thing, name, None) for name in ("__init__", *members(thing))]
        parts = [getattr(part, "fget", None) or getattr(part, "func", part) for part in parts]
    hints = [hint for part in parts for hint in getattr(part, "__annotations__", {}).values()]
    scope = _scope(thing.__module__)
    found = [scope.get(word) for hint in hints for word in re.findall(r"\w+", str(hint))]
    return [kind for kind in found if inspect.isclass(kind) and is_ours(kind)]


@cache
def _scope(name):
    """A module's names, with those that it imports only for annotations."""
    module = import_module(name)
    imports = [node for node in ast.walk(ast.parse(inspect.getsource(module))) if isinstance(node, ast.ImportFrom)]
    ours = [node for node in imports if node.module.startswith("repgraph")]
    hidden = {each.name: getattr(import_module(node.module), each.name, None) for node in ours for each in node.names}
    return hidden | vars(module)
