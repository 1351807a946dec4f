"""Phase 1 of `cusum-pcc`: a two-sided cumulative sum over each service's sample intervals."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from repgraph.methods.cycles import Cycles, run_starts
from repgraph.methods.weighting import NOISE
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio
from repgraph.values.settings import require

_MIN_DEVIATION = 0.05
"""Of the scale's width. Unanimous ratings would otherwise make any dissent infinitely unlikely."""
_PRIOR_RATINGS = 10
"""The market's variance counts as this many of a service's own ratings."""
_LONG_ALARM = 4
"""Intervals. Chance raises shorter alarms so often that what follows one says nothing of the level."""
_LONGEST_SHARE = 2 / 3
"""Of a service's intervals. A longer alarm has too little history against it to be the exception."""
_RETURN_SHARE = 1 / 3
"""Ratings are back at the old level when they are within this share of the way from it to the alarm's mean."""
_RETURN_ODDS = math.log(1000)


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
    _: KW_ONLY
    max_alarm: int | None = 30
    """An alarm that outlasts this many intervals is a new level. With none, the old level is held for ever."""
    freeze: bool = True
    """Whether the moving average stops during an alarm. In the paper it goes on, and absorbs the attack."""

    def __post_init__(self) -> None:
        require(self.interval_size >= 1, "interval_size", "at least 1")
        require(self.interval_days is None or self.interval_days > 0, "interval_days", "above 0")
        require(self.alpha > 0, "alpha", "above 0")
        require(0 <= self.memory <= 1, "memory", "from 0 to 1")
        require(self.threshold > 0, "threshold", "above 0")
        require(self.headroom >= 0, "headroom", "at least 0")
        require(self.min_shift >= 0, "min_shift", "at least 0")
        require(self.warm_up >= 1, "warm_up", "at least 1")
        require(self.max_alarm is None or self.max_alarm >= 1, "max_alarm", "at least 1")


@dataclass(frozen=True, eq=False)
class Alarms:
    """The chart's state in each sample interval."""

    intervals: Cycles
    side: Indices
    """1 in an upward alarm, -1 in a downward one, and otherwise 0."""
    level: Floats
    """The moving average that the interval was held against, on the ratings' scale."""
    undecided: Mask
    """From the start of a long alarm that the ratings have neither come back from nor outlasted yet."""
    changed: Mask
    """From the start of the service's first new level."""


def detect(ratings: Ratings, chart: Chart) -> Alarms:
    """Chart every service. All of the ratings have a time."""
    intervals = Cycles.cut(ratings, chart.interval_size, chart.interval_days)
    origin = min(ratings.scale.low, 0)
    means = ratio(intervals.sums(ratings.score), intervals.sizes)
    squares = intervals.sums((ratings.score - means[intervals.of_row]) ** 2)
    market = float(ratio(squares.sum(), len(ratings) - len(intervals), float(np.var(means)) if len(means) else 0.0))
    floor = (_MIN_DEVIATION * ratings.scale.width) ** 2

    side, level = np.zeros(len(intervals), dtype=np.int8), means.copy()
    adding, undecided, changed = np.zeros((3, len(intervals)), dtype=bool)
    counts = np.bincount(intervals.service)
    ends = np.cumsum(counts)
    # The recursion cannot be vectorised along time. Plain floats keep one very long history fast.
    for service in np.flatnonzero(counts > chart.warm_up):
        own = slice(ends[service] - counts[service], ends[service])
        columns = (means[own] - origin).tolist(), intervals.sizes[own].tolist(), squares[own].tolist()
        watch = _Watch(list(map(_Interval, *columns)), ratings.scale.high - origin, market, floor, chart)
        side[own], level[own], adding[own] = watch.sides, watch.levels, watch.adding
        level[own] += origin
        undecided[own][watch.undecided_from :] = changed[own][watch.changed_from :] = True
    return Alarms(intervals, _without_tails(side, adding, intervals.service), level, undecided, changed)


def _without_tails(side: Indices, adding: Mask, service: Indices) -> Indices:
    """End each alarm at the last interval that added to its sum. Those in which the sum only drains are honest."""
    run = np.cumsum(run_starts(service, side)) - 1
    last = np.full(len(side), -1)
    np.maximum.at(last, run[adding], np.flatnonzero(adding))
    return np.where(np.arange(len(side)) <= last[run], side, 0)


class _Interval(NamedTuple):
    mean: float
    size: int
    squares: float
    """The sum of its ratings' squared deviations from their mean."""


