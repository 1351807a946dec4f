"""Where to look for rings: pairs of stances that far more users share than chance predicts.

A stance is a service and a side of its pivot. Pairs are counted user by user, within a budget that is linear in the
number of ratings, so no step compares all users or all services.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from repgraph.model.market import chunks
from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.chunks import Chunk, in_parallel
from repgraph.model.market.odds import surprise
from repgraph.model.market.panel import Panel
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import offsets, run_starts

MIN_SHARED = 3
"""What fewer users share is never surprising, and is no target."""
TASTE = 3
"""Shared taste often makes a pair of ratings this many times as common as chance does, so that much is no evidence."""
PAIRS_PER_RATING, MIN_PAIRS = 5, 5_000_000
"""The count looks at this many pairs per rating, or this many in all if that is more, so its time stays linear."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """Surprising pairs of stances. A stance is twice the service, plus 1 if the rating is above the pivot."""

    stances: Indices
    """Two per pair."""
    shared: Indices
    expected: Floats
    """How many would share it by chance."""
    overlap: Floats
    """The same if the sharers are left out of each stance's count, which a ring would swell."""
    rows: Indices
    """Two ratings for each user who shares a pair, in order of pair."""

    @cached_property
    def pair(self) -> Indices:
        """Per line of `rows`: a position in `stances`."""
        return np.repeat(np.arange(len(self.shared), dtype=np.int32), self.shared)

    def lockstep(self, counted: Mask, settings: Settings) -> Mask:
        """Per rating: it is half of a pair that is still surprising among the counted ratings."""
        both = counted[self.rows[:, 0]] & counted[self.rows[:, 1]]
        shared = sums(self.pair, both, len(self.shared))
        stands = (shared >= MIN_SHARED) & (surprise(shared, self.expected) >= settings.surprise / 2)
        lockstep = np.zeros(len(counted), dtype=bool)
        lockstep[self.rows[both & stands[self.pair]]] = True
        return lockstep


class Leads:
    """The pairs on which their sharers differ from other raters, the most promising first."""

    def __init__(self, panel: Panel, pairs: Pairs, settings: Settings) -> None:
        self._panel, self._pairs, self._lines = panel, pairs, offsets(pairs.shared)
        contrast = np.minimum(self._contrast(0), self._contrast(1))
        promise = np.round(surprise(pairs.shared, 2 * TASTE * pairs.overlap) * contrast, DECIMALS)
        chosen = np.flatnonzero(contrast >= settings.weak_contrast)
        self._order = chosen[np.argsort(-promise[chosen], kind="stable")]
        self.stances = pairs.stances[self._order]
        sure = surprise(pairs.shared, pairs.expected) >= 1.5 * np.log(max(panel.n_rated, 1))
        self.promise = promise[self._order]
        starts = sure & (pairs.shared > MIN_SHARED) & (promise >= settings.surprise / 6)
        self.starts = np.flatnonzero(starts[self._order])
        """The leads that neither taste nor chance would give among so many pairs. The rest serve as neighbours."""

    def around(self, lead: int, count: int) -> Indices:
        """The best leads that have a stance in common with this one."""
        stances, leads = self._by_stance
        starts, ends = (np.searchsorted(stances, self.stances[lead], side) for side in ("left", "right"))
        near = np.concatenate([leads[start:end][:count] for start, end in zip(starts, ends, strict=True)])
        return np.unique(near)[:count]

    def sharers(self, leads: Indices) -> Indices:
        rows = [self._pairs.rows[self._lines[pair] : self._lines[pair + 1], 0] for pair in self._order[leads]]
        return np.unique(self._panel.user[np.concatenate(rows)])

    @cached_property
    def _by_stance(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.stances, axis=None, kind="stable")
        return self.stances.ravel()[order], order // 2

    def _contrast(self, half: int) -> Floats:
        """How far a pair's sharers lie from the other raters, or from the pivot, since they may be the others too."""
        panel, pairs = self._panel, self._pairs
        service, high = np.divmod(pairs.stances[:, half], 2)
        total = sums(pairs.pair, panel.value[pairs.rows[:, half]], len(service))
        others = panel.prior.level(panel.total[service] - total, panel.raters[service] - pairs.shared)
        gaps = (2 * high - 1) * (total / pairs.shared - np.array([others, panel.pivot[service]]))
        return np.asarray(gaps.max(axis=0) / panel.prior.noise)


def find_pairs(panel: Panel, settings: Settings) -> Pairs:
    none = np.zeros((0, 2), dtype=np.int32)
    nothing = none, none[:, 0], np.zeros(0), np.zeros(0), none
    batches = _surprising(panel, *_taking_sides(panel), settings)
    return Pairs(*map(np.concatenate, zip(nothing, *batches, strict=True)))


