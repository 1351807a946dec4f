"""What IR, CR and RR share: a service's quality is its mean under the users' reputations, which follow from it.

As section 2.2 of Gao and Zhou's IGR paper gives them.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from repgraph.methods.compute import Passes
from repgraph.methods.weighting import NEUTRAL, NOISE, Vouching, ranking_scores
from repgraph.values.ratings import Floats, Ratings, ratio
from repgraph.values.scores import Scores
from repgraph.values.settings import require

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


@dataclass(frozen=True)
class CorrelationSettings(QualitySettings):
    min_ratings: int = 2
    """A user with fewer ratings has no weight. Two always correlate by ±1, which can keep the iteration swinging."""
    sample_deviations: bool = field(default=False, kw_only=True)
    """Whether Eq. 8 takes sample deviations, as the paper's Table 2 does. That scales a correlation by (k - 1) / k."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.min_ratings >= 2, "min_ratings", "at least 2")


@dataclass(frozen=True, eq=False)
class Refined:
    weights: Floats
    quality: Floats
    iterations: int
    converged: bool


def refine(
    ratings: Ratings, weights: Floats, judge: Judge, settings: QualitySettings, weighty: Ratings | None = None
) -> Refined:
    """Alternate Eq. 5 and `judge`. A service whose raters all weigh nothing gets its plain mean.

    `weighty` leaves out the ratings of users whom `judge` is certain to give no weight, which saves time.
    """
    weighty = ratings if weighty is None else weighty
    passes, vouching = Passes(weighty), Vouching(ratings)
    means, rated = ratings.service_means(), ratings.service_degree > 0
    quality = (passes if weighty is ratings else Passes(ratings)).weighted_means(weights)
    iterations, converged = 0, not rated.any()
    while not converged and iterations < settings.max_iterations:
        weights = vouching.lift(judge(quality, weighty), partial(judge, quality))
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


def correlation_ranking(ratings: Ratings, theta: float, settings: CorrelationSettings) -> Scores:
    """RR, which is CR at θ = 1. Eq. 9's common factor cancels in Eq. 5, so it is applied once, at the end."""

    def judge(quality: Floats, rows: Ratings) -> Floats:
        correlation = correlation_step(quality, rows)
        if settings.sample_deviations:
            correlation *= ratio(rows.user_degree - 1, rows.user_degree, 0.0)
        return np.where(rows.user_degree >= settings.min_ratings, correlation**theta, 0.0)

    may_weigh = ratings.user_degree >= settings.min_ratings
    if ratings.vouched is not None:
        may_weigh[ratings.user[ratings.vouched]] = True
    activity = ratings.user_degree / max(ratings.n_services, 1)
    refined = refine(ratings, activity, judge, settings, ratings.where(may_weigh[ratings.user]))
    active, powered = ratings.user_degree > 0, refined.weights
    redistributed = powered * ratio(np.sum(powered ** (1 / theta)), np.sum(powered), 0.0)
    credibility, raw = np.where(active, powered, NEUTRAL), np.where(active, redistributed, np.nan)
    scores = ranking_scores(ratings, credibility, raw, refined.quality, refined.iterations, refined.converged)
    advice = "Correlations over a few ratings swing from round to round: a higher min_ratings steadies them."
    return scores if refined.converged else replace(scores, notes=[advice])


def _centred(ratings: Ratings, values: Floats) -> Floats:
    return values - (ratings.user_sums(values) / np.maximum(ratings.user_degree, 1))[ratings.user]
