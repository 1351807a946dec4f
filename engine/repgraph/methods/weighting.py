"""What the methods that weigh users have in common: credibility from 0 to 1, vouching, and their results."""

from collections.abc import Callable

import numpy as np

from repgraph.values.ratings import Floats, Ratings, ratio
from repgraph.values.scores import Scores, Step

NEUTRAL = 0.5
"""The credibility of a user about whom nothing is known."""

NOISE = 1e-9
"""Figures closer than this are equal: the database sums in another order."""
DIGITS = 9
"""Figures are rounded to this before they are ranked, for the same reason."""


class Vouching:
    """Keeps the ratings that an analyst cleared from counting against their rater."""

    def __init__(self, ratings: Ratings) -> None:
        vouched = np.zeros(len(ratings), dtype=bool) if ratings.vouched is None else ratings.vouched
        self._active = ratings.user_degree > 0
        self._users = np.bincount(ratings.user[vouched], minlength=ratings.n_users) > 0
        self._others = ratings.take(self._users[ratings.user] & ~vouched) if vouched.any() else None

    def lift(self, figures: Floats, judge: Callable[[Ratings], Floats]) -> Floats:
        """Each user's figure or, if higher, what `judge` makes of their ratings without the vouched ones.

        A user with no other rating gets at least the median user's figure.
        """
        if self._others is None:
            return figures
        without = np.where(self._others.user_degree > 0, judge(self._others), np.median(figures[self._active]))
        return np.where(self._users, np.maximum(figures, without), figures)


def relative_credibility(raw: Floats) -> Floats:
    """Map figures with no upper bound to 0-1, in the same order. The median user, and NaN, get 0.5."""
    known = ~np.isnan(raw)
    if not known.any():
        return np.full(len(raw), NEUTRAL)
    return np.where(known, ratio(raw, raw + np.median(raw[known]), NEUTRAL), NEUTRAL)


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
    everyone = np.ones(ratings.n_users)
    return Scores(everyone, everyone, np.zeros(ratings.n_users, dtype=bool), within_scale(ratings, reputation))
