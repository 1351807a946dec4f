"""Obey the verdicts on bursts: each says whether one service's ratings in one window count."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from repgraph.values.ratings import MICROSECONDS, Floats, Indices, Mask, Ratings, find, ratio
from repgraph.values.scores import Step
from repgraph.values.verdict import BurstVerdict


@dataclass(frozen=True, eq=False)
class Period:
    """A verdict of fraud or honest, and the rows on which it stands."""

    verdict: BurstVerdict
    service: int
    own: slice
    """All of the service's rows."""
    rows: Indices


def judged_periods(ratings: Ratings, history: Sequence[BurstVerdict]) -> list[Period]:
    """One for each verdict in `history` but those that clear, oldest first, even if it stands on no row.

    Of the verdicts whose window holds a rating, the latest stands. A rating that an honest verdict on its user
    vouches for counts, whatever is said of its window.
    """
    if not history:
        return []
    periods, decided = [], np.zeros(len(ratings), dtype=bool)
    services = find(ratings.service_ids, [verdict.service for verdict in history]).astype(ratings.service.dtype)
    bounds = np.searchsorted(ratings.service, [services, services + 1]).T
    for verdict, service, (first, end) in reversed(list(zip(history, services.tolist(), bounds, strict=True))):
        time = np.round(ratings.time[first:end] * MICROSECONDS)
        opens, closes = (round(moment.timestamp() * MICROSECONDS) for moment in (verdict.start, verdict.end))
        rows = first + np.flatnonzero((opens <= time) & (time <= closes) & ~decided[first:end])
        if verdict.left_out:
            rows = rows[~np.isin(ratings.user[rows], find(ratings.user_ids, list(verdict.left_out)))]
        decided[rows] = True
        if verdict.verdict == "fraud" and ratings.vouched is not None:
            rows = rows[~ratings.vouched[rows]]
        if verdict.verdict != "clear":
            periods.append(Period(verdict, service, slice(first, end), rows))
    return periods[::-1]


def rows_found(decision: str, periods: Sequence[Period], ratings: Ratings) -> Mask:
    found = np.zeros(len(ratings), dtype=bool)
    for period in periods:
        found[period.rows] = period.verdict.verdict == decision
    return found


def vouching(ratings: Ratings, rows: Mask) -> Ratings:
    return replace(ratings, vouched=rows if ratings.vouched is None else rows | ratings.vouched)


def period_sums(ratings: Ratings, periods: Sequence[Period], counted: Mask) -> Floats:
    """A line per period, which adds up over shards.

    It has the period's rows, and the sum and the number of its service's `counted` scores before it and after it.
    """
    counted = counted & ~np.isnan(ratings.score)

    def sums(own: slice) -> tuple[float, int]:
        scores = ratings.take(own.start + np.flatnonzero(counted[own])).latest().score
        return float(scores.sum()), len(scores)

    table = np.zeros((len(periods), 5))
    for line, period in zip(table, periods, strict=True):
        before = sums(period.own)
        counted[period.rows] &= period.verdict.verdict == "honest"
        line[:] = len(period.rows), *before, *sums(period.own)
    return table


def period_steps(periods: Sequence[Period], sums: Floats) -> Iterator[Step]:
    """How far each verdict in turn moves its service's mean, given the `period_sums` of all shards."""
    shifts = ratio(sums[:, 3], sums[:, 4]) - ratio(sums[:, 1], sums[:, 2])
    for period, rows, shift in zip(periods, sums[:, 0], shifts, strict=True):
        if rows:
            verdict = period.verdict
            yield Step(f"burst-{verdict.verdict}", np.array([period.service]), np.array([shift]), subject=verdict.burst)
