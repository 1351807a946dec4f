"""Which shard has what. Shard `k` has the keys from `starts[k]` up to `starts[k + 1]`, which may be none."""

from itertools import pairwise

import numpy as np

from repgraph.values.ratings import Floats, Indices


def even_starts(work: Indices | Floats, count: int) -> Indices:
    """`count` ranges of about equal work, given that of each key."""
    before = np.append(0, np.cumsum(work))
    return np.append(np.searchsorted(before, before[-1] * np.arange(count) // count), len(work))


def slices(keys: Indices, starts: Indices) -> list[slice]:
    """Each shard's part of a sorted column."""
    return [slice(*ends) for ends in pairwise(np.searchsorted(keys, starts.astype(keys.dtype)).tolist())]


def shard_of(keys: Indices, starts: Indices) -> Indices:
    return np.searchsorted(starts, keys, side="right") - 1


def dealt(shard: Indices, count: int) -> list[Indices]:
    """Given the shard of each position: each shard's positions, in order."""
    order = np.argsort(shard.astype(np.min_scalar_type(count), copy=False), kind="stable")
    return [order[part] for part in slices(shard[order], np.arange(count + 1))]
