"""TrustWS, as the HITS paper gives it: positive less negative ratings, over their sum."""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.weighting import NOISE, trusting_scores
from repgraph.values.ratings import Ratings, ratio
from repgraph.values.scores import Scores
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings:
    neutral: float = 0.5
    """The point of the scale, from 0 to 1, that parts positive from negative. A rating right on it is neither."""

    def __post_init__(self) -> None:
        require(0 < self.neutral < 1, "neutral", "between 0 and 1")


DEFAULTS = Settings()


def trustws(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    """The balance runs from -1 to 1, and is stretched over the ratings' scale."""
    counted = ratings.latest()
    lean = ratings.scale.to_unit(counted.score) - settings.neutral
    side = np.where(np.abs(lean) < NOISE, 0.0, np.sign(lean))
    balance = ratio(counted.service_sums(side), counted.service_sums(np.abs(side)), 0.0)
    reputation = np.where(counted.service_degree > 0, ratings.scale.from_unit((balance + 1) / 2), np.nan)
    return trusting_scores(counted, reputation)
