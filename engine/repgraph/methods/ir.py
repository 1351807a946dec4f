"""Iterative refinement: a user's reputation is the inverse of their squared error (Eqs. 5 to 7 of the IGR paper)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from repgraph.methods.quality import QualitySettings, refine
from repgraph.methods.weighting import ranking_scores, relative_credibility
from repgraph.values.ratings import Floats, Ratings
from repgraph.values.scores import Scores
from repgraph.values.settings import require

MOST_BETA = 10


@dataclass(frozen=True)
class Settings(QualitySettings):
    beta: float = 1.0
    """How sharply reputation falls with error."""
    epsilon: float = 1e-3
    """Added to every error, as a share of the squared width of the scale, so that no reputation is infinite."""
    by_activity: bool = False
    """Multiply each reputation by the user's number of ratings, which is nearer to the paper's Table 2 than Eq. 6."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(0 < self.beta <= MOST_BETA, "beta", f"above 0 and at most {MOST_BETA}")
        require(self.epsilon > 0, "epsilon", "above 0")


DEFAULTS = Settings()


def ir(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    counted = ratings.latest()
    refined = refine(counted, np.ones(ratings.n_users), partial(reputation_step, settings), settings)
    raw = np.where(counted.user_degree > 0, refined.weights, np.nan)
    credibility = relative_credibility(raw)
    return ranking_scores(counted, credibility, raw, refined.quality, refined.iterations, refined.converged)


def reputation_step(settings: Settings, quality: Floats, ratings: Ratings) -> Floats:
    """Eqs. 6 and 7."""
    degree = np.maximum(ratings.user_degree, 1)
    error = ratings.user_sums((ratings.score - quality[ratings.service]) ** 2) / degree
    reputation = (error + settings.epsilon * ratings.scale.width**2) ** -settings.beta
    return reputation * degree if settings.by_activity else reputation
