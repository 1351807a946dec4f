"""Small array and statistics helpers that the stages share."""

import numpy as np
from numpy.typing import ArrayLike

from repgraph.values.ratings import Floats, Indices, Mask

DECIMALS = 9
"""Figures are rounded to this before they are ranked, so that the order of a sum never breaks a tie."""
ACCUSING = 0.1
"""Nobody is flagged for a single rating that is likelier than this to be honest."""
SURE = 2
"""A figure is "surely" above a mark when it is this many standard errors above it."""


def sums(groups: Indices, values: Floats | Mask, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), dtype=float)


def surprise(seen: ArrayLike, expected: ArrayLike) -> Floats:
    """Minus the log of the Chernoff bound on a Poisson count this high; 0 when it is no higher than expected."""
    mean = np.maximum(expected, np.finfo(float).eps)
    count = np.maximum(seen, mean)
    return np.asarray(count * np.log(count / mean) - (count - mean))


def dot(first: Floats, second: Floats | Indices | Mask) -> float:
    """`first @ second` without BLAS, whose threads would spin on the other core after each long product."""
    return float(np.einsum("i,i", first, second))


def times_log(factor: ArrayLike, value: ArrayLike) -> Floats:
    """`factor * log(value)`, and 0 where both are. It is written out because scipy is slow to import."""
    return np.asarray(factor * np.log(np.maximum(value, np.finfo(float).tiny)))


def logit(probability: float) -> float:
    return float(np.log(probability / (1 - probability)))
