"""The exact median of figures that stay in their shards."""

import numpy as np

from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats, Indices

STRIDE = 256
"""Of each shard's sorted figures, the driver first sees one in this many."""


def median(figures: Sharded[Floats]) -> float:
    """Of those that are not NaN. The samples tell between which two it lies, and only those between are fetched."""
    counts, samples = zip(*figures.fetch(_sample), strict=True)
    if not (total := sum(counts)):
        return np.nan
    ranks = np.array([(total - 1) // 2, total // 2])
    marks = np.sort(np.concatenate([[-np.inf, np.inf], *samples]))
    # Each sample stands for a stride of figures up to it, and each shard may have less than a stride more below it.
    low, high = marks[np.clip(ranks // STRIDE + 1 + [-len(figures), 0], 0, len(marks) - 1)]
    below, values, repeats = zip(*figures.fetch(_between, low, high), strict=True)
    near = np.concatenate(values)
    order = np.argsort(near)
    reached = sum(below) + np.cumsum(np.concatenate(repeats)[order])
    return float(near[order][np.searchsorted(reached, ranks, side="right")].mean())


def _sample(figures: Floats) -> tuple[int, Floats]:
    known = np.sort(figures[~np.isnan(figures)])
    return len(known), known[STRIDE - 1 :: STRIDE].copy()


def _between(figures: Floats, low: float, high: float) -> tuple[int, Floats, Indices]:
    return int((figures < low).sum()), *np.unique(figures[(low <= figures) & (figures <= high)], return_counts=True)
