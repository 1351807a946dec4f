"""What IR, CR and RR share: a service's quality is its mean under the users' reputations, which follow from it.

As section 2.2 of Gao and Zhou's IGR paper gives them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from repgraph.compute import Passes
from repgraph.methods.weighting import NEUTRAL, NOISE, Vouching, ranking_scores
from repgraph.ratings import Floats, Ratings, ratio
from repgraph.scores import Scores
from repgraph.settings import require

Judge = Callable[[Floats, Ratings], Floats]
"""From the services' qualities and some ratings to each user's reputation."""


@dataclass(frozen=True)
class QualitySettings:
    tolerance: float = 1e-4
    """The paper's Δ: the iteration ends when the mean squared change of the services' qualities is below it."""
    max_iterations: int = 100
    """The most rounds."""

    def __post_init__(self) -> None:
        require(self.tolerance > 0, "tolerance", "above 0")
        require(self.max_iterations >= 1, "max_iterations", "at least 1")


@dataclass(frozen=True, eq=False)
class Refined:
    weights: Floats
    quality: Floats
    iterations: int
    converged: bool


def refine(ratings: Ratings, weights: Floats, judge: Judge, settings: QualitySettings) -> Refined:
    """Alternate Eq. 5 and `judge`. A service whose raters all weigh nothing gets its plain mean."""
    passes, vouching = Passes(ratings), Vouching(ratings)
    means, rated = ratings.service_means(), ratings.service_degree > 0
    quality = passes.weighted_means(weights)
    iterations, converged = 0, not rated.any()
    while not converged and iterations < settings.max_iterations:
        weights = vouching.lift(judge(quality, ratings), partial(judge, quality))
        updated = passes.weighted_means(weights)
        updated = np.where(np.isnan(updated), means, updated)
        converged = bool(np.mean((updated - quality)[rated] ** 2) < settings.tolerance)
        quality, iterations = updated, iterations + 1
    return Refined(weights, quality, iterations, converged)


def correlation_step(quality: Floats, ratings: Ratings) -> Floats:
    """Eq. 8: each user's Pearson correlation with the qualities, and 0 where it is negative or undefined."""
    given, deserved = _centred(ratings, ratings.score), _centred(ratings, quality[ratings.service])
    given_spread, deserved_spread = ratings.user_sums(given**2), ratings.user_sums(deserved**2)
    varies = np.minimum(given_spread, deserved_spread) > NOISE * ratings.scale.width**2
    correlation = ratio(ratings.user_sums(given * deserved), np.sqrt(given_spread * deserved_spread), 0.0)
    return np.where(varies & (correlation > NOISE), np.minimum(correlation, 1), 0.0)


def correlation_ranking(ratings: Ratings, theta: float, settings: QualitySettings) -> Scores:
    """RR, which is CR at θ = 1. Eq. 9's common factor cancels in Eq. 5, so it is applied once, at the end."""
    activity = ratings.user_degree / max(ratings.n_services, 1)
    refined = refine(ratings, activity, lambda quality, rows: correlation_step(quality, rows) ** theta, settings)
    active, powered = ratings.user_degree > 0, refined.weights
    redistributed = powered * ratio(np.sum(powered ** (1 / theta)), np.sum(powered), 0.0)
    credibility, raw = np.where(active, powered, NEUTRAL), np.where(active, redistributed, np.nan)
    return ranking_scores(ratings, credibility, raw, refined.quality, refined.iterations, refined.converged)


def _centred(ratings: Ratings, values: Floats) -> Floats:
    return values - ratio(ratings.user_sums(values), ratings.user_degree)[ratings.user]
