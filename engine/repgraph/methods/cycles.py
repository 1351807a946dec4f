"""Each service's ratings cut into consecutive stretches of time: HMRep's cycles and CUSUM's sample intervals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.values.ratings import DAY, Floats, Indices, Mask, Ratings, ratio


@dataclass(frozen=True, eq=False)
class Cycles:
    """Cycles are numbered by service and then by time, and none is empty."""

    of_row: Indices
    service: Indices

    @classmethod
    def cut(cls, ratings: Ratings, size: int, days: float | None = None) -> Cycles:
        """Cycles of at least `size` ratings or, given `days`, calendar periods counted from 1970.

        Ratings with the same time have no order, so they share a cycle. Those with no time come first, together.
        A remainder of fewer than `size` joins the cycle before it, so that one late rating is never a whole cycle.
        """
        time = ratings.time if days is None else np.floor(ratings.time / (days * DAY))
        time = np.where(np.isnan(time), -np.inf, time)
        order = np.lexsort((time, ratings.service))
        service = ratings.service[order]
        opens = run_starts(service, time[order])
        if days is None:
            opens = _every(size, opens, service, np.cumsum(ratings.service_degree))
        of_row = np.empty(len(order), dtype=np.intp)
        of_row[order] = np.cumsum(opens) - 1
        return cls(of_row, service[opens])

    def __len__(self) -> int:
        return len(self.service)

    @cached_property
    def sizes(self) -> Indices:
        return np.bincount(self.of_row, minlength=len(self))

    def sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.of_row, values, len(self)), dtype=float)

    def means(self, table: Floats, weights: Floats | None = None) -> Floats:
        return column_means(self.of_row, len(self), table, weights)


def _every(size: int, allowed: Mask, service: Indices, service_ends: Indices) -> Mask:
    """Open a cycle at the first allowed row that is `size` rows after the last opening, in all services at once."""
    count = len(allowed)
    next_allowed = np.minimum.accumulate(np.where(allowed, np.arange(count), count)[::-1])[::-1]
    following = np.append(next_allowed, count)[np.minimum(np.arange(count) + min(size, count), count)]
    has_following = service_ends[service] - following >= size
    opens = run_starts(service)
    front = np.flatnonzero(opens)
    while len(front):
        front = following[front[has_following[front]]]
        opens[front] = True
    return opens


def run_starts(*columns: Indices | Floats) -> Mask:
    """The rows at which any of the sorted columns takes a new value."""
    starts = np.ones(len(columns[0]), dtype=bool)
    starts[1:] = np.any([column[1:] != column[:-1] for column in columns], axis=0)
    return starts


def places_in_runs(starts: Mask) -> Indices:
    """0, 1, 2, ... from each start."""
    rows = np.arange(len(starts))
    return rows - np.maximum.accumulate(rows * starts)


def spans(starts: Indices, lengths: Indices) -> Indices:
    """The ranges from each start, of each length, end to end."""
    return np.asarray(np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum()))


def column_means(group: Indices, count: int, table: Floats, weights: Floats | None = None) -> Floats:
    """Each group's (weighted) mean of each column, skipping NaN; NaN where nothing is left."""
    means = np.empty((count, table.shape[1]))
    for index, column in enumerate(table.T):
        weight = np.where(np.isnan(column), 0.0, 1.0 if weights is None else weights)
        totals = np.bincount(group, weight * np.nan_to_num(column), count)
        means[:, index] = ratio(totals, np.bincount(group, weight, count))
    return means


def row_means(table: Floats) -> Floats:
    """Each row's mean, skipping NaN; NaN where nothing is left."""
    return ratio(np.nansum(table, axis=1), (~np.isnan(table)).sum(axis=1))


def largest_affordable(sizes: Indices, costs: Indices, budget: int) -> int:
    """The largest size such that all groups up to that size together cost no more than the budget."""
    return int(np.searchsorted(np.cumsum(np.bincount(sizes, costs, 1)), budget, side="right")) - 1
