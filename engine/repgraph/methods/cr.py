"""Correlation-based ranking: a user's reputation is their correlation with the services' qualities."""

from dataclasses import dataclass

from repgraph.methods.quality import CorrelationSettings, correlation_ranking
from repgraph.values.ratings import Ratings
from repgraph.values.scores import Scores


@dataclass(frozen=True)
class Settings(CorrelationSettings):
    """CR adds none to those of its iteration."""


DEFAULTS = Settings()


def cr(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    return correlation_ranking(ratings.latest(), 1.0, settings)
