"""Phase 2 of HITS: the widest gap between neighbouring credibilities, which stay in their shards."""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.weighting import NOISE
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats


@dataclass(frozen=True)
class Gap:
    threshold: float
    width: float
    deviation: float
    share_below: float


def largest_gap(credibility: Sharded[Floats]) -> Gap | None:
    """The widest gap, if it is wider than the standard deviation. Of equal gaps, the lowest."""
    users, total = credibility.sum(_count_and_sum)
    if users < 2:
        return None
    deviation = float(np.sqrt(credibility.sum(_squares, total / users) / users))
    runs = np.concatenate(credibility.fetch(_runs, deviation))
    low, high, sizes = runs[np.argsort(runs[:, 0])].T
    reach = np.maximum.accumulate(high)[:-1]
    gaps = low[1:] - reach
    if not len(gaps):
        return None
    at = int(np.argmax(gaps >= gaps.max() - NOISE))
    if gaps[at] <= deviation + NOISE:
        return None
    return Gap(float(reach[at] + gaps[at] / 2), float(gaps[at]), deviation, float(sizes[: at + 1].sum() / users))


def _count_and_sum(credibility: Floats) -> tuple[int, float]:
    return len(credibility), float(credibility.sum())


def _squares(credibility: Floats, mean: float) -> float:
    return float(np.square(credibility - mean).sum())


def _runs(credibility: Floats, deviation: float) -> Floats:
    """The lowest figure, the highest and the size of each run that has no gap of the deviation's width in it."""
    ordered = np.sort(credibility)
    first = np.flatnonzero(np.diff(ordered, prepend=-np.inf) > deviation)
    sizes = np.diff(first, append=len(ordered))
    return np.column_stack([ordered[first], ordered[first + sizes - 1], sizes])