class _Average:
    """The level and the variance of some intervals. The market's variance gives the second a start."""

    def __init__(self, market: float, floor: float, memory: float) -> None:
        self.level, self._memory, self._floor = 0.0, memory, floor
        self._squares, self._freedom, self._seen = market * _PRIOR_RATINGS, _PRIOR_RATINGS, 0

    @property
    def variance(self) -> float:
        return max(self._squares / self._freedom, self._floor)

    def learn(self, interval: _Interval) -> None:
        self._seen += interval.size
        memory = min(self._memory, 1 - interval.size / self._seen)  # a young average is the plain mean so far
        self.level = memory * self.level + (1 - memory) * interval.mean  # Eq. 5
        self._squares += interval.squares
        self._freedom += interval.size - 1


@dataclass
class _Departure:
    """A long alarm, and what follows it until the ratings are back at the old level.

    The end of the alarm does not show that they are: a real change of about half the shift goes in and out of alarm.
    """

    start: int
    side: int
    old_level: float
    alarmed: _Average
    """Of its intervals in alarm."""
    back: float = 0.0
    """A cumulative sum of the evidence that the ratings have come back."""

    def weigh(self, interval: _Interval, usual_variance: float) -> None:
        shift = 2 * _RETURN_SHARE * abs(self.alarmed.level - self.old_level)
        away = self.side * (interval.mean - self.old_level)
        variance = max(usual_variance, self.alarmed.variance) / interval.size
        self.back = cusum_step(self.back, shift - away, shift, variance)


class _Watch:
    """Charts one service, and keeps each interval's side and level, and whether it added to its alarm's sum."""

    def __init__(self, history: Sequence[_Interval], top: float, market: float, floor: float, chart: Chart) -> None:
        self._history, self._top, self._market, self._floor, self._chart = history, top, market, floor, chart
        self._longest = math.inf if chart.max_alarm is None else min(chart.max_alarm, _LONGEST_SHARE * len(history))
        self._usual = self._average(())
        self._up = self._down = 0.0
        self._departure: _Departure | None = None
        self._alarm_start = 0
        self.sides: list[int] = []
        self.levels: list[float] = []
        self.adding: list[bool] = []
        self.changed_from = len(history)
        for now, interval in enumerate(history):
            self._sum_up(now, interval)
            if not (self.sides[now] and chart.freeze):
                self._usual.learn(interval)
            if self.sides[now] or self._departure:
                self._follow_departure(now, interval)
        self.undecided_from = self._departure.start if self._departure else len(history)

    def _average(self, intervals: Sequence[_Interval]) -> _Average:
        average = _Average(self._market, self._floor, self._chart.memory)
        for interval in intervals:
            average.learn(interval)
        return average

    def _sum_up(self, now: int, interval: _Interval) -> None:
        chart, level = self._chart, self._usual.level
        deviation, variance = interval.mean - level, self._usual.variance / interval.size
        least = chart.min_shift * math.sqrt(variance)
        rise, fall = max(min(chart.alpha * level, self._top - level), least), max(chart.alpha * level, least)
        if now >= chart.warm_up:
            # Without a ceiling, an alarm would run on through the honest ratings between two attacks.
            ceiling = chart.threshold + chart.headroom
            self._up = min(cusum_step(self._up, deviation, rise, variance), ceiling)
            self._down = min(cusum_step(self._down, -deviation, fall, variance), ceiling)
        alarming = chart.threshold - NOISE
        side = 1 if self._up >= alarming else -1 if self._down >= alarming else 0
        if side and self.sides[-1:] != [side]:
            self._alarm_start = now
        self.sides.append(side)
        self.levels.append(level)
        self.adding.append(side * deviation > (rise if side > 0 else fall) / 2)

    def _follow_departure(self, now: int, interval: _Interval) -> None:
        """Open a departure once an alarm is long. Close it when the ratings come back, or stay away too long."""
        departure, start = self._departure, self._alarm_start
        if departure is None:
            length = now + 1 - start
            if not self.adding[now] or (length < _LONG_ALARM and length <= self._longest):
                return
            alarmed = self._average(self._history[start:now])
            departure = self._departure = _Departure(start, self.sides[now], self.levels[start], alarmed)
        if self.adding[now] and self.sides[now] == departure.side:
            departure.alarmed.learn(interval)
        departure.weigh(interval, self._usual.variance)
        if departure.back >= _RETURN_ODDS:
            self._departure = None
        elif not departure.back and now + 1 - departure.start > self._longest:
            self._learn_new_level(departure.start, now + 1)

    def _learn_new_level(self, start: int, end: int) -> None:
        self._usual = self._average(self._history[start:end])
        self._up = self._down = 0.0
        self._departure = None
        self.sides[start:] = [0] * (end - start)
        self.adding[start:] = [False] * (end - start)
        self.changed_from = min(self.changed_from, start)


def cusum_step(total: float, deviation: float, shift: float, variance: float) -> float:
    """Eq. 6, with the minus sign that Eq. 3 has."""
    return max(total + shift / variance * (deviation - shift / 2), 0.0)
