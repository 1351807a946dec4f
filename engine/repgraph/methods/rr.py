"""Reputation redistribution: CR, with weight moved toward the users who correlate best (Eq. 9 of the IGR paper)."""

from dataclasses import dataclass

from repgraph.methods.quality import CorrelationSettings, correlation_ranking
from repgraph.values.ratings import Ratings
from repgraph.values.scores import Scores
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings(CorrelationSettings):
    theta: float = 3.0
    """The power to which each correlation is raised."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.theta > 0, "theta", "above 0")


DEFAULTS = Settings()


def rr(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    return correlation_ranking(ratings.latest(), settings.theta, settings)
