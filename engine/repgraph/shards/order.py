"""Medians and ranks of positive values that stay in their shards. A histogram says where to look. Both are exact."""

import numpy as np

from repgraph.shards.backend import Sharded
from repgraph.shards.ranges import dealt, even_starts, shard_of
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import offsets

FINE_BITS = 44
"""Values that differ in no more than these last bits share a bin, which makes 256 bins to an octave."""


def median(weighted: Sharded[tuple[Floats, Floats]], least: float) -> float:
    """Of values with whole weights, or `least` if that is more. No minority can set it."""
    below = np.append(0, np.cumsum(weighted.sum(_weight_per_bin, least)))
    half = below[-1] / 2
    if not half:
        return least
    middle = int(np.searchsorted(below[1:], half))
    values, weights = map(np.concatenate, zip(*weighted.fetch(_in_bin, least, middle), strict=True))
    order = np.argsort(values)
    return float(values[order[np.searchsorted(below[middle] + np.cumsum(weights[order]), half)]])


def at_least_as_large(values: Sharded[Floats], least: float) -> Sharded[Indices]:
    """Per value, none of which is below `least`: how many of all values are at least as large."""
    counts = values.sum(_count_per_bin, least)
    starts = even_starts(counts, len(values))
    homes = values.map(_homes, least, starts)
    from_here_on = values.beside((counts.sum() - offsets(counts)[starts[:-1]]).tolist())
    return values.exchange(_pieces, homes).exchange(_ranked, from_here_on).map(_in_place, homes)


def _bins(values: Floats, least: float) -> Indices:
    """Positive floats are in the order of their bits."""
    return np.asarray((np.maximum(values, least).view(np.int64) - np.float64(least).view(np.int64)) >> FINE_BITS)


def _weight_per_bin(weighted: tuple[Floats, Floats], least: float) -> Floats:
    return np.bincount(_bins(weighted[0], least), weighted[1], 1).astype(float)


def _in_bin(weighted: tuple[Floats, Floats], least: float, wanted: int) -> tuple[Floats, Floats]:
    """Each value once, since very many may be equal."""
    inside = _bins(weighted[0], least) == wanted
    values, place = np.unique(np.maximum(weighted[0][inside], least), return_inverse=True)
    return values, np.bincount(place, weighted[1][inside]).astype(float)


def _count_per_bin(values: Floats, least: float) -> Indices:
    return np.bincount(_bins(values, least), minlength=1)


def _homes(values: Floats, least: float, starts: Indices) -> list[Indices]:
    return dealt(shard_of(_bins(values, least), starts), len(starts) - 1)


def _pieces(values: Floats, homes: list[Indices]) -> list[Floats]:
    return [values[rows] for rows in homes]


def _ranked(pieces: list[Floats], from_here_on: int) -> list[Indices]:
    ordered = np.sort(np.concatenate(pieces))
    return [from_here_on - np.searchsorted(ordered, piece) for piece in pieces]


def _in_place(pieces: list[Indices], homes: list[Indices]) -> Indices:
    ranks = np.empty(sum(map(len, homes)), dtype=np.intp)
    ranks[np.concatenate(homes)] = np.concatenate(pieces)
    return ranks
