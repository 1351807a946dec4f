"""Work on a few whole services at a time, which keeps arrays in the processor's cache and uses two cores."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repgraph.support.threads import THREADS, Item, Result, side_by_side
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import offsets, run_starts

CHUNK_ROWS = 2**16
"""About this many ratings, or twice as many pairs, are worked on at once. It changes no result."""


@dataclass(frozen=True, eq=False)
class Chunk:
    """All ratings of some consecutive services, each of which has at least one."""

    rows: slice
    services: Indices
    raters: Indices
    user: Indices
    value: Floats

    def per_service(self, values: Floats) -> Floats:
        return np.add.reduceat(values, offsets(self.raters)[:-1])

    def per_row(self, values: NDArray[Any]) -> NDArray[Any]:
        """Repeat each service's value for its rows."""
        return np.repeat(values, self.raters, axis=0)


def cut(raters: Indices, user: Indices, value: Floats) -> list[Chunk]:
    """Chunks of about `CHUNK_ROWS` rows, given each service's number of them."""
    rated = np.flatnonzero(raters)
    starts, chunks = offsets(raters[rated]), []
    for first, end in pairwise([*np.flatnonzero(run_starts(starts[:-1] // CHUNK_ROWS)), len(rated)]):
        rows, services = slice(starts[first], starts[end]), rated[first:end]
        chunks.append(Chunk(rows, services, raters[services], user[rows], value[rows]))
    return chunks


def in_parallel(work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """So few items that they hardly fill the threads are not worth starting them."""
    return side_by_side(work, items) if len(items) > THREADS else [work(item) for item in items]
