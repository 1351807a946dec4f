"""What GR and IGR share: users who give a service the same rating form a group, and large groups earn more.

Gao and Zhou, "Evaluating user reputation in online rating systems via an iterative group-based ranking method".
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from repgraph.methods.compute import Compute, Levels
from repgraph.methods.weighting import NOISE, Vouching, ranking_scores, relative_credibility
from repgraph.values.ratings import Floats, Indices, Ratings, ratio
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


def find_levels(ratings: Ratings, settings: GroupSettings) -> tuple[Levels, bool]:
    """The fewest evenly spaced levels that hold every rating, or else bins; and whether they are exact."""
    scale, distinct = ratings.scale, np.unique(ratings.score)
    for count in range(max(len(distinct), 2), settings.max_levels + 1):
        position = scale.to_unit(distinct) * (count - 1)
        if np.all(np.abs(position - np.round(position)) < NOISE):
            return Levels(scale.low, scale.width / (count - 1), count), True
    return Levels(scale.low, scale.width / (settings.bins - 1), settings.bins), False


class Groups:
    """The groups of a fixed set of ratings, one per user and service."""

    def __init__(self, ratings: Ratings, settings: GroupSettings, compute: Compute) -> None:
        self._ratings, self._settings = ratings, settings
        self._passes, self._vouching = compute.passes(ratings), Vouching(ratings)
        self._levels, self._exact = find_levels(ratings, settings)
        self._cell = self._passes.cells(self._levels)
        self._user = ratings.user.astype(np.intp)

    def reputation_step(self, weights: Floats) -> Floats:
        """Eqs. 2 to 4: each user's mean reward over its deviation; 0 for a user with no rating."""
        sizes = self._passes.group_sizes(weights, self._levels)
        shares = ratio(sizes, sizes.sum(axis=1, keepdims=True), 0.0).ravel()
        rewards = shares[self._cell]
        typical = max(float(rewards.std()) if len(rewards) else 0.0, self._settings.min_deviation)
        reputation = self._steadiness(self._user, self._ratings.user_degree, rewards, typical)
        return self._vouching.lift(reputation, partial(self._steadiness_over, shares, typical))

    def scores(self, weights: Floats, iterations: int, converged: bool) -> Scores:
        """The paper scores only users. Services get its Eq. 5: their mean under the users' reputations."""
        raw = np.where(self._ratings.user_degree > 0, weights, np.nan)
        quality = self._passes.weighted_means(weights)
        scores = ranking_scores(self._ratings, relative_credibility(raw), raw, quality, iterations, converged)
        note = (
            f"The ratings are too fine to group by value, so each went to the nearest of {self._levels.count} levels."
        )
        return scores if self._exact else replace(scores, notes=[note])

    def _steadiness_over(self, shares: Floats, typical: float, ratings: Ratings) -> Floats:
        return self._steadiness(ratings.user, ratings.user_degree, shares[self._levels.cells(ratings)], typical)

    def _steadiness(self, user: Indices, degree: Indices, rewards: Floats, typical: float) -> Floats:
        """Eq. 4, with a deviation that is never 0 and has no jump for rounding to fall on either side of.

        A short history is filled up with rewards of the `typical` deviation, and k rewards are never taken to
        deviate by less than `typical` / √k.
        """
        count = np.maximum(degree, 1)
        mean = np.bincount(user, rewards, len(degree)) / count
        squares = np.bincount(user, rewards * rewards, len(degree)) - count * mean**2
        filled = np.maximum(count, self._settings.min_ratings)
        variance = (squares + (filled - count) * typical**2) / (filled - 1)
        return np.asarray(mean / np.sqrt(np.maximum(variance, typical**2 / count)))
