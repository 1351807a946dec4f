"""Runs of equal keys in a sorted column."""

import numpy as np

from repgraph.values.ratings import Floats, Indices, Mask


def offsets(sizes: Indices) -> Indices:
    """Where each of consecutive runs starts, and then where the last one ends."""
    starts = np.zeros(len(sizes) + 1, dtype=np.intp)
    np.add.accumulate(sizes, dtype=np.intp, out=starts[1:])
    return starts


def spans(starts: Indices, chosen: Indices) -> tuple[Indices, Indices]:
    """All positions in the chosen runs, and for each the place of its run in `chosen`."""
    sizes = starts[chosen + 1] - starts[chosen]
    return stretched(starts[chosen], sizes), np.repeat(np.arange(len(chosen)), sizes)


def stretched(starts: Indices, sizes: Indices) -> Indices:
    """So many consecutive positions from each start."""
    before = offsets(sizes)
    positions: Indices = (starts - before[:-1]).repeat(sizes)
    positions += np.arange(before[-1])
    return positions


def run_starts(keys: Indices | Floats) -> Mask:
    """Where a sorted column takes a new value."""
    new = np.empty(len(keys), dtype=bool)
    new[:1] = True
    np.not_equal(keys[1:], keys[:-1], out=new[1:])
    return new


def stable_order(keys: Indices) -> Indices:
    """A stable argsort of keys from 0 up. A key and its position share one integer, which sorts many times as fast."""
    most, bits = int(keys.max(initial=0)), len(keys).bit_length()
    if most - int(least := keys.min(initial=most)) <= np.iinfo(np.uint16).max:
        return np.argsort((keys - least).astype(np.uint16), kind="stable")  # a radix sort, which is quicker still
    room = 63 - bits
    wide = most >> room
    order = keys.astype(np.int64)
    if wide:
        order &= (1 << room) - 1
    order <<= bits
    order |= np.arange(len(keys))
    order.sort()
    order &= (1 << bits) - 1
    return order[stable_order(keys[order] >> room)] if wide else order
