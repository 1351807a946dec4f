"""The plain mean of each user's latest rating: the baseline that every paper starts from."""

from dataclasses import dataclass

from repgraph.methods.weighting import plain_sums, trusted, within_scale
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import NO_FIGURES, NO_FLAGS, ShardedScores
from repgraph.values.ratings import Ratings, ratio
from repgraph.values.scores import Scores


@dataclass(frozen=True)
class Settings:
    """The mean has none."""


DEFAULTS = Settings()


def mean(ratings: Ratings, settings: Settings = DEFAULTS) -> Scores:
    return mean_sharded(ShardedRatings.of(ratings, 1), settings).gathered()


def mean_sharded(ratings: ShardedRatings, settings: Settings = DEFAULTS) -> ShardedScores:
    reputation = within_scale(ratings.outline, ratio(*ratings.shards.sum(plain_sums)))
    return ShardedScores(Scores(NO_FIGURES, NO_FIGURES, NO_FLAGS, reputation), ratings.shards.map(trusted))
