"""What the methods that weigh users have in common: credibility from 0 to 1, vouching, and their results."""

from collections.abc import Callable

import numpy as np

from repgraph.methods.ranks import median
from repgraph.shards.backend import Sharded
from repgraph.shards.scores import UserScores
from repgraph.values.ratings import Floats, Indices, Ratings, ratio
from repgraph.values.scores import Scores, Step

NEUTRAL = 0.5
"""The credibility of a user about whom nothing is known."""

NOISE = 1e-9
"""Figures closer than this are equal: the database sums in another order."""
DIGITS = 9
"""Figures are rounded to this before they are ranked, for the same reason."""

Judge = Callable[[Ratings], Floats]
"""From some ratings to each user's figure."""


class Vouching:
    """Keeps the ratings that an analyst cleared from counting against their rater."""

    def __init__(self, ratings: Ratings) -> None:
        vouched = np.zeros(len(ratings), dtype=bool) if ratings.vouched is None else ratings.vouched
        self._active = ratings.user_degree > 0
        self._users = np.bincount(ratings.user[vouched], minlength=ratings.n_users) > 0
        self._others = ratings.take(self._users[ratings.user] & ~vouched) if vouched.any() else None

    def of_raters(self, figures: Floats) -> Floats:
        return figures[self._active]

    def lift(self, figures: Floats, judge: Judge, middle: float | None = None) -> Floats:
        """Each user's figure or, if higher, what `judge` makes of their ratings without the vouched ones.

        A user with no other rating gets at least the median user's figure, which is `middle` if these are not all.
        """
        if self._others is None:
            return figures
        middle = float(np.median(self.of_raters(figures))) if middle is None else middle
        without = np.where(self._others.user_degree > 0, judge(self._others), middle)
        return np.where(self._users, np.maximum(figures, without), figures)


class ShardedVouching:
    def __init__(self, shards: Sharded[Ratings]) -> None:
        self._each = shards.map(Vouching) if any(shards.fetch(_has_vouched)) else None

    def lift(self, figures: Sharded[Floats], judge: Judge) -> Sharded[Floats]:
        if self._each is None:
            return figures
        return self._each.map(Vouching.lift, figures, judge, median(self._each.map(Vouching.of_raters, figures)))


def _has_vouched(ratings: Ratings) -> bool:
    return ratings.vouched is not None and bool(ratings.vouched.any())


def plain_sums(ratings: Ratings) -> tuple[Floats, Indices]:
    """Per service, the sum and the number of the latest overall scores. Over all shards, their ratio is its mean."""
    latest = with_overall(ratings).latest()
    return latest.service_sums(latest.score), latest.service_degree


def with_overall(ratings: Ratings) -> Ratings:
    return ratings.where(~np.isnan(ratings.score))


def relative_credibility(raw: Floats, middle: float | None = None) -> Floats:
    """Map figures with no upper bound to 0-1, in the same order. The median user, and NaN, get 0.5.

    `middle` is the median, if these are not all the figures.
    """
    known = ~np.isnan(raw)
    if not known.any():
        return np.full(len(raw), NEUTRAL)
    middle = float(np.median(raw[known])) if middle is None else middle
    return np.where(known, ratio(raw, raw + middle, NEUTRAL), NEUTRAL)


def step_between(cause: str, before: Floats, after: Floats) -> Step:
    """The services that a cause moved, of those with a score on both sides."""
    moved = np.flatnonzero(np.abs(after - before) > NOISE)
    return Step(cause, moved, after[moved] - before[moved])


def within_scale(ratings: Ratings, reputation: Floats) -> Floats:
    return np.clip(reputation, ratings.scale.low, ratings.scale.high)


def ranking_scores(
    ratings: Ratings, credibility: Floats, raw: Floats, reputation: Floats, iterations: int, converged: bool
) -> Scores:
    """The result of a method that ranks users and accuses nobody."""
    reputation = within_scale(ratings, reputation)
    return Scores(
        credibility,
        raw,
        np.zeros(ratings.n_users, dtype=bool),
        reputation,
        steps=[step_between("credibility", ratings.service_means(), reputation)],
        iterations=iterations,
        converged=converged,
    )


def trusting_scores(ratings: Ratings, reputation: Floats) -> Scores:
    """The result of a method that believes every user alike."""
    users = trusted(ratings)
    return Scores(users.credibility, users.raw, users.flagged, within_scale(ratings, reputation))


def trusted(ratings: Ratings) -> UserScores:
    everyone = np.ones(ratings.n_users)
    return UserScores(everyone, everyone, np.zeros(ratings.n_users, dtype=bool))
