"""Stances that far more parties take than is usual. Each shard of services finds its own."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.links.parties import Census, Parties, band_of, in_company
from repgraph.model.market.arrays import DECIMALS, looked_up, shares, sums
from repgraph.model.market.grades import GRADES, grade_of
from repgraph.model.market.history import History
from repgraph.model.market.norms import Norms
from repgraph.model.market.odds import ACCUSING, surprise
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.settings import Settings
from repgraph.shards.columns import Columns
from repgraph.values.ratings import Floats, Indices

MIN_PARTIES = 3
"""Fewer parties on one side are never too many."""


@dataclass(frozen=True, eq=False)
class Crowding(Columns):
    """Ratings by parties that are likelier added than honest, in order of service and user."""

    user: Indices
    stance: Indices
    size: Indices
    """The accounts in its party."""
    innocent: Floats
    """The share of such parties that the service would have had anyway."""


@dataclass(frozen=True, eq=False)
class Free:
    """The market without the users whom rings have `taken`, and per service its ratings' number and sum."""

    taken: Indices
    raters: Indices
    total: Floats


def crowding(
    history: History, parties: Parties, free: Free, census: Census, norms: Norms, settings: Settings
) -> Crowding:
    """The ratings of all stances that have several parties too many."""
    stays = ~np.isin(parties.user, free.taken)
    rows, party = in_company(np.flatnonzero(stays), parties.party[stays])
    service, value, n_services = parties.service[rows].astype(np.intp), parties.value[rows], len(free.raters)
    size, grade = np.bincount(party), grade_of(value)
    alone = free.raters - np.bincount(service, minlength=n_services)
    level = norms.prior.level(free.total - sums(service, value, n_services), alone)
    lean = value - level[service]
    side = np.sign(np.round(sums(party, lean, 0), DECIMALS))[party]
    pushing = side * np.round(lean, DECIMALS) > 0
    pushing &= sums(party, pushing, 0)[party] > 1
    stance = 2 * service + (side > 0)
    # One row stands for each party that has a few others on its side.
    one = np.flatnonzero(pushing)[np.unique(party[pushing], return_index=True)[1]]
    one = one[np.bincount(stance[one])[stance[one]] >= MIN_PARTIES]

    depth = np.zeros(len(size), dtype=np.intp)
    np.maximum.at(depth, party, (pushing * np.where(side > 0, GRADES - 1 - grade, grade)).astype(np.intp))
    stances, line = np.unique(stance[one], return_inverse=True)
    services = stances // 2
    voices = (alone + sums(service, 1 / size[party], n_services))[services]
    usual = voices[:, None] * census.rate(census.parties[services], norms.raters[services, None])
    distinct, place = np.unique(services, return_inverse=True)
    everyone = history.rows.at(history.rows_of(distinct))
    everyone = everyone.at(~np.isin(everyone.user, free.taken))
    # The grades of those who rate alone, and how many of them come so many grades near the stance's end of the scale.
    counts = _grades(distinct, everyone.service, everyone.grade) - _grades(distinct, service, grade)
    share = shares(counts[place] + FULL_SAY * norms.grades.at(level[services]))
    reach = np.cumsum(np.where(stances[:, None] % 2, share[:, ::-1], share), axis=1)
    innocent = np.ones(len(size))
    cell = line, band_of(size[party[one]]), depth[party[one]]
    innocent[party[one]] = _innocence(usual[:, :, None] * reach[:, None, :], cell)

    likely = one[innocent[party[one]] < 1 / 2]
    seen, expected = (sums(stance[likely], each, 2 * n_services) for each in (pushing[likely], innocent[party[likely]]))
    crowded = (seen >= MIN_PARTIES) & (surprise(seen - 1, expected) >= settings.lasting / 2)
    found = Crowding(parties.user[rows], stance, size[party], innocent[party])
    return found.at(pushing & crowded[stance] & (innocent[party] < 1 / 2))


def _grades(services: Indices, service: Indices, grade: Indices) -> Indices:
    """For each of the sorted `services`: how many of these ratings give it each grade."""
    line = looked_up(services, np.arange(len(services)), service, -1)
    return np.bincount((line * GRADES + grade)[line >= 0], minlength=len(services) * GRADES).reshape(-1, GRADES)


def _innocence(honest: Floats, cell: tuple[Indices, Indices, Indices]) -> Floats:
    """Per party, given by its stance, band and depth: the least share of honest ones in any set that takes it in.

    `honest` is how many are expected within each depth from the pushed end. These are Benjamini and Hochberg's
    q-values, except that a party with no like is suspected only where next to none was expected.
    """
    seen = np.zeros(honest.shape)
    np.add.at(seen, cell, 1)
    share = honest / (np.maximum(np.cumsum(seen, axis=2) - 1, 0) + ACCUSING)
    return np.asarray(np.round(np.minimum.accumulate(share[:, :, ::-1], axis=2)[:, :, ::-1][cell], DECIMALS))
