"""Each service's ratings in order of time. Ratings that share a time have no order, so they form one moment."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.errors import InputError
from repgraph.values.ratings import Floats, Indices, Mask, Ratings


def require_times(ratings: Ratings, method: str) -> None:
    if len(ratings) and not ratings.has_times:
        raise InputError(f"{method} needs the time of each rating; name the column that holds it with --time-column")


def times_or_oldest(ratings: Ratings) -> Floats:
    return np.where(np.isnan(ratings.time), -np.inf, ratings.time)


def undated_notes(ratings: Ratings) -> list[str]:
    undated = int(np.isnan(ratings.time).sum())
    return [f"Ratings without a time ({undated:,}) were taken as older than all the others."] if undated else []


@dataclass(frozen=True, eq=False)
class Moments:
    """Moments, sorted by service and time. Scores are on the 0-1 scale."""

    rows: Indices
    """The rows of the ratings, in the moments' order."""
    first: Indices
    """Where each moment starts in `rows`."""
    count: Indices
    service: Indices
    total: Floats
    squares: Floats
    vouched: Mask

    @classmethod
    def of(cls, ratings: Ratings, time: Floats) -> "Moments":
        """Vouched ratings form moments of their own."""
        vouched = np.zeros(len(ratings), dtype=bool) if ratings.vouched is None else ratings.vouched
        # Sorting by score too makes each sum the same to the last bit, whatever the users are called.
        rows = np.lexsort((ratings.score, vouched, time, ratings.service))
        service, time, vouched = ratings.service[rows], time[rows], vouched[rows]
        starts = np.ones(len(rows), dtype=bool)
        starts[1:] = (service[1:] != service[:-1]) | (time[1:] != time[:-1]) | (vouched[1:] != vouched[:-1])
        first, unit = np.flatnonzero(starts), ratings.scale.to_unit(ratings.score[rows])
        total, squares = np.add.reduceat(unit, first), np.add.reduceat(unit**2, first)
        return cls(rows, first, np.diff(first, append=len(rows)), service[first], total, squares, vouched[first])

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def place(self) -> Floats:
        """How many of its service's ratings come before the middle of each moment."""
        service_start = self.first[np.searchsorted(self.service, self.service)]
        return np.asarray(self.first - service_start + (self.count - 1) / 2)

    def noise_variance(self) -> float:
        """How much ratings scatter, from their spread within and between neighbouring moments: drift adds little."""
        mean, neighbours = self.total / self.count, self.service[1:] == self.service[:-1]
        within = np.sum(self.squares - self.total * mean)
        between = np.sum((np.diff(mean) ** 2 / (1 / self.count[1:] + 1 / self.count[:-1]))[neighbours])
        return float(within + between) / max(len(self.rows) - len(self) + int(neighbours.sum()), 1)

    def per_row(self, values: Floats) -> Floats:
        """Each moment's value on each of its ratings, in the ratings' own order."""
        spread = np.empty(len(self.rows))
        spread[self.rows] = np.repeat(values, self.count)
        return spread
