"""Phase 1 of `cusum-pcc`: a two-sided cumulative sum over each service's sample intervals."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from repgraph.methods.cycles import Cycles, run_starts
from repgraph.methods.weighting import NOISE
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio
from repgraph.values.settings import require

_MIN_DEVIATION = 0.05
"""Of the scale's width. Unanimous ratings would otherwise make any dissent infinitely unlikely."""
_PRIOR_RATINGS = 10
"""The market's variance counts as this many of a service's own ratings."""


@dataclass(frozen=True)
class Chart:
    """The control chart's settings. `interval_size`, `alpha` and `threshold` have the paper's defaults."""

    interval_size: int = 5
    """Ratings of a service in one sample interval."""
    interval_days: float | None = None
    """Makes intervals calendar periods of this length instead."""
    alpha: float = 0.7
    """α: the shift to look for, as a share of the moving average."""
    memory: float = 0.95
    """λ: the weight that the moving average gives to its past. At the paper's 0.5 it absorbs a weak attack."""
    threshold: float = 0.7
    """h: the log-likelihood ratio that raises an alarm."""
    headroom: float = 7.0
    """How far a sum can rise above the threshold. More bridges more of an attack's weak intervals."""
    min_shift: float = 4.0
    """The shift is at least this many standard errors of an interval's mean, which bounds false alarms."""
    warm_up: int = 3
    """A service's first intervals set its level and raise no alarm."""

    def __post_init__(self) -> None:
        require(self.interval_size >= 1, "interval_size", "at least 1")
        require(self.interval_days is None or self.interval_days > 0, "interval_days", "above 0")
        require(self.alpha > 0, "alpha", "above 0")
        require(0 <= self.memory <= 1, "memory", "from 0 to 1")
        require(self.threshold > 0, "threshold", "above 0")
        require(self.headroom >= 0, "headroom", "at least 0")
        require(self.min_shift >= 0, "min_shift", "at least 0")
        require(self.warm_up >= 1, "warm_up", "at least 1")


@dataclass(frozen=True, eq=False)
class Alarms:
    """The chart's state in each sample interval."""

    intervals: Cycles
    side: Indices
    """1 in an upward alarm, -1 in a downward one, and otherwise 0."""
    level: Floats
    """The moving average that the interval was held against, on the ratings' scale."""


def detect(ratings: Ratings, chart: Chart) -> Alarms:
    """Chart every service. All of the ratings have a time."""
    intervals = Cycles.cut(ratings, chart.interval_size, chart.interval_days)
    origin = min(ratings.scale.low, 0)
    means = ratio(intervals.sums(ratings.score), intervals.sizes)
    squares = intervals.sums((ratings.score - means[intervals.of_row]) ** 2)
    market = float(ratio(squares.sum(), len(ratings) - len(intervals), float(np.var(means)) if len(means) else 0.0))
    floor = (_MIN_DEVIATION * ratings.scale.width) ** 2

    side, level = np.zeros(len(intervals), dtype=np.int8), means.copy()
    adding = np.zeros(len(intervals), dtype=bool)
    counts = np.bincount(intervals.service)
    ends = np.cumsum(counts)
    # The recursion cannot be vectorised along time. Plain floats keep one very long history fast.
    for service in np.flatnonzero(counts > chart.warm_up):
        own = slice(ends[service] - counts[service], ends[service])
        history = zip((means[own] - origin).tolist(), intervals.sizes[own].tolist(), squares[own].tolist(), strict=True)
        states = _watch(history, ratings.scale.high - origin, market, floor, chart)
        side[own], level[own], adding[own] = zip(*states, strict=True)
        level[own] += origin
    return Alarms(intervals, _without_tails(side, adding, intervals.service), level)


def _without_tails(side: Indices, adding: Mask, service: Indices) -> Indices:
    """End each alarm at the last interval that added to its sum. Those in which the sum only drains are honest."""
    run = np.cumsum(run_starts(service, side)) - 1
    last = np.full(len(side), -1)
    np.maximum.at(last, run[adding], np.flatnonzero(adding))
    return np.where(np.arange(len(side)) <= last[run], side, 0)


def _watch(
    history: Iterable[tuple[float, int, float]], top: float, market: float, floor: float, chart: Chart
) -> Iterator[tuple[int, float, bool]]:
    """For each interval's mean, size and sum of squared deviations: its side, its level, and whether it added."""
    level = up = down = rise = fall = 0.0
    squares, freedom, seen = market * _PRIOR_RATINGS, _PRIOR_RATINGS, 0
    alarming, ceiling = chart.threshold - NOISE, chart.threshold + chart.headroom
    for index, (mean, size, spread) in enumerate(history):
        if index >= chart.warm_up:
            variance = max(squares / freedom, floor) / size
            least = chart.min_shift * math.sqrt(variance)
            rise = max(min(chart.alpha * level, top - level), least)
            fall = max(chart.alpha * level, least)
            # Without a ceiling, an alarm would run on through the honest ratings between two attacks.
            up = min(cusum_step(up, mean - level, rise, variance), ceiling)
            down = min(cusum_step(down, level - mean, fall, variance), ceiling)
        side = 1 if up >= alarming else -1 if down >= alarming else 0
        yield side, level, side * (mean - level) > (rise if side > 0 else fall) / 2
        if side:
            continue  # an average that learned from an attack would absorb it
        seen += size
        memory = min(chart.memory, 1 - size / seen)  # a young average is the plain mean so far
        level = memory * level + (1 - memory) * mean  # Eq. 5
        squares, freedom = squares + spread, freedom + size - 1


def cusum_step(total: float, deviation: float, shift: float, variance: float) -> float:
    """Eq. 6, with the minus sign that Eq. 3 has."""
    return max(total + shift / variance * (deviation - shift / 2), 0.0)
