"""What GR and IGR share: users who give a service the same rating form a group, and large groups earn more.

Gao and Zhou, "Evaluating user reputation in online rating systems via an iterative group-based ranking method".
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from repgraph.methods.compute import Compute, Levels, Passes, pick, weighted_means
from repgraph.methods.ranks import median
from repgraph.methods.weighting import (
    NOISE,
    ShardedVouching,
    plain_sums,
    relative_credibility,
    step_between,
    within_scale,
)
from repgraph.shards.backend import Sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import NO_FIGURES, NO_FLAGS, ShardedScores, UserScores
from repgraph.values.ratings import Floats, Indices, Ratings, Scale, ratio
from repgraph.values.scores import Scores
from repgraph.values.settings import require

MOST_LEVELS = 101


@dataclass(frozen=True)
class GroupSettings:
    max_levels: int = 21
    """Ratings that lie on at most this many evenly spaced levels are grouped by their exact value."""
    bins: int = 11
    """Other ratings go to the nearest of this many levels."""
    min_ratings: int = 20
    """The paper's users all have this many. Each one that a user lacks counts as a reward of typical deviation."""
    min_deviation: float = 0.01
    """The least that the typical deviation can be, for data in which all rewards are equal."""

    def __post_init__(self) -> None:
        require(2 <= self.max_levels <= MOST_LEVELS, "max_levels", f"from 2 to {MOST_LEVELS}")
        require(2 <= self.bins <= MOST_LEVELS, "bins", f"from 2 to {MOST_LEVELS}")
        require(self.min_ratings >= 2, "min_ratings", "at least 2")
        require(self.min_deviation > 0, "min_deviation", "above 0")


def find_levels(shards: Sharded[Ratings], scale: Scale, settings: GroupSettings) -> tuple[Levels, bool]:
    """The fewest evenly spaced levels that hold every rating, or else bins; and whether they are exact."""
    distinct = np.unique(np.concatenate(shards.fetch(_some_distinct)))
    for count in range(max(len(distinct), 2), settings.max_levels + 1):
        position = scale.to_unit(distinct) * (count - 1)
        if np.all(np.abs(position - np.round(position)) < NOISE):
            return Levels(scale.low, scale.width / (count - 1), count), True
    return Levels(scale.low, scale.width / (settings.bins - 1), settings.bins), False


def _some_distinct(ratings: Ratings) -> Floats:
    """Enough of the distinct scores to tell that they are too many."""
    return np.unique(ratings.score)[: MOST_LEVELS + 1].copy()


class Groups:
    """The groups of each user's latest ratings."""

    def __init__(self, ratings: ShardedRatings, settings: GroupSettings, compute: Compute) -> None:
        self._counted = ratings.shards.map(Ratings.latest)
        self._outline, self._settings = ratings.outline, settings
        self._passes, self._vouching = self._counted.map(compute.passes), ShardedVouching(self._counted)
        self._levels, self._exact = find_levels(self._counted, ratings.outline.scale, settings)
        self._members = self._passes.sum(_members, self._levels)

    def at_first(self) -> Sharded[Floats]:
        """Every rater weighs the same."""
        return self._counted.map(_raters)

    def reputation_step(self, weights: Sharded[Floats]) -> Sharded[Floats]:
        """Eqs. 2 to 4: each user's mean reward over its deviation; 0 for a user with no rating."""
        sizes = self._passes.sum(_group_sizes, weights, self._levels)
        shares = ratio(sizes, sizes.sum(axis=1, keepdims=True), 0.0).ravel()
        typical = max(_deviation(shares, self._members), self._settings.min_deviation)
        rewards = Rewards(shares, typical, self._levels, self._settings.min_ratings)
        return self._vouching.lift(self._passes.map(steadiness, rewards), partial(_steadiness_of, rewards))

    def scores(self, weights: Sharded[Floats], iterations: int, converged: bool) -> ShardedScores:
        """The paper scores only users. Services get its Eq. 5: their mean under the users' reputations."""
        raw = self._counted.map(_raw, weights)
        reputation = within_scale(self._outline, weighted_means(self._passes, weights))
        note = (
            f"The ratings are too fine to group by value, so each went to the nearest of {self._levels.count} levels."
        )
        common = Scores(
            NO_FIGURES,
            NO_FIGURES,
            NO_FLAGS,
            reputation,
            steps=[step_between("credibility", ratio(*self._counted.sum(plain_sums)), reputation)],
            iterations=iterations,
            converged=converged,
            notes=() if self._exact else [note],
        )
        return ShardedScores(common, raw.map(_ranked, median(raw)))


@dataclass(frozen=True, eq=False)
class Rewards:
    shares: Floats
    """Eq. 3: each group's share of its service, in the order of `Levels.cells`."""
    typical: float
    """The deviation of all ratings' rewards."""
    levels: Levels
    min_ratings: int


def steadiness(passes: Passes, rewards: Rewards) -> Floats:
    """Eq. 4, with a deviation that is never 0 and has no jump for rounding to fall on either side of.

    A short history is filled up with rewards of the `typical` deviation, and k rewards are never taken to
    deviate by less than `typical` / √k.
    """
    earned, typical = pick(rewards.shares, passes.cells(rewards.levels)), rewards.typical
    count = np.maximum(passes.ratings.user_degree, 1)
    mean = np.bincount(passes.user, earned, len(count)) / count
    squares = np.bincount(passes.user, np.square(earned, out=earned), len(count)) - count * mean**2
    filled = np.maximum(count, rewards.min_ratings)
    variance = (squares + (filled - count) * typical**2) / (filled - 1)
    return np.asarray(mean / np.sqrt(np.maximum(variance, typical**2 / count)))


def _steadiness_of(rewards: Rewards, ratings: Ratings) -> Floats:
    return steadiness(Passes(ratings), rewards)


def _members(passes: Passes, levels: Levels) -> Indices:
    return np.bincount(passes.cells(levels), minlength=passes.ratings.n_services * levels.count)


def _group_sizes(passes: Passes, weights: Floats, levels: Levels) -> Floats:
    return passes.group_sizes(weights, levels)


def _deviation(values: Floats, repeats: Indices) -> float:
    total = max(int(repeats.sum()), 1)
    return float(np.sqrt(np.sum(repeats * (values - np.sum(repeats * values) / total) ** 2) / total))


def _raters(ratings: Ratings) -> Floats:
    return (ratings.user_degree > 0).astype(float)


def _raw(ratings: Ratings, weights: Floats) -> Floats:
    return np.where(ratings.user_degree > 0, weights, np.nan)


def _ranked(raw: Floats, middle: float) -> UserScores:
    return UserScores(relative_credibility(raw, middle), raw, np.zeros(len(raw), dtype=bool))
