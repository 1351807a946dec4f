"""The fixed sliding window: the mean of each service's recent ratings."""

from dataclasses import dataclass, replace

import numpy as np

from repgraph.methods.moments import require_times, times_or_oldest, undated_notes
from repgraph.methods.weighting import step_between, trusting_scores
from repgraph.values.ratings import DAY, Ratings
from repgraph.values.scores import Scores
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings:
    days: float = 30.0
    """The window's length. It ends at the service's own latest rating, so a quiet service keeps a score."""

    def __post_init__(self) -> None:
        require(self.days > 0, "days", "above 0")


DEFAULTS = Settings()


def window(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    require_times(ratings, "window")
    counted = ratings.latest()
    time = times_or_oldest(counted)
    newest = np.full(ratings.n_services, -np.inf)
    np.maximum.at(newest, counted.service, time)
    recent = counted.take(time >= newest[counted.service] - settings.days * DAY)
    scores = trusting_scores(counted, recent.service_means())
    age = step_between("age", counted.service_means(), scores.reputation)
    return replace(scores, steps=[age], notes=undated_notes(counted))
