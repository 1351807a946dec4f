"""Obey the verdicts on bursts: each says whether one service's ratings in one window count."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from repgraph.values.ratings import MICROSECONDS, Indices, Mask, Ratings, find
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
    """`history` is oldest first. Of the verdicts whose window holds a rating, the latest stands.

    A rating that an honest verdict on its user vouches for counts, whatever is said of its window.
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
        decided[rows] = True
        if verdict.verdict == "fraud" and ratings.vouched is not None:
            rows = rows[~ratings.vouched[rows]]
        if verdict.verdict != "clear" and len(rows):
            periods.append(Period(verdict, service, slice(first, end), rows))
    return periods[::-1]


def rows_found(decision: str, periods: Sequence[Period], ratings: Ratings) -> Mask:
    found = np.zeros(len(ratings), dtype=bool)
    for period in periods:
        found[period.rows] = period.verdict.verdict == decision
    return found


def vouching(ratings: Ratings, rows: Mask) -> Ratings:
    if not rows.any():
        return ratings
    return replace(ratings, vouched=rows if ratings.vouched is None else rows | ratings.vouched)


def period_steps(ratings: Ratings, periods: Sequence[Period], counted: Mask) -> Iterator[Step]:
    """How far each verdict in turn moves the mean of its service's `counted` rows."""
    counted = counted & ~np.isnan(ratings.score)

    def mean(own: slice) -> float:
        scores = ratings.take(own.start + np.flatnonzero(counted[own])).latest().score
        return float(scores.mean()) if len(scores) else np.nan

    for period in periods:
        before, verdict = mean(period.own), period.verdict
        counted[period.rows] &= verdict.verdict == "honest"
        shifts = np.array([mean(period.own) - before])
        yield Step(f"burst-{verdict.verdict}", np.array([period.service]), shifts, subject=verdict.burst)
