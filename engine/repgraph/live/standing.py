"""What the quick path knows of the last run: how it weighs, and which scores are usual for each service."""

from __future__ import annotations

from dataclasses import dataclass, field
from statistics import NormalDist

import numpy as np

from repgraph.config import Config
from repgraph.graph.live.posting import Basis
from repgraph.graph.publish.standing import Published
from repgraph.graph.read.snapshot import Snapshot
from repgraph.model.market.prior import VAGUE, Prior, Tally
from repgraph.scoring import method_settings
from repgraph.values.ratings import VERIFIED, Floats, Ids, Indices, Ratings, as_ids, find

WEIGHING_METHOD = "robust"
CUTS = (1 / 8, 3 / 8, 5 / 8, 7 / 8)
"""They part the 0-1 scale into five grades."""
LEANING = 5
"""A service's own scores are joined by so many that scatter around its level as the market's do."""


@dataclass(frozen=True, eq=False)
class Standing:
    basis: Basis
    unverified: float = 1.0
    """What is left of the weight of a rating that is marked as unverified."""
    service_ids: Ids = field(default_factory=lambda: as_ids([]))
    raters: Indices = field(default_factory=lambda: np.zeros(0, dtype=int))
    below: Floats = field(default_factory=lambda: np.zeros((0, len(CUTS))))
    """For each service, the share of ratings to expect under each of the `CUTS`."""

    def usual(self, service: str) -> tuple[int, list[float]]:
        """A service's trusted raters, and its row of `below`."""
        row = int(self.service_ids.searchsorted(service))
        if row == len(self.service_ids) or self.service_ids[row] != service:
            return 0, []
        return int(self.raters[row]), self.below[row].tolist()


def standing_without_ratings(config: Config) -> Standing:
    return Standing(_basis(config, VAGUE, np.zeros(0)))


def standing_of(snapshot: Snapshot, published: Published, config: Config) -> Standing:
    ratings = _trusted(snapshot, published)
    value, raters = ratings.scale.to_unit(ratings.score), ratings.service_degree
    tally = Tally(raters.astype(float), raters.astype(float), *map(ratings.service_sums, (value, value**2)))
    prior = tally.prior()
    distance = (np.array(CUTS) - prior.level(tally.total, tally.weight)[:, None]) / prior.noise
    leaning = (1 + np.tanh(0.85 * distance)) / 2  # within 0.01 of the normal distribution
    own = np.column_stack([ratings.service_sums((value < cut).astype(float)) for cut in CUTS])
    return Standing(
        _basis(config, prior, published.users.get("credibility", np.zeros(0))),
        _unverified(config, snapshot.ratings),
        ratings.service_ids,
        raters,
        (own + LEANING * leaning) / (raters[:, None] + LEANING),
    )


def _trusted(snapshot: Snapshot, published: Published) -> Ratings:
    """The latest ratings, without those of anyone who is flagged or in a burst."""
    ratings, exclusions = snapshot.ratings, snapshot.exclusions
    suspects = [*published.earlier.flagged, *(user for burst in published.bursts.values() for user in burst["raters"])]
    doubted = np.zeros(ratings.n_users + 1, dtype=bool)  # the spare place takes those who have gone
    doubted[find(ratings.user_ids, [str(user) for user in suspects])] = True
    left_out = doubted[ratings.user] | np.isnan(ratings.score) | ~ratings.is_latest
    return ratings.where(~(left_out if exclusions.blocked is None else left_out | exclusions.blocked))


def _basis(config: Config, prior: Prior, credibility: Floats) -> Basis:
    method = config.general.method
    if method != WEIGHING_METHOD:
        heard = credibility[np.isfinite(credibility) & (credibility > 0)]
        return Basis(method, float(heard.mean()) if len(heard) else 1.0)
    settings = method_settings(method, config.methods.get(method))
    reach = prior.spread * -NormalDist().inv_cdf((1 - settings.confidence) / 2)
    return Basis(method, 1 / 2, True, prior.mean, float(prior.strength * settings.prior), reach)


def _unverified(config: Config, ratings: Ratings) -> float:
    marks, method = ratings.verified, config.general.method
    if method != WEIGHING_METHOD or marks is None or not (marks == VERIFIED).any():
        return 1.0
    return float(method_settings(method, config.methods.get(method)).unverified)
