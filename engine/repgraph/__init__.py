"""A reputation engine on Neo4j. `Repgraph` works on a graph, and `score_file` needs none."""

from __future__ import annotations

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from repgraph.moved import MOVED, Forwarder

if TYPE_CHECKING:
    from repgraph.api import Repgraph, demo
    from repgraph.errors import (
        ClusterError,
        ConflictError,
        InputError,
        NotFoundError,
        RepgraphError,
        ServerError,
        UsageError,
    )
    from repgraph.ingest.options import ReadOptions
    from repgraph.jobs.score_file import score_file
    from repgraph.lab.evaluate import evaluate
    from repgraph.lab.reproduce import reproduce
    from repgraph.lab.simulate import simulate
    from repgraph.scoring.run import score_ratings
    from repgraph.values.ratings import Ratings, Scale

__all__ = [
    "ClusterError",
    "ConflictError",
    "InputError",
    "NotFoundError",
    "Ratings",
    "ReadOptions",
    "Repgraph",
    "RepgraphError",
    "Scale",
    "ServerError",
    "UsageError",
    "demo",
    "evaluate",
    "reproduce",
    "score_file",
    "score_ratings",
    "simulate",
]
# The lightest first.
_HOMES = (
    "errors",
    "values.ratings",
    "scoring",
    "ingest.options",
    "jobs.score_file",
    "api",
    "lab.simulate",
    "lab.evaluate",
    "lab.reproduce",
)

sys.meta_path.append(Forwarder())


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line starts quickly."""
    if name in MOVED:
        return import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    modules = (import_module(f"{__name__}.{home}") for home in _HOMES)
    return next(getattr(module, name) for module in modules if hasattr(module, name))
