"""Where to look for rings: pairs of services that far more users rate the same way than chance allows.

A stance is a service with a side, above or below its level. Pairs of stances are counted from the service side,
so users are never compared with each other.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse

from repgraph.model.arrays import DECIMALS, offsets, spans, surprise
from repgraph.model.consensus import Panel
from repgraph.model.settings import Settings
from repgraph.ratings import Floats, Indices, Mask

MIN_LEAN = 1e-6
"""A rating nearer to its service's level than this many noise units takes no side."""
MIN_SHARED = 3
"""A pair that fewer users share is never surprising."""
TASTE = 3
"""Leads are ranked as if shared taste alone made a pair this many times as common as chance does."""
PAIRS_PER_RATING = 10
MIN_PAIRS = 10_000_000
"""The count looks at this many pairs per rating, or this many in all if that is more."""
PAIRS_AT_ONCE = 2_000_000
LEAN_STEPS = 2**30
"""Leans are ranked in this many steps."""


@dataclass(frozen=True, eq=False)
class Leads:
    """Surprising pairs of stances, the most promising first."""

    services: Indices
    """Two per lead."""
    signs: Floats
    """Two per lead: 1 for above the level, -1 for below."""
    lockstep: Floats
    """Per user: how many of their ratings are half of a surprising pair."""


def find_leads(panel: Panel, settings: Settings) -> Leads:
    lean = (panel.value - panel.level[panel.service]) / panel.prior.noise
    stance = 2 * panel.service + (lean > 0)
    rows = _rows_taking_sides(panel, stance, np.abs(lean))
    # The real part counts users and the imaginary part sums their leans, so one product gives both.
    held = sparse.csr_array(
        (1 + 1j * np.abs(lean[rows]), (stance[rows].astype(np.int32), panel.user[rows].astype(np.int32))),
        shape=(2 * panel.n_services, panel.n_users),
    )
    first, second, shared, leaning, expected = map(np.concatenate, zip(*_pairs(held, settings), strict=True))
    once = first < second
    lockstep = _lockstep(held, first[once], second[once], surprise(shared[once], expected[once]))
    # Those who share a pair pull the level toward themselves; this is their distance from everyone else.
    weight = panel.raters[first // 2] + panel.prior.strength
    contrast = leaning / shared * weight / (weight - shared)
    forward, backward = np.lexsort((second, first)), np.lexsort((first, second))
    contrast[forward] = np.minimum(contrast[forward], contrast[backward])
    promise = np.round(surprise(shared, TASTE * expected) * contrast**2, DECIMALS)
    chosen = np.flatnonzero(once & (shared >= settings.min_group) & (contrast >= settings.weak_contrast))
    chosen = chosen[np.argsort(-promise[chosen], kind="stable")]
    pairs = np.column_stack([first[chosen], second[chosen]]).astype(np.intp)
    return Leads(pairs // 2, 2.0 * (pairs % 2) - 1, lockstep)


def _rows_taking_sides(panel: Panel, stance: Indices, lean: Floats) -> Indices:
    """The ratings worth pairing. To keep the work linear, the busiest users bring only their strongest leans."""
    sided = lean > MIN_LEAN
    holders = np.bincount(stance[sided], minlength=2 * panel.n_services)
    rows = np.flatnonzero(sided & (holders >= MIN_SHARED)[stance])
    held = np.bincount(panel.user[rows], minlength=panel.n_users)
    limit = _affordable(held, max(MIN_PAIRS, PAIRS_PER_RATING * len(panel)))
    count = held[panel.user[rows]]
    busy = rows[count > limit]
    strongest = busy[_strongest(panel.user[busy], lean[busy], limit)]
    return np.concatenate([rows[(count > 1) & (count <= limit)], strongest])


def _affordable(held: Indices, budget: int) -> int:
    """The most stances per user that keep the number of pairs within the budget."""
    users_with = np.bincount(held, minlength=1)
    squares = np.arange(len(users_with), dtype=float) ** 2
    cost = np.cumsum(users_with * squares) + (len(held) - np.cumsum(users_with)) * squares
    return int(np.searchsorted(cost, budget, side="right")) - 1


def _strongest(user: Indices, lean: Floats, limit: int) -> Mask:
    """Each user's `limit` strongest leans, less any that tie with the next one. All users here have more."""
    key = user * LEAN_STEPS + (LEAN_STEPS / (1 + lean)).astype(np.int64)
    first_left_out = offsets(np.bincount(user))[user] + limit
    return np.asarray(key < np.sort(key)[first_left_out])


def _pairs(held: sparse.csr_array, settings: Settings) -> Iterator[tuple[Indices, Indices, Floats, Floats, Floats]]:
    """Surprising pairs, both ways round: the stances, their shared users, those users' lean, and chance's count."""
    by_user = held.T.tocsr()
    by_user.data = np.ones_like(by_user.data)
    holders, stances = np.diff(held.indptr).astype(float), np.diff(by_user.indptr).astype(float)
    # The configuration model: stances fall on users in proportion to how many each user holds.
    chance = stances @ (stances - 1) / max(held.nnz, 1) ** 2
    work = np.concatenate([[0], np.cumsum(stances[held.indices])])[held.indptr]
    cuts = np.searchsorted(work, np.arange(PAIRS_AT_ONCE, work[-1], PAIRS_AT_ONCE))
    for start, end in pairwise([0, *cuts, len(holders)]):
        block = held[start:end] @ by_user
        at = np.flatnonzero(block.data.real >= MIN_SHARED)
        first, second = start + np.searchsorted(block.indptr, at, side="right") - 1, block.indices[at]
        shared, expected = block.data[at], chance * (holders[first] * holders[second])
        keep = (first != second) & (surprise(shared.real, expected) >= settings.surprise / 2)
        yield first[keep], second[keep], shared.real[keep], shared.imag[keep], expected[keep]


def _lockstep(held: sparse.csr_array, first: Indices, second: Indices, evidence: Floats) -> Floats:
    """Per user: how many of their stances make one of these pairs with another of theirs."""
    holders, n_users = np.diff(held.indptr), held.shape[1]
    swap = holders[first] > holders[second]
    rarer, commoner = np.where(swap, second, first), np.where(swap, first, second)
    evidence = np.round(evidence, DECIMALS)
    order = np.argsort(-evidence)
    beyond_budget = order[np.cumsum(holders[rarer[order]]) > max(PAIRS_AT_ONCE, held.nnz)]
    chosen = evidence > evidence[beyond_budget].max(initial=0)
    at, pair = spans(held.indptr, rarer[chosen])
    keys = np.repeat(np.arange(len(holders)), holders) * n_users + held.indices
    wanted = commoner[chosen][pair].astype(np.int64) * n_users + held.indices[at]
    partner = np.searchsorted(keys[:-1], wanted)
    both = keys[partner] == wanted
    paired = np.zeros(held.nnz, dtype=bool)
    paired[at[both]] = paired[partner[both]] = True
    return np.bincount(held.indices[paired], minlength=n_users).astype(float)
