"""Small array helpers that the stages share."""

import numpy as np

from repgraph.values.ratings import Floats, Indices, Mask

DECIMALS = 9
"""Figures are rounded to this before they are ranked, so that the order of a sum never breaks a tie."""
ROUNDS = 6
"""Each search by turns ends after this many, by when nearly all have settled."""


def sums(groups: Indices, values: Floats | Mask, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), dtype=float)


def dot(first: Floats, second: Floats | Indices | Mask) -> float:
    """`first @ second` without BLAS, whose threads would spin on the other core after each long product."""
    return float(np.einsum("i,i", first, second))


def shares(counts: Floats) -> Floats:
    """Each line of counts, scaled to a sum of 1."""
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True))


def median(values: Floats, weight: Floats) -> float:
    """A weighted median, which no minority can set."""
    order = np.argsort(values)
    halfway = np.searchsorted(np.cumsum(weight[order]), weight.sum() / 2 * (1 - 10.0**-DECIMALS))
    return float(values[order[halfway]]) if weight.any() else 0.0
