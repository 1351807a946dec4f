"""Rows with the same user, service and time: the last one wins, and the others are counted."""

import numpy as np
import polars as pl

from repgraph.support.threads import thread_count
from repgraph.support.wording import count
from repgraph.values.ratings import Indices, Ratings

_KEY_BITS = 63
_THREADS_WORTH_A_COPY = 2
"""numpy sorts in place, and polars on every core."""


def without_repeats(ratings: Ratings) -> tuple[Ratings, int, int]:
    """What `Ratings.in_order` gives, how many rows that drops, and how many of those differ from the row kept."""
    order, pair = _stable_sort(ratings.pair, ratings.n_users * ratings.n_services)
    same = pair[1:] == pair[:-1]
    if not same.any():
        return ratings.take(order), 0, 0
    places = np.flatnonzero(np.append(same, False) | np.append(False, same))
    rows, pair = order[places], pair[places]
    time = np.nan_to_num(ratings.time[rows], nan=-np.inf)
    by_time = np.lexsort((time, pair))
    rows, time = rows[by_time], time[by_time]
    order[places] = rows
    is_kept = np.append((pair[1:] != pair[:-1]) | (time[1:] != time[:-1]), True)
    dropped = np.flatnonzero(~is_kept)
    losers, winners = rows[dropped], rows[is_kept][np.cumsum(is_kept)[dropped]]
    differs = np.zeros(len(dropped), dtype=bool)
    for scores in (ratings.score, *ratings.aspects.values()):
        differs |= ~np.isclose(scores[losers], scores[winners], rtol=0, atol=0, equal_nan=True)
    return ratings.take(np.delete(order, places[dropped])), len(dropped), int(differs.sum())


def repeat_notes(repeats: int, conflicts: int) -> list[str]:
    note = (
        f"Dropped {count(repeats, 'row')} whose user, service and time come again later, "
        f"{conflicts:,} of them with a different score: the last row wins."
    )
    return [note] if repeats else []


def _stable_sort(keys: Indices, bound: int) -> tuple[Indices, Indices]:
    """The order that sorts keys below `bound`, and the sorted keys. `keys` is overwritten."""
    row_bits = len(keys).bit_length()
    if bound.bit_length() + row_bits > _KEY_BITS:
        order = np.argsort(keys, kind="stable")
        return order, keys[order]
    # Sorting values is several times faster than sorting indices, so each key carries its row in its low bits.
    keys <<= row_bits
    keys |= np.arange(len(keys))
    if thread_count() > _THREADS_WORTH_A_COPY:
        keys = pl.Series(keys).sort().to_numpy(writable=True)
    else:
        keys.sort()
    rows = keys & ((1 << row_bits) - 1)
    keys >>= row_bits
    return rows, keys
