"""The whole market as the driver sees it: shards of users, the same ratings in shards of services, and the norms."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from repgraph.model.market.arrays import distinct, dot
from repgraph.model.market.history import History
from repgraph.model.market.norms import Norms
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import Tally
from repgraph.model.market.rows import Rows, Shares
from repgraph.shards.backend import Sharded
from repgraph.shards.ranges import even_starts, shard_of, slices
from repgraph.shards.ratings import ShardedRatings
from repgraph.values.ratings import Floats, Indices, Ratings
from repgraph.values.times import horizon


@dataclass(frozen=True, eq=False)
class Market:
    """A `Sharded` array that is said to be per row or per user goes with `panels`."""

    outline: Ratings
    panels: Sharded[Panel]
    user_starts: Indices
    norms: Norms

    @classmethod
    def of(cls, ratings: ShardedRatings) -> Market:
        panels = ratings.shards.map(Panel.of, ratings.first_user, horizon())
        return cls(ratings.outline, panels, ratings.user_starts, Norms.of(panels, ratings.outline.scale))

    @cached_property
    def service_starts(self) -> Indices:
        """Each shard's first service, and then the number of all."""
        return even_starts(self.norms.raters, len(self.panels))

    @cached_property
    def histories(self) -> Sharded[History]:
        services = self.panels.beside([slice(*ends) for ends in pairwise(self.service_starts.tolist())])
        pieces = self.panels.exchange(_by_service, self.service_starts)
        return pieces.map(History.of, services, self.norms.start, self.norms.now)

    def from_histories(self, column: Callable[[History], Floats]) -> Sharded[Floats]:
        """Per row: a value that takes its service's whole history to work out."""
        return self.histories.exchange(_returned, column).map(np.concatenate)

    def tally(self, weight: Sharded[Floats]) -> Tally:
        return Tally(*self.panels.sum(Panel.tally, weight))

    def weighted(self, kept: Sharded[Floats], trust: Sharded[Floats]) -> Sharded[Floats]:
        """Per row: its `kept` times its rater's `trust`."""
        return self.panels.map(Panel.weighted, kept, trust)

    def residuals(self, weight: Sharded[Floats]) -> Sharded[Floats]:
        """Per row: its value, less the level that the service's other raters give it."""
        prior = self.norms.prior
        consensus = self.panels.sum(_weighted_sums, weight) + prior.strength * np.array([[1], [prior.mean]])
        return self.panels.map(_residuals, weight, consensus)

    def moved(self, before: Sharded[Floats], after: Sharded[Floats]) -> float:
        """How far a value per user has changed, summed over their ratings."""
        return self.panels.sum(_moved, before, after)

    def ratings_by(self, users: Indices) -> Rows:
        """Fetch all ratings of these sorted users, in order of user and service."""
        shards = self.panels.only(_holding(users, self.user_starts))
        return Rows.joined(shards.fetch(_ratings_by, users))

    def holding(self, services: Indices) -> list[int]:
        """The shards of services that have these."""
        return _holding(services, self.service_starts)

    def dealt(self, listed: Sequence[Shares]) -> Sharded[list[Shares]]:
        """Send each shard of users what concerns its ratings."""
        shares = Shares.joined([Shares.none(), *listed])
        pieces = shares.deal(shard_of(shares.user, self.user_starts), len(self.panels))
        return self.panels.beside([[piece] for piece in pieces])


def _holding(keys: Indices, starts: Indices) -> list[int]:
    """At least one shard is asked, so that an empty answer has its columns."""
    return distinct(shard_of(keys, starts)).tolist() or [0]


def _by_service(panel: Panel, starts: Indices) -> list[Rows]:
    rows = panel.listed(slice(None))
    return [rows.at(part) for part in slices(panel.service, starts)]


def _returned(history: History, column: Callable[[History], Floats]) -> list[Floats]:
    return history.returned(column(history))


def _weighted_sums(panel: Panel, weight: Floats) -> Floats:
    return panel.per_service(weight, weight * panel.value)


def _residuals(panel: Panel, weight: Floats, consensus: Floats) -> Floats:
    others, total = (line.take(panel.service) for line in consensus)
    others -= weight
    total -= weight * panel.value
    total /= others
    return np.asarray(np.subtract(panel.value, total, out=total))


def _moved(panel: Panel, before: Floats, after: Floats) -> float:
    return dot(np.abs(after - before), panel.activity)


def _ratings_by(panel: Panel, users: Indices) -> Rows:
    own = users - panel.first_user
    return panel.listed(panel.rows_of_users(own[(own >= 0) & (own < panel.n_users)]))
