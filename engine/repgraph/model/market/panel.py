"""One shard of users as the stages use it: arrays on the 0-1 scale, with sums and look-ups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import distinct, sums
from repgraph.model.market.grades import grade_of
from repgraph.model.market.rows import BY_CLEARED, BY_GUEST, COPIED, COPY, VOUCHED, Rows, Shares, pair_key
from repgraph.support.caching import cached
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio
from repgraph.values.spans import offsets, run_starts, stable_order, stretched
from repgraph.values.times import without_future


@dataclass(frozen=True, eq=False)
class Panel:
    """Some users' latest rating of each service, in order of service and user. Users go by the shard's own indices."""

    ratings: Ratings
    first_user: int
    """What makes an index in the shard one among all users."""
    user: Indices
    service: Indices
    value: Floats
    grade: Indices
    time: Floats
    """NaN where it is unknown, or cannot be true."""
    vouched: Mask
    activity: Indices
    """Per user: their number of rows."""
    opens: Indices
    """Each rated service's first row."""
    by_user: Indices
    """The rows in order of user and service."""
    origin: Indices | None = None
    """Per row: the row that it copies, or itself. None if the market has no copies."""

    @classmethod
    def of(cls, ratings: Ratings, first_user: int, horizon: float) -> Panel:
        """No time after the `horizon` can be true."""
        latest = ratings.latest()
        user, value = latest.user.astype(np.intp), latest.scale.to_unit(latest.score)
        return cls(
            latest,
            first_user,
            user,
            latest.service.astype(np.intp),
            value,
            grade_of(value),
            time=without_future(latest.time, horizon),
            vouched=np.zeros(len(latest), dtype=bool) if latest.vouched is None else latest.vouched,
            activity=np.bincount(user, minlength=latest.n_users),
            opens=np.flatnonzero(run_starts(latest.service)),
            by_user=stable_order(user),
        )

    def __len__(self) -> int:
        return len(self.value)

    @property
    def n_users(self) -> int:
        return self.ratings.n_users

    @property
    def n_services(self) -> int:
        return self.ratings.n_services

    def per_service(self, *columns: Floats) -> Floats:
        """A line for each column: this shard's part of its sum per service."""
        totals, rated = np.zeros((len(columns), self.n_services)), self.service[self.opens]
        for line, column in zip(totals, columns, strict=True):
            line[rated] = np.add.reduceat(column, self.opens)
        return totals

    def tally(self, weight: Floats, value: Floats | None = None) -> Floats:
        """This shard's part of a `Tally` of the ratings, or of another `value` per row."""
        said = self.value if value is None else value
        weighted = weight * said
        return self.per_service(weight, weight**2, weighted, weighted * said)

    def per_user(self, values: Floats | Mask) -> Floats:
        return sums(self.user, values, self.n_users)

    def mean_per_user(self, values: Floats) -> Floats:
        return ratio(self.per_user(values), self.activity, 0.0)

    def count_per_user(self, rows: Mask) -> Indices:
        return np.bincount(self.user.compress(rows), minlength=self.n_users)

    def user_moments(self, values: Floats) -> tuple[Floats, Floats]:
        """Per user: the sum of the values, and of their squares."""
        return self.per_user(values), self.per_user(values**2)

    @cached
    def judged(self) -> Floats:
        """Per user: their ratings that no analyst has vouched for."""
        return (self.activity - self.count_per_user(self.vouched)).astype(float)

    def heard(self, kept: Floats) -> Floats:
        """Per user: the mean of `kept`, which is 1 in all but a few rows."""
        cut_down = np.flatnonzero(kept < 1)
        return ratio(self.activity - sums(self.user[cut_down], 1 - kept[cut_down], self.n_users), self.activity, 1.0)

    def weighted(self, kept: Floats, trust: Floats) -> Floats:
        """Per row: its `kept` times its rater's `trust`."""
        weight = trust.take(self.user)
        weight *= kept
        return weight

    def everyone(self) -> Floats:
        """Per user: 1."""
        return np.ones(self.n_users)

    def unweighted(self) -> Floats:
        """Per row: 1."""
        return np.ones(len(self))

    @cached
    def _user_starts(self) -> Indices:
        return offsets(self.activity)

    def rows_of_users(self, users: Indices) -> Indices:
        return self.by_user[stretched(self._user_starts[users], self.activity[users])]

    def find(self, user: Indices, service: Indices) -> Indices:
        """The rows of these ratings, whose users go by their indices among all."""
        rows = np.sort(self.rows_of_users(distinct(user) - self.first_user))
        keys = pair_key(self.service[rows], self.user[rows] + self.first_user)
        return rows[np.searchsorted(keys, pair_key(service, user))]

    def shares(self, pieces: Sequence[Shares]) -> Floats:
        """Per row: the least share that these leave to it."""
        listed, shares = Shares.joined(pieces), self.unweighted()
        np.minimum.at(shares, self.find(listed.user, listed.service), listed.most)
        return shares

    def listed(self, rows: Indices | slice) -> Rows:
        """These rows, ready to leave the shard."""
        ratings, user = self.ratings, self.user[rows]
        traits = self.vouched[rows].view(np.uint8) * np.uint8(VOUCHED)
        if (of_user := self._user_traits) is not None:
            traits |= of_user.take(user)
        if self.origin is not None:
            traits |= self._copy_traits[rows]
        return Rows(
            np.add(user, self.first_user, dtype=np.int32, casting="unsafe"),
            ratings.service[rows],
            ratings.score[rows],
            self.time[rows],
            self.grade[rows],
            self._opinions.take(user),
            traits,
        )

    @property
    def is_original(self) -> Mask:
        return np.ones(len(self), dtype=bool) if self.origin is None else self.origin == np.arange(len(self))

    def without_copies(self, shown: Floats) -> Floats:
        """From a value per row to one per row that is no copy."""
        return shown if self.origin is None else shown[self.is_original]

    def with_copies(self, distinct: Floats) -> Floats:
        """The other way: a copy gets its original's value."""
        return distinct if self.origin is None else distinct.take(np.cumsum(self.is_original)[self.origin] - 1)

    @cached
    def _opinions(self) -> Indices:
        return (self.activity if self.origin is None else self.count_per_user(self.is_original)).astype(np.int32)

    @cached
    def _user_traits(self) -> Indices | None:
        traits = (self.ratings.guests * BY_GUEST | self.ratings.cleared * BY_CLEARED).astype(np.uint8)
        return traits if traits.any() else None

    @cached
    def _copy_traits(self) -> Indices:
        is_copy = ~self.is_original
        traits = is_copy.view(np.uint8) * np.uint8(COPY)
        if self.origin is not None:
            traits[self.origin[is_copy]] = COPIED
        return traits