def _taking_sides(panel: Panel) -> tuple[Indices, Indices, Indices]:
    """The rows worth pairing, by user and service, their stances, and each user's number of them.

    The busiest users bring only their strongest leans.
    """

    def stances(chunk: Chunk) -> Indices:
        """-1 for a rating that takes no side, or one that too few take."""
        lean = (chunk.value - chunk.per_row(panel.pivot[chunk.services])) / panel.prior.noise
        stance, sided = 2 * panel.service[chunk.rows] + (lean > 0), np.abs(lean) > 1000 * 10.0**-DECIMALS
        place = stance - 2 * chunk.services[0]
        return np.where(sided & (sums(place, sided, 0) >= MIN_SHARED)[place], stance, -1)

    stance = panel.by_row(stances, np.int32)
    held = panel.activity - panel.count_per_user(stance < 0)
    stance = stance[panel.by_user]
    rows, stance = panel.by_user[stance >= 0], stance[stance >= 0]
    limit = _affordable(held, max(MIN_PAIRS, PAIRS_PER_RATING * len(panel)))
    keep, busy = np.repeat(held > 1, held), np.flatnonzero(np.repeat(held > limit, held))
    lean = np.abs(panel.value[rows[busy]] - panel.pivot[stance[busy] >> 1]) / panel.prior.noise
    keep[busy] = strongest = _strongest(held[held > limit], lean, limit)
    held[held > limit] = np.add.reduceat(strongest, offsets(held[held > limit])[:-1], dtype=np.intp)
    return rows[keep].astype(np.int32), stance[keep], np.where(held > 1, held, 0)


def _affordable(held: Indices, budget: int) -> int:
    """The most stances per user that keep the number of pairs within the budget."""
    users_with = np.bincount(held, minlength=1)
    pairs = np.arange(len(users_with), dtype=float) ** 2 / 2
    cost = np.cumsum(users_with * pairs) + (len(held) - np.cumsum(users_with)) * pairs
    return int(np.searchsorted(cost, budget, side="right")) - 1


def _strongest(held: Indices, lean: Floats, limit: int) -> Mask:
    """Each user's `limit` strongest leans, less any that tie with the next one. All users here have more."""
    steps = 10**DECIMALS
    key = np.repeat(np.arange(len(held)), held) * steps + (steps / (1 + lean)).astype(np.int64)
    return np.asarray(key < np.repeat(np.sort(key)[offsets(held)[:-1] + limit], held))


def _surprising(
    panel: Panel, rows: Indices, stance: Indices, held: Indices, settings: Settings
) -> list[tuple[Indices, Indices, Floats, Floats, Indices]]:
    """The columns of `Pairs`, a batch at a time."""
    holders = np.bincount(stance)
    band = np.log2(np.maximum(held, 1.0) ** 2).astype(np.intp)
    # The configuration model: stances fall on users in proportion to how many each holds. A pair that light users
    # share is more surprising, so chance counts only the users who are at most twice as active as its own.
    chance = np.cumsum(sums(band, held * (held - 1.0), band.max(initial=0) + 3))[2:] / max(len(rows), 1) ** 2
    band = np.repeat(band.astype(np.int8), held)

    def columns(batch: tuple[Indices, Indices]) -> tuple[Indices, Indices, Floats, Floats, Indices]:
        first, second, shared = _shared(stance, len(holders), *batch)
        starts = offsets(shared)[:-1]
        stances = np.column_stack([stance[first[starts]], stance[second[starts]]])
        usual = (2 * np.add.reduceat(band[first], starts, dtype=np.intp) + shared) // (2 * shared)
        one, other = holders[stances.T]
        expected, overlap = chance[usual] * (one * other), chance[usual] * ((one - shared + 1) * (other - shared + 1))
        keep = surprise(shared, expected) >= settings.surprise / 2
        lines = np.repeat(keep, shared)
        halves = np.column_stack([rows[first[lines]], rows[second[lines]]])
        return stances[keep], shared[keep], expected[keep], overlap[keep], halves

    return in_parallel(columns, _batches(stance, holders, held))


def _batches(stance: Indices, holders: Indices, held: Indices) -> list[tuple[Indices, Indices]]:
    """Positions in `stance`, a few whole stances at a time, and how many more stances each one's user holds after it.

    `stance` is in order of user and stance, and `held` has each user's number of them.
    """
    size, bits = len(stance), len(stance).bit_length()
    order = stance.astype(np.int64)
    order <<= bits
    order |= np.arange(size, dtype=np.int32)
    order.sort()
    order &= (1 << bits) - 1
    ends: Indices = np.repeat(np.cumsum(held, dtype=np.int32), held)
    later: Indices = np.subtract(ends, np.arange(1, size + 1, dtype=np.int32))[order]
    opens = offsets(holders[holders > 0])[:-1]
    batch = offsets(np.add.reduceat(later, opens, dtype=np.int64))[:-1] // (2 * chunks.CHUNK_ROWS)
    return [(order[start:end], later[start:end]) for start, end in pairwise([*opens[run_starts(batch)], size])]


def _shared(stance: Indices, kinds: int, at: Indices, count: Indices) -> tuple[Indices, Indices, Indices]:
    """A batch's pairs that `MIN_SHARED` users share: the positions of each sharer's halves, and each pair's count."""
    line = np.arange(count.sum())
    owner = np.repeat(np.arange(len(at)), count)
    second = line + (at + 1 - offsets(count)[:-1])[owner]
    # A pair and its line share one integer, since sorting values is many times as fast as sorting positions.
    bits = len(line).bit_length()
    key = ((stance[at] - stance[at[0]]).astype(np.int64) * kinds)[owner]
    key += stance[second]
    key <<= bits
    key |= line
    key.sort()
    pair = key >> bits
    common = np.flatnonzero(pair[MIN_SHARED - 1 :] == pair[: 1 - MIN_SHARED])
    kept = np.zeros(len(key), dtype=bool)
    for step in range(MIN_SHARED):
        kept[common + step] = True
    key = key[kept]
    line, runs = key & (1 << bits) - 1, np.flatnonzero(run_starts(key >> bits))
    return at[owner[line]], second[line], np.diff(runs, append=len(line))
