"""Runs of equal keys in a sorted column."""

import numpy as np

from repgraph.values.ratings import Floats, Indices, Mask


def offsets(sizes: Indices) -> Indices:
    """Where each of consecutive runs starts, and then where the last one ends."""
    return np.concatenate([[0], np.cumsum(sizes)])


def spans(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """All positions in the chosen runs, and for each the place of its run in `chosen`."""
    sizes = starts[chosen + 1] - starts[chosen]
    run = np.repeat(np.arange(len(chosen)), sizes)
    return np.arange(len(run)) + (starts[chosen] - offsets(sizes)[:-1])[run], run


def run_starts(keys: Indices | Floats) -> Mask:
    """Where a sorted column takes a new value."""
    new = np.ones(len(keys), dtype=bool)
    new[1:] = keys[1:] != keys[:-1]
    return new
