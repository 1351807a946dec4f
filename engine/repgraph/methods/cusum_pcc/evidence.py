"""From the chart's alarms to bursts, and to what each rating says of its source."""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.cusum_pcc.chart import Chart, detect
from repgraph.methods.cycles import run_starts
from repgraph.methods.weighting import NOISE
from repgraph.values.ratings import Indices, Mask, Ratings
from repgraph.values.scores import Burst

CODE = "cusum-alarm"

_FLOOD_RATINGS = 5
_FLOOD_SHARE = 0.25
"""One source floods a burst with that many ratings, if they are this share of it. A real change has many witnesses."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """The arrays go with the ratings."""

    bursts: list[Burst]
    burst_of_row: Indices
    """-1 outside every burst."""
    pushing: Mask
    """In a long burst, and nearer to its mean than to the service's level, or beyond that mean."""
    witnessing: Mask
    """Given once the service had moved to a new level, and not pushing."""

    def against(self, source: Indices) -> Mask:
        """The ratings that count against their user or address, as `source` numbers them.

        A burst that the ratings have not come back from may be a real change, so only a flood counts in it.
        """
        ongoing = np.array([*(burst.numbers["ongoing"] for burst in self.bursts), False], dtype=bool)
        rows = np.flatnonzero(self.pushing & ongoing[self.burst_of_row])
        burst = self.burst_of_row[rows]
        keys = source[rows].astype(np.int64) * len(self.bursts) + burst
        _, kind, given = np.unique(keys, return_inverse=True, return_counts=True)
        counted = self.pushing.copy()
        counted[rows] = given[kind] >= np.maximum(_FLOOD_RATINGS, _FLOOD_SHARE * np.bincount(burst)[burst])
        return counted


def find_bursts(ratings: Ratings, chart: Chart, long_intervals: int) -> Evidence:
    """Each run of intervals in alarm is a burst. Ratings without a time are not monitored."""
    timed = ~np.isnan(ratings.time)
    alarms = detect(ratings.where(timed), chart)
    intervals = alarms.intervals
    interval_of_row = np.full(len(ratings), -1, dtype=np.intp)
    interval_of_row[timed] = intervals.of_row
    alarmed, changed = (np.append(each, False)[interval_of_row] for each in (alarms.side != 0, alarms.changed))

    run = np.cumsum(run_starts(intervals.service, alarms.side)) - 1
    lengths, ongoing = np.bincount(run), np.zeros(len(run), dtype=bool)
    ongoing[run[alarms.undecided | (np.diff(intervals.service, append=-1) != 0)]] = True
    rows = np.flatnonzero(alarmed if ratings.vouched is None else alarmed & ~ratings.vouched)
    rows = rows[np.argsort(run[interval_of_row[rows]], kind="stable")]

    bursts: list[Burst] = []
    burst_of_row, pushing = np.full(len(ratings), -1, dtype=np.intp), np.zeros(len(ratings), dtype=bool)
    for own in np.split(rows, np.flatnonzero(run_starts(run[interval_of_row[rows]])))[1:]:
        interval = interval_of_row[own[0]]
        side, level, length = int(alarms.side[interval]), float(alarms.level[interval]), int(lengths[run[interval]])
        burst = _burst(ratings, own, side, level, length, ongoing=bool(ongoing[run[interval]]))
        burst_of_row[own] = len(bursts)
        if length >= long_intervals:
            pushing[own] = side * (ratings.score[own] - (level + burst.numbers["mean"]) / 2) > NOISE
        bursts.append(burst)
    return Evidence(bursts, burst_of_row, pushing, changed & ~pushing)


def _burst(ratings: Ratings, rows: Indices, side: int, level: float, intervals: int, *, ongoing: bool) -> Burst:
    mean = float(ratings.score[rows].mean())
    return Burst(
        service=int(ratings.service[rows[0]]),
        start=float(ratings.time[rows].min()),
        end=float(ratings.time[rows].max()),
        direction="up" if side > 0 else "down",
        raters=np.unique(ratings.user[rows]),
        code=CODE,
        sentence=f"{len(rows)} ratings in a row averaged {mean:.2f}, when the service stood at {level:.2f}.",
        numbers={"ratings": len(rows), "mean": mean, "level": level, "intervals": intervals, "ongoing": int(ongoing)},
    )
