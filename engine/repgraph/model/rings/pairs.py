"""Pairs of stances that far more users share than chance predicts.

Pairs are made user by user, within a budget that is linear in the number of ratings, so no step compares all users or
all services. Each is counted in the shard that has its first stance.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import itemgetter

import numpy as np

from repgraph.model.market.arrays import sums
from repgraph.model.market.market import Market
from repgraph.model.market.norms import activity_band
from repgraph.model.market.odds import surprise
from repgraph.model.rings.stances import MIN_SHARED, Stances, take_sides
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
from repgraph.shards.columns import Columns
from repgraph.shards.ranges import even_starts, slices
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import offsets, run_starts, stable_order, stretched

BATCH = 2**17
"""About this many pairs are sorted at once, which keeps them in the processor's cache. It changes no result."""


@dataclass(frozen=True, eq=False)
class Pairs(Columns):
    """Surprising pairs, in order of their stances."""

    stances: Indices
    """Two per pair."""
    shared: Indices
    expected: Floats
    """How many would share it by chance."""
    overlap: Floats
    """The same if the sharers are left out of each stance's count, which a ring would swell."""


@dataclass(frozen=True, eq=False)
class Halves(Columns):
    """A line for each sharer of a surprising pair, in order of pair, with the places of their two ratings."""

    pair: Indices
    first: Indices
    second: Indices


@dataclass(frozen=True, eq=False)
class Tails:
    """What a shard of users sends to one of stances: each user's stances, from their first one in that shard on."""

    stance: Indices
    """Tail after tail."""
    length: Indices
    opening: Indices
    """Per tail: its number of stances, and how many of them are in that shard."""
    band: Indices
    start: Indices
    """Per tail: its user's band of activity, and where it starts in the sender's `Stances`."""


def find_pairs(market: Market, settings: Settings) -> tuple[Pairs, Sharded[Halves]]:
    stances = take_sides(market)
    holders, opened, per_band = stances.sum(_counts, 2 * len(market.norms.raters))
    # The configuration model: stances fall on users in proportion to how many each holds. A pair that light users
    # share is more surprising, so chance counts only the users who are at most twice as active as its own.
    chance = np.cumsum(np.pad(per_band, (0, 2)))[2:] / max(int(holders.sum()), 1) ** 2
    tails = stances.exchange(_tails, even_starts(opened, len(stances)))
    found = tails.map(_surprising, holders, chance, settings)
    pairs = found.fetch(itemgetter(0))
    firsts = offsets(np.array([len(each) for each in pairs]))
    return Pairs.joined(pairs), stances.map(_in_rows, found.exchange(itemgetter(1)), firsts)


def _counts(stances: Stances, count: int) -> tuple[Indices, Floats, Floats]:
    """Per stance its holders and the pairs that it is first in, and twice the pairs in each band of activity."""
    stance, held = stances.stance.astype(np.intp), stances.held
    return (
        np.bincount(stance, minlength=count),
        sums(stance, stances.later(), count),
        sums(activity_band(held), held * (held - 1.0), 1),
    )


def _tails(stances: Stances, starts: Indices) -> list[Tails]:
    count, later = len(starts) - 1, stances.later()
    home = np.repeat(np.arange(count, dtype=np.min_scalar_type(count)), np.diff(starts)).take(stances.stance)
    opens = run_starts(home)
    opens[1:] |= later[:-1] == 0
    start = np.flatnonzero(opens)
    opening, paired = np.diff(start, append=len(home)), np.flatnonzero(later.take(start))
    order = paired.take(np.argsort(home.take(start.take(paired)), kind="stable"))
    start, opening = start.take(order), opening.take(order).astype(np.int32)
    length, band = (
        later.take(start) + 1,
        np.repeat(activity_band(stances.held).astype(np.int8), stances.held).take(start),
    )
    return [
        Tails(
            stances.stance.take(stretched(start[own], length[own])),
            length[own],
            opening[own],
            band[own],
            start[own].astype(np.int32),
        )
        for own in slices(home.take(start), np.arange(count + 1))
    ]


