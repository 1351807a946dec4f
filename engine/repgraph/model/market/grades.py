"""How this market's ratings are spread over the scale. No shape is assumed."""

from __future__ import annotations

from functools import cached_property
from statistics import NormalDist

import numpy as np

from repgraph.model.market.arrays import DECIMALS, shares
from repgraph.model.market.prior import FULL_SAY
from repgraph.values.ratings import Floats, Indices

GRADES = 11
"""Ratings are counted in this many grades, so that each whole mark from 0 to 10 has its own."""
POINTS = np.linspace(0, 1, GRADES)
"""Where each grade lies on the scale."""


def grade_of(value: Floats) -> Indices:
    """A value halfway between two grades goes to the outer one, so that a mirrored value has the mirrored grade.

    A grade is one byte, which also holds a cell of a table of grades by grades.
    """
    middle = GRADES // 2
    steps = (value - 0.5) * (GRADES - 1)
    steps += np.copysign(0.5 + 100 * 10.0**-DECIMALS, steps)
    return np.clip(steps, -middle, middle, out=steps).astype(np.int8) + middle


def normal_scores(share: Floats) -> Floats:
    """For each line of shares: where the middle of each grade would lie on a bell curve."""
    rank = np.clip(np.cumsum(share, axis=-1) - share / 2, 10.0**-DECIMALS, 1 - 10.0**-DECIMALS)
    return np.asarray(np.vectorize(NormalDist().inv_cdf)(rank))


class Grades:
    """The share of each grade, over the whole market and among the services at each level."""

    def __init__(self, counts: Floats) -> None:
        """`counts` has a line for each level, and a column for each grade."""
        given = counts.sum(axis=0)
        self.in_use = given > 0
        self.overall = shares(given + 1 / GRADES**2)
        self._table = shares(counts + FULL_SAY * self._tilted() + 1 / GRADES)

    def at(self, level: Floats) -> Floats:
        """For each level, the share of each grade."""
        position = np.minimum(np.maximum(level, 0), 1) * (GRADES - 1)
        below = np.minimum(position.astype(np.intp), GRADES - 2)
        part = (position - below)[:, None]
        return np.asarray((1 - part) * self._table[below] + part * self._table[below + 1])

    @cached_property
    def scores(self) -> Floats:
        """Each grade's distance from the middle of the market, by how rare it is to go further."""
        scores = normal_scores(self.overall)
        scores -= self.overall @ scores
        return np.asarray(scores / np.sqrt(self.overall @ scores**2))

    def _tilted(self) -> Floats:
        """The market's own shape, tilted until its mean is each level. It stands in where few services are."""
        family = shares(self.overall * np.exp(np.linspace(-GRADES, GRADES, GRADES**2)[:, None] * 2 * (POINTS - 0.5)))
        return np.column_stack([np.interp(POINTS, family @ POINTS, column) for column in family.T])
