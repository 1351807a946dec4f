"""The steps that can run inside the database, and their in-process twins.

A method is written once against `Compute`. `graph.read.steps` has the Cypher side, which agrees with this one to 1e-9.
"""

from dataclasses import dataclass

import numpy as np

from repgraph.shards.backend import Sharded
from repgraph.shards.ratings import ShardedRatings, shard_count
from repgraph.support.caching import cached
from repgraph.values.ratings import Floats, Indices, Ratings, ratio
from repgraph.values.spans import offsets, spans

_USUAL_LEVELS = 5
_USUAL_STEPS = (1.0, 0.5)


@dataclass(frozen=True)
class Levels:
    """Evenly spaced rating levels. A score belongs to the nearest one."""

    low: float
    step: float
    count: int

    def of(self, scores: Floats) -> Indices:
        return np.floor((scores - self.low) / self.step + 0.5).astype(np.int64)

    def cells(self, ratings: Ratings) -> Indices:
        return ratings.service.astype(np.intp) * self.count + self.of(ratings.score)


class Passes:
    """Aggregations over a fixed set of ratings, one per user and service, which an iteration repeats."""

    def __init__(self, ratings: Ratings) -> None:
        self.ratings = ratings
        self.user = ratings.user.astype(np.intp)
        """numpy would widen narrower indices again on every pass."""
        self._cells: dict[Levels, Indices] = {}

    def weighted_means(self, weights: Floats) -> Floats:
        """HITS, Eq. 1: each service's mean score under its raters' weights; NaN where they sum to 0."""
        return ratio(*self.weighted_sums(weights))

    def weighted_sums(self, weights: Floats) -> tuple[Floats, Floats]:
        """The top and the bottom of `weighted_means`, which add up over shards."""
        weight, n_services = pick(weights, self.user), self.ratings.n_services
        if self._stars is None:
            total = self._per_service(weight)
            weight *= self.ratings.score
            return self._per_service(weight), total
        scores, cell = self._stars
        table = np.bincount(cell, weight, len(scores) * n_services).reshape(len(scores), n_services)
        return np.einsum("i,ij->j", scores, table), table.sum(axis=0)

    def agreement_sums(self, reputation: Floats) -> Floats:
        """HITS, Eq. 2: each user's sum of min(score, reputation) / max(score, reputation).

        A scale with negative values is shifted to start at 0. 0/0 counts as 1, and so does a NaN reputation.
        """
        ratings, origin = self.ratings, min(self.ratings.scale.low, 0)
        if self._stars is None:
            agreement = _agreement(ratings.score - origin, np.repeat(reputation - origin, ratings.service_degree))
        else:
            scores, cell = self._stars
            agreement = pick(_agreement(scores[:, None] - origin, reputation - origin).ravel(), cell)
        return np.asarray(np.bincount(self.user, agreement, ratings.n_users), dtype=float)

    def group_sizes(self, weights: Floats, levels: Levels) -> Floats:
        """IGR, Eq. 2: the summed weight of the users who gave each service (rows) each level (columns)."""
        sizes = np.bincount(self.cells(levels), pick(weights, self.user), self.ratings.n_services * levels.count)
        return np.asarray(sizes, dtype=float).reshape(-1, levels.count)

    def cells(self, levels: Levels) -> Indices:
        """Each rating's place in the flattened table of `group_sizes`."""
        if levels not in self._cells:
            self._cells[levels] = levels.cells(self.ratings)
        return self._cells[levels]

    @cached
    def _stars(self) -> tuple[Floats, Indices] | None:
        """Where ratings are whole or half stars: the possible scores, and each rating's place in a table of them.

        The table has a column per service. A pass then does its arithmetic once for each cell, and not for each rating.
        """
        ratings, scale = self.ratings, self.ratings.scale
        for step in _USUAL_STEPS:
            if (count := scale.width // step + 1) * ratings.n_services < len(ratings):
                exact = (ratings.score - scale.low) / step
                with np.errstate(invalid="ignore"):
                    level = exact.astype(np.intp)
                if (level == exact).all() and level.min() >= 0 and level.max() < count:
                    return scale.low + step * np.arange(count), level * ratings.n_services + ratings.service
        return None

    def _per_service(self, values: Floats) -> Floats:
        sums, raters = np.zeros(self.ratings.n_services), self.ratings.service_degree
        rated = raters > 0
        sums[rated] = np.add.reduceat(values, (np.cumsum(raters) - raters)[rated])
        return sums


def pick(values: Floats, places: Indices) -> Floats:
    """`values[places]`, without the check of each place."""
    return np.asarray(values, dtype=float).take(places, mode="clip")


def _agreement(scores: Floats, reputation: Floats) -> Floats:
    larger, agreement = np.maximum(scores, reputation), np.minimum(scores, reputation)
    with np.errstate(invalid="ignore", divide="ignore"):
        agreement /= larger
    if not larger.min(initial=1) > 0:
        agreement[~(larger > 0)] = 1
    return agreement


def weighted_means(passes: Sharded[Passes], weights: Sharded[Floats]) -> Floats:
    """Over all shards. Passes that run elsewhere have a single one, and give only the means."""
    if len(passes) == 1:
        return passes.fetch(_own_means, weights)[0]
    return ratio(*passes.sum(Passes.weighted_sums, weights))


def _own_means(passes: Passes, weights: Floats) -> Floats:
    return passes.weighted_means(weights)


class Compute:
    """Runs every step in this process."""

    def cut(self, ratings: Ratings, count: int = 0) -> ShardedRatings:
        """The shards that `passes` is given one by one. Each fills a table with a few levels for every service."""
        return ShardedRatings.of(ratings, count or shard_count(len(ratings), ratings.n_services * _USUAL_LEVELS))

    def passes(self, ratings: Ratings) -> Passes:
        return Passes(ratings)

    def rating_similarity(
        self, ratings: Ratings, rows: Indices, completed: Floats, first: Indices, second: Indices
    ) -> Floats:
        """HMRep, Eq. 4: one minus the root mean square difference, for pairs of ratings.

        `completed` has a line for each of `rows`: its overall score and then its aspects, scaled to 0-1, with
        estimates in the blanks. `first` and `second` are positions in `rows`.
        """
        difference = completed[first] - completed[second]
        return np.asarray(1 - np.sqrt(np.mean(difference**2, axis=1)))

    def pattern_similarity(self, ratings: Ratings, rows: Indices, first: Indices, second: Indices) -> Floats:
        """How alike pairs of users are over `rows`, which hold at most one rating per user and service.

        Each service that both rated adds one minus their distance on the 0-1 scale, and the sum is divided by
        the number of services that either rated.
        """
        rows = rows[np.argsort(ratings.user[rows], kind="stable")]
        starts = offsets(np.bincount(ratings.user[rows], minlength=ratings.n_users))
        service, value = ratings.service[rows], ratings.scale.to_unit(ratings.score[rows])
        (one, pair), (other, others_pair) = spans(starts, first), spans(starts, second)
        keys = pair * ratings.n_services + service[one], others_pair * ratings.n_services + service[other]
        _, shared, shared_by_other = np.intersect1d(*keys, assume_unique=True, return_indices=True)
        alike = 1 - np.abs(value[one[shared]] - value[other[shared_by_other]])
        given = np.diff(starts)
        either = given[first] + given[second] - np.bincount(pair[shared], minlength=len(first))
        return ratio(np.bincount(pair[shared], np.nan_to_num(alike), len(first)), either, 0)


IN_PROCESS = Compute()
