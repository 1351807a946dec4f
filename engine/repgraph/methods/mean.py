"""The plain mean of each user's latest rating: the baseline that every paper starts from."""

from dataclasses import dataclass

from repgraph.methods.weighting import trusting_scores
from repgraph.values.ratings import Ratings
from repgraph.values.scores import Scores


@dataclass(frozen=True)
class Settings:
    """The mean has none."""


DEFAULTS = Settings()


def mean(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    return trusting_scores(ratings, ratings.latest().service_means())
