"""Each service's ratings in order of time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.market.chunks import Chunk, in_parallel
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import offsets, run_starts


@dataclass(frozen=True, eq=False)
class Timeline:
    """Ratings at one moment have no order, and those with no time share a last moment."""

    rows: Indices
    """Sorted by service and time. Each service's stand where its rows do."""
    moment: Indices
    """For each of `rows`: a number that changes with the service or the time."""
    earliness: Floats
    """Per row: the share of its service's ratings that came later, with half of the others at its moment."""

    @classmethod
    def of(cls, chunks: Sequence[Chunk], progress: Floats) -> Timeline:
        """`progress` is each row's place in the whole history, from 0 to 1."""
        ticks = np.iinfo(np.uint32).max
        timeline = cls(np.empty(len(progress), np.intp), np.empty(len(progress), np.int64), np.empty(len(progress)))

        def arrange(chunk: Chunk) -> None:
            undated = np.isnan(progress[chunk.rows])
            key = np.where(undated, ticks, progress[chunk.rows] * (ticks - 1)).astype(np.int64)
            key += chunk.per_row(chunk.services.astype(np.int64) * (ticks + 1))
            order = np.argsort(key)
            rows = timeline.rows[chunk.rows] = chunk.rows.start + order
            key = timeline.moment[chunk.rows] = key[order]
            opens = np.flatnonzero(run_starts(key))
            sizes = np.diff(opens, append=len(key))
            later = chunk.per_row(offsets(chunk.raters)[1:]) - np.repeat(opens + (sizes + 1) / 2, sizes)
            timeline.earliness[rows] = later / chunk.per_row(chunk.raters) * ~undated[order]

        in_parallel(arrange, chunks)
        return timeline
