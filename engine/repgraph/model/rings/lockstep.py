"""Who shares the surprising pairs of stances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import sums
from repgraph.model.market.market import Market
from repgraph.model.market.odds import surprise
from repgraph.model.market.panel import Panel
from repgraph.model.rings.pairs import Halves, Pairs, find_pairs
from repgraph.model.rings.stances import MIN_SHARED
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import stretched


@dataclass(frozen=True, eq=False)
class Lockstep:
    """The surprising pairs, on the driver, and who shares them, in the shards of users."""

    market: Market
    pairs: Pairs
    halves: Sharded[Halves]

    @classmethod
    def of(cls, market: Market, settings: Settings) -> Lockstep:
        return cls(market, *find_pairs(market, settings))

    def totals(self) -> Floats:
        """Per half and pair: the sum of its sharers' values."""
        return self.market.panels.sum(_totals, self.halves, len(self.pairs))

    def sharers(self, pairs: Indices) -> list[Indices]:
        """Fetch each one's users, by their indices among all."""
        pair, user = map(np.concatenate, zip(*self.market.panels.fetch(_sharers, self.halves, pairs), strict=True))
        order = np.lexsort((user, pair))
        pair, user = pair[order], user[order]
        return [user[slice(*ends)] for ends in zip(*np.searchsorted(pair, [pairs, pairs + 1]), strict=True)]

    def among(self, kept: Sharded[Floats], settings: Settings) -> Sharded[Mask]:
        """Per row: it is half of a pair that is still surprising among the ratings that have kept all their weight."""
        shared = self.halves.sum(_counted, kept, len(self.pairs))
        stands = (shared >= MIN_SHARED) & (surprise(shared, self.pairs.expected) >= settings.surprise / 2)
        return self.halves.map(_standing, kept, stands)


def _totals(panel: Panel, halves: Halves, count: int) -> Floats:
    return np.array([sums(halves.pair, panel.value[rows], count) for rows in (halves.first, halves.second)])


def _sharers(panel: Panel, halves: Halves, pairs: Indices) -> tuple[Indices, Indices]:
    starts, ends = np.searchsorted(halves.pair, np.array([pairs, pairs + 1], dtype=halves.pair.dtype))
    lines = stretched(starts, ends - starts)
    return halves.pair[lines], panel.user[halves.first[lines]] + panel.first_user


def _counted(halves: Halves, kept: Floats, count: int) -> Floats:
    return sums(halves.pair, (kept[halves.first] == 1) & (kept[halves.second] == 1), count)


def _standing(halves: Halves, kept: Floats, stands: Mask) -> Mask:
    halves = halves.at((kept[halves.first] == 1) & (kept[halves.second] == 1) & stands[halves.pair])
    lockstep = np.zeros(len(kept), dtype=bool)
    lockstep[halves.first] = lockstep[halves.second] = True
    return lockstep
