"""Ratings with one method's scores."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from repgraph.support.caching import cached
from repgraph.values.ratings import Floats, Indices, Ratings
from repgraph.values.scores import Scores


@dataclass(frozen=True, eq=False)
class Totals:
    """What an excerpt's own rows cannot tell."""

    n_ratings: int
    n_users: int
    raters_per_service: Indices
    services_per_user: Indices


@dataclass(frozen=True, eq=False)
class Scored:
    """Ratings with one method's scores. Each service's steps lead from `means` to its reputation."""

    ratings: Ratings
    scores: Scores
    method: str
    settings: Mapping[str, Any]
    means: Floats
    """The plain mean of each service's latest ratings, with nothing set aside."""
    totals: Totals | None = None
    """Set where `ratings` are only an excerpt of those that were scored."""

    @cached
    def latest(self) -> Ratings:
        return self.ratings.latest()

    @property
    def n_ratings(self) -> int:
        return self.totals.n_ratings if self.totals else len(self.ratings)

    @property
    def n_users(self) -> int:
        return self.totals.n_users if self.totals else self.ratings.n_users

    @property
    def raters_per_service(self) -> Indices:
        return self.totals.raters_per_service if self.totals else self.latest.service_degree

    @property
    def services_per_user(self) -> Indices:
        return self.totals.services_per_user if self.totals else self.latest.user_degree