def _surprising(
    pieces: Sequence[Tails], holders: Indices, chance: Floats, settings: Settings
) -> tuple[Pairs, list[Halves]]:
    """The pairs that start in this shard, and for each sender their halves, as positions in its `Stances`."""
    tails = Tails(*map(np.concatenate, zip(*(vars(piece).values() for piece in pieces), strict=True)))
    stance, bounds = tails.stance, offsets(tails.length)
    at, tail = stretched(bounds[:-1], tails.opening), np.repeat(np.arange(len(tails.length)), tails.opening)
    order = stable_order(stance.take(at))
    at, tail = at.take(order), tail.take(order)
    none: Indices = np.zeros(0, dtype=np.intp)
    found = [(Pairs(none.reshape(0, 2), none, np.zeros(0), np.zeros(0)), none, none)]
    for batch, later in _batches(stance.take(at), bounds[1:].take(tail) - at - 1):
        owner, second, shared = _shared(stance, len(holders), at[batch], later)
        owner += batch.start
        starts = offsets(shared)[:-1]
        stances = np.column_stack([stance[at[owner[starts]]], stance[second[starts]]])
        usual = (2 * np.add.reduceat(tails.band[tail[owner]], starts, dtype=np.intp) + shared) // (2 * shared)
        one, other = holders[stances.T]
        expected, overlap = chance[usual] * (one * other), chance[usual] * ((one - shared + 1) * (other - shared + 1))
        keep = surprise(shared, expected) >= settings.surprise / 2
        lines = np.repeat(keep, shared)
        found.append((Pairs(stances, shared, expected, overlap).at(keep), owner[lines], second[lines]))
    columns, owners, seconds = zip(*found, strict=True)
    pairs, owner = Pairs.joined(columns), np.concatenate(owners)
    tail, pair = tail[owner], np.repeat(np.arange(len(pairs), dtype=np.int32), pairs.shared)
    first, second = (
        (each - bounds[tail] + tails.start[tail]).astype(np.int32) for each in (at[owner], np.concatenate(seconds))
    )
    sender = np.repeat(np.arange(len(pieces), dtype=np.int32), [len(piece.length) for piece in pieces])[tail]
    return pairs, Halves(pair, first, second).deal(sender, len(pieces))


def _batches(first: Indices, later: Indices) -> Iterator[tuple[slice, Indices]]:
    """A few whole stances of the sorted `first` at a time, with the number of pairs that each entry opens."""
    opens = np.flatnonzero(run_starts(first))
    for ends in pairwise([*opens[run_starts(offsets(later)[opens] // BATCH)].tolist(), len(first)]):
        yield slice(*ends), later[slice(*ends)]


def _shared(stance: Indices, kinds: int, at: Indices, count: Indices) -> tuple[Indices, Indices, Indices]:
    """A batch's pairs that `MIN_SHARED` users share: each sharer's place in `at`, their second, and the counts."""
    second, first = stretched(at + 1, count), stance.take(at)
    # A pair and its line share one integer, since sorting values is many times as fast as sorting positions.
    bits = len(second).bit_length()
    key = np.repeat((first - first[0]).astype(np.int64) * kinds, count)
    key += stance.take(second)
    key <<= bits
    key |= np.arange(len(second))
    key.sort()
    pair = key >> bits
    common = np.flatnonzero(pair[MIN_SHARED - 1 :] == pair[: 1 - MIN_SHARED])
    kept = np.zeros(len(key), dtype=bool)
    for step in range(MIN_SHARED):
        kept[common + step] = True
    key = key.compress(kept)
    line, runs = key & (1 << bits) - 1, np.flatnonzero(run_starts(key >> bits))
    owner = np.repeat(np.arange(len(at), dtype=np.int32), count).take(line).astype(np.intp)
    return owner, second.take(line), np.diff(runs, append=len(line))


def _in_rows(stances: Stances, pieces: Sequence[Halves], firsts: Indices) -> Halves:
    """With rows for positions, and pairs numbered across the shards that found them, from each one's `firsts` on."""
    halves = Halves.joined(pieces)
    pair = halves.pair + np.repeat(firsts[:-1], [len(piece) for piece in pieces]).astype(np.int32)
    return Halves(pair, stances.rows[halves.first], stances.rows[halves.second])
