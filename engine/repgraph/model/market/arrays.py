"""Small array helpers that the stages share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import run_starts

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


def distinct(*columns: Indices) -> Indices:
    """Their values in order, each once. This and the next two take a fraction of the time of numpy's general ones."""
    values = np.concatenate(columns, axis=None)
    values.sort()
    return values[run_starts(values)]


def among(values: Indices, ordered: Indices) -> Mask:
    """Whether each value is in a sorted column."""
    if not len(ordered):
        return np.zeros(len(values), dtype=bool)
    return np.asarray(ordered[ordered[:-1].searchsorted(values)] == values)


def middle(values: Floats | Indices) -> float:
    """The median."""
    ordered = np.sort(values)
    return float(ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2


def looked_up(keys: Indices, values: NDArray[Any], wanted: Indices, default: float) -> NDArray[Any]:
    """The value that goes with each wanted key among the sorted `keys`."""
    at = np.searchsorted(keys, wanted)
    return np.where(np.append(keys, -1)[at] == wanted, np.append(values, default)[at], default)
