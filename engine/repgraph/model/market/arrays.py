"""Small array helpers that the stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from repgraph.values.ratings import Floats, Indices, Mask

DECIMALS = 9
"""Figures are rounded to this before they are ranked, so that the order of a sum never breaks a tie."""
ROUNDS = 6
"""Each search by turns ends after this many, by when nearly all have settled."""


def sums(groups: Indices, values: Floats | Indices | Mask, count: int) -> Floats:
    return np.asarray(np.bincount(groups, values, count), dtype=float)


def dot(first: Floats, second: Floats | Indices | Mask) -> float:
    """`first @ second` without BLAS, whose threads would spin on the other core after each long product."""
    return float(np.einsum("i,i", first, second))


def shares(counts: Floats) -> Floats:
    """Each line of counts, scaled to a sum of 1."""
    return np.asarray(counts / counts.sum(axis=-1, keepdims=True))


def looked_up(keys: Indices, values: NDArray[Any], wanted: Indices, default: float) -> NDArray[Any]:
    """The value that goes with each wanted key among the sorted `keys`."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[at] == wanted, np.append(values, default)[at], default)
