"""What the jobs that take `--scheduler` begin with."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from repgraph.config import General
from repgraph.scoring.registry import require_sharded
from repgraph.shards.dask import connect
from repgraph.support.threads import using_threads

if TYPE_CHECKING:
    from repgraph.shards.dask_backend import DaskBackend


@contextmanager
def on_cluster(scheduler: str, general: General) -> Iterator[DaskBackend]:
    """A method that needs one machine is refused before anything starts. `local` has a worker for each thread."""
    require_sharded(general.method)
    with (
        using_threads(general.threads),
        connect(scheduler, shards=general.shards, timeout=general.scheduler_timeout) as backend,
    ):
        yield backend
