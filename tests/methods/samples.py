"""Small sets of ratings for the methods' tests."""

from dataclasses import replace

import numpy as np

from repgraph.methods.compute import Compute, Passes
from repgraph.values.ratings import DAY, Ratings, Scale, ratio

STARS = Scale(1, 5)
START = 18_500 * DAY


def table(rows, scale=STARS):
    """Ratings from (user, service, score) or (user, service, score, day) rows."""
    users, services, scores, *days = zip(*rows, strict=True)
    return Ratings.of(users, services, scores, START + DAY * np.array(days[0]) if days else None, scale=scale)


def random_ratings(seed, users=40, services=25, density=0.3, scale=STARS):
    """Whole-number ratings around each service's quality. Activity varies, so some users have a single rating."""
    random = np.random.default_rng(seed)
    user, service = np.nonzero(random.random((users, services)) < 2 * density * random.random((users, 1)))
    unit = random.uniform(0.1, 0.9, services)[service] + random.normal(0, 0.25, len(user))
    return Ratings.of(user, service, np.round(scale.from_unit(np.clip(unit, 0, 1))), scale=scale)


def in_turn(levels, spread, scale=STARS, seed=0, services=1):
    """So many ratings at each level in turn, on each service: a new user every six hours, in the order of their ids."""
    level = np.tile(np.concatenate([np.full(count, value) for count, value in levels]), services)
    service, place = np.divmod(np.arange(len(level)), len(level) // services)
    scores = np.clip(np.random.default_rng(seed).normal(level, spread), scale.low, scale.high)
    return Ratings.of(
        [f"{user:06}" for user in range(len(level))], service, scores, START + place * DAY / 4, scale=scale
    )


def triples(ratings):
    return list(zip(ratings.user.tolist(), ratings.service.tolist(), ratings.score.tolist(), strict=True))


def vouching_for(ratings, rows):
    return replace(ratings, vouched=np.asarray(rows, dtype=bool))


class ShuffledPasses(Passes):
    """Sums in another order, as the database does."""

    def __init__(self, ratings):
        super().__init__(ratings)
        self.rows = ratings.take(np.random.default_rng(1).permutation(len(ratings)))

    def weighted_means(self, weights):
        weight = weights[self.rows.user]
        return ratio(self.rows.service_sums(weight * self.rows.score), self.rows.service_sums(weight))

    def agreement_sums(self, reputation):
        pair = np.array([self.rows.score, reputation[self.rows.service]]) - min(self.rows.scale.low, 0)
        return self.rows.user_sums(np.nan_to_num(ratio(pair.min(axis=0), pair.max(axis=0)), nan=1))

    def group_sizes(self, weights, levels):
        sizes = np.zeros((self.rows.n_services, levels.count))
        np.add.at(sizes, (self.rows.service, levels.of(self.rows.score)), weights[self.rows.user])
        return sizes


class ShuffledCompute(Compute):
    def passes(self, ratings):
        return ShuffledPasses(ratings)


def among_others(ratings, spread):
    """The same users also rate four of thirty steady services each."""
    random = np.random.default_rng(1)
    user = np.repeat(ratings.user, 4)
    service = random.integers(30, size=len(user))
    score = np.clip(random.normal(random.uniform(2.5, 4.5, 30)[service], spread), 1, 5)
    return Ratings.of(
        ratings.user_ids[np.append(ratings.user, user)],
        np.append(ratings.service, service + 1),
        np.append(ratings.score, score),
        np.append(ratings.time, random.uniform(START, ratings.time.max(), len(user))),
        scale=STARS,
    )
