"""Which sides each user takes. A stance is twice the service, plus 1 if the rating is above the service's pivot."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import DECIMALS
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import offsets

MIN_SHARED = 3
"""What fewer users share is never surprising, and is no target."""
PAIRS_PER_RATING, MIN_PAIRS = 5, 5_000_000
"""The count looks at this many pairs per rating, or this many in all if that is more, so its time stays linear."""


@dataclass(frozen=True, eq=False)
class Stances:
    """A shard's rows that are worth pairing, by user and service."""

    rows: Indices
    stance: Indices
    held: Indices
    """Per user: their number of them."""

    def later(self) -> Indices:
        """Per entry: how many more its user holds after it."""
        later: Indices = np.repeat(np.cumsum(self.held, dtype=np.int32), self.held)
        later -= np.arange(1, len(later) + 1, dtype=np.int32)
        return later


def take_sides(market: Market) -> Sharded[Stances]:
    """The busiest users bring only their strongest leans."""
    panels, pivot, noise = market.panels, market.norms.pivot(), market.norms.prior.noise
    sides = panels.map(_sides, pivot, noise)
    stances = panels.map(_shared, sides, sides.sum(_holders, 2 * len(pivot) + 1) >= MIN_SHARED)
    limit = _affordable(stances.sum(_users_with), max(MIN_PAIRS, PAIRS_PER_RATING * market.norms.n_ratings))
    return panels.map(_within, stances, limit, pivot, noise)


def _sides(panel: Panel, pivot: Floats, noise: float) -> Indices:
    """Per row: its stance, or the number after the last stance if it takes no side."""
    lean = panel.value - pivot.take(panel.service)
    stance = 2 * panel.service + (lean > 0)
    stance[np.abs(lean, out=lean) <= 1000 * 10.0**-DECIMALS * noise] = 2 * len(pivot)
    return stance


def _holders(stance: Indices, count: int) -> Indices:
    holders = np.bincount(stance, minlength=count)
    holders[-1] = 0
    return holders


def _shared(panel: Panel, stance: Indices, is_shared: Mask) -> Stances:
    shared = is_shared.take(stance)
    rows = panel.by_user.compress(shared.take(panel.by_user))
    return Stances(rows, stance.take(rows).astype(np.int32), panel.activity - panel.count_per_user(~shared))


def _users_with(stances: Stances) -> Indices:
    return np.bincount(stances.held, minlength=1)


def _affordable(users_with: Indices, budget: int) -> int:
    """The most stances per user that keep the number of pairs within the budget, given the users with each number."""
    pairs = np.arange(len(users_with), dtype=float) ** 2 / 2
    cost = np.cumsum(users_with * pairs) + (users_with.sum() - np.cumsum(users_with)) * pairs
    return int(np.searchsorted(cost, budget, side="right")) - 1


def _within(panel: Panel, stances: Stances, limit: int, pivot: Floats, noise: float) -> Stances:
    rows, stance, held = stances.rows, stances.stance, stances.held
    is_busy, busy = held > limit, np.flatnonzero(np.repeat(held > limit, held))
    keep = np.repeat(held > 1, held)
    lean = np.abs(panel.value.take(rows.take(busy)) - pivot.take(stance.take(busy) >> 1)) / noise
    keep[busy] = strongest = _strongest(held[is_busy], lean, limit)
    left = np.where(held > 1, held, 0)
    left[is_busy] = np.add.reduceat(strongest, offsets(held[is_busy])[:-1], dtype=np.intp)
    return Stances(rows.compress(keep).astype(np.int32), stance.compress(keep), left)


def _strongest(held: Indices, lean: Floats, limit: int) -> Mask:
    """Each user's `limit` strongest leans, less any that tie with the next one. All users here have more."""
    steps = 10**DECIMALS
    key = np.repeat(np.arange(len(held)) * steps, held) + (steps / (1 + lean)).astype(np.int64)
    return np.asarray(key < np.repeat(np.sort(key)[offsets(held)[:-1] + limit], held))
