"""Find rings from their links: services on which far more parties take one side than is usual."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repgraph.model.links.parties import Parties, band_of, components
from repgraph.model.market.arrays import DECIMALS, shares, sums
from repgraph.model.market.grades import GRADES
from repgraph.model.market.odds import ACCUSING, fade, surprise
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.leads import MIN_SHARED
from repgraph.model.rings.pool import Pool
from repgraph.model.rings.search import Found, RingSearch
from repgraph.model.rings.survey import Suspect, grown_case
from repgraph.model.settings import Settings
from repgraph.values.previous import Previous
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import run_starts


@dataclass(frozen=True, eq=False)
class Lead:
    """Ratings by parties that are likelier added than honest."""

    rows: Indices
    stance: Indices
    size: Indices
    """Per row: the accounts in its party."""
    innocent: Floats
    """Per row: the share of such parties that the service would have had anyway."""

    def where(self, keep: Mask | Indices) -> Lead:
        return Lead(self.rows[keep], self.stance[keep], self.size[keep], self.innocent[keep])

    def split(self, key: Indices) -> list[Lead]:
        order = np.argsort(key, kind="stable")
        return [self.where(part) for part in np.split(order, np.flatnonzero(run_starts(key[order])))[1:]]

    def held(self, case: Case) -> tuple[Indices, Floats]:
        """Its rows, and the weight that each keeps: the innocent share, and more while the evidence is weak."""
        lasting, full = case.settings.lasting, case.settings.surprise
        return self.rows, self.innocent + (1 - self.innocent) * fade(case.evidence - lasting, full - lasting)

    def case(self, pool: Pool, settings: Settings) -> Case | None:
        """Against its raters and nobody else. A service that they take both sides on is no target."""
        stances = np.unique(self.stance)
        stances = stances[~np.isin(stances ^ 1, stances)]
        members = np.unique(pool.panel.user[self.rows[np.isin(self.stance, stances)]])
        if len(members) < settings.min_group:
            return None
        return Case.of(pool, Group.of(pool, members, stances // 2, 2.0 * (stances % 2) - 1), settings)


def follow_links(search: RingSearch, previous: Previous | None, settings: Settings) -> list[tuple[Indices, Floats]]:
    """Add the rings that links give away. For leads short of one, return rows and the weight that each keeps."""
    pool, panel = search.pool, search.pool.panel
    if pool.parties is None:
        return []
    remembered = np.zeros(panel.n_users, dtype=bool)
    for members in previous.rings.values() if previous else ():
        remembered[members] = True

    # The parties may be only some of their ring, so they first grow as any other lead does.
    suspects = _suspects(pool, pool.parties, settings)
    if grown := list(_grown(pool, _accusable(pool, suspects, remembered, settings), settings)):
        search.settle(grown)
        suspects = _suspects(pool, pool.parties, settings)

    # No user is in two of these leads, and all are judged before any leaves the pool, so their order does not matter.
    rings, held = [], []
    for lead in _accusable(pool, suspects, remembered, settings):
        if case := lead.case(pool, settings):
            is_known = remembered[case.group.members].mean() > 1 / 2
            if case.evidence >= (settings.lasting if is_known else settings.surprise):
                rings.append(Found(case, case.group))
            else:
                held.append(lead.held(case))
    for found in rings:
        pool.take(found.ring.members)
    search.found += rings
    rest = suspects.where(pool.free[panel.user[suspects.rows]])
    return held + [lead.held(case) for lead in rest.split(rest.stance) if (case := lead.case(pool, settings))]


def _grown(pool: Pool, leads: list[Lead], settings: Settings) -> Iterator[Suspect]:
    for lead in leads:
        members, services = np.unique(pool.panel.user[lead.rows]), np.unique(lead.stance // 2)
        if len(services) >= MIN_TARGETS and (case := grown_case(pool, members, services, settings)) and case.holds:
            yield Suspect(case, members, services)


def _accusable(pool: Pool, suspects: Lead, remembered: Mask, settings: Settings) -> list[Lead]:
    """The parties that are hardly honest. Stances that have one of their accounts in common are one lead."""
    # Those who were accused before stay so on less.
    sure = suspects.where(suspects.innocent <= ACCUSING * (1 + remembered[pool.panel.user[suspects.rows]]))
    # A farm's cover meets here and there too, but with few of a device's accounts, and says what everyone says.
    largest = np.zeros(pool.panel.n_users, dtype=np.intp)
    np.maximum.at(largest, pool.panel.user[sure.rows], sure.size)
    sure = sure.where(2 * sure.size > largest[pool.panel.user[sure.rows]])
    pushed = [each.stance[0] for each in sure.split(sure.stance) if (case := each.case(pool, settings)) and case.links]
    sure = sure.where(np.isin(sure.stance, pushed))
    stances, stance = np.unique(sure.stance, return_inverse=True)
    users, user = np.unique(pool.panel.user[sure.rows], return_inverse=True)
    return sure.split(components(stance, len(stances) + user, len(stances) + len(users))[stance])


def _suspects(pool: Pool, parties: Parties, settings: Settings) -> Lead:
    """The ratings of all stances that have several parties too many."""
    panel = pool.panel
    rows, party = parties.of_users(pool.free)
    size, service = np.bincount(party), panel.service[rows]
    alone = pool.raters - np.bincount(service, minlength=panel.n_services)
    level = panel.prior.level(pool.total - sums(service, panel.value[rows], panel.n_services), alone)
    lean = panel.value[rows] - level[service]
    side = np.sign(np.round(sums(party, lean, 0), DECIMALS))[party]
    pushing = side * np.round(lean, DECIMALS) > 0
    pushing &= sums(party, pushing, 0)[party] > 1
    stance = 2 * service + (side > 0)
    # One row stands for each party that has a few others on its side.
    one = np.flatnonzero(pushing)[np.unique(party[pushing], return_index=True)[1]]
    one = one[np.bincount(stance[one])[stance[one]] >= MIN_SHARED]

    depth = np.zeros(len(size), dtype=np.intp)
    np.maximum.at(depth, party, pushing * np.where(side > 0, GRADES - 1 - panel.grade[rows], panel.grade[rows]))
    stances, line = np.unique(stance[one], return_inverse=True)
    services = stances // 2
    voices = (alone + sums(service, 1 / size[party], panel.n_services))[services]
    usual = voices[:, None] * parties.rate(parties.census[services], panel.raters[services, None])
    honest = usual[:, :, None] * _reach(pool, stances, rows, level[services])[:, None, :]
    innocent = np.ones(len(size))
    innocent[party[one]] = _innocence(honest, (line, band_of(size[party[one]]), depth[party[one]]))

    likely = one[innocent[party[one]] < 1 / 2]
    seen, expected = (
        sums(stance[likely], each, 2 * panel.n_services) for each in (pushing[likely], innocent[party[likely]])
    )
    crowded = (seen >= MIN_SHARED) & (surprise(seen - 1, expected) >= settings.lasting / 2)
    return Lead(rows, stance, size[party], innocent[party]).where(pushing & crowded[stance] & (innocent[party] < 1 / 2))


def _innocence(honest: Floats, cell: tuple[Indices, Indices, Indices]) -> Floats:
    """Per party, given by its stance, band and depth: the least share of honest ones in any set that takes it in.

    `honest` is how many are expected within each depth from the pushed end. These are Benjamini and Hochberg's
    q-values, except that a party with no like is suspected only where next to none was expected.
    """
    seen = np.zeros(honest.shape)
    np.add.at(seen, cell, 1)
    share = honest / (np.maximum(np.cumsum(seen, axis=2) - 1, 0) + ACCUSING)
    return np.asarray(np.round(np.minimum.accumulate(share[:, :, ::-1], axis=2)[:, :, ::-1][cell], DECIMALS))


def _reach(pool: Pool, stances: Indices, in_parties: Indices, level: Floats) -> Floats:
    """Per stance and depth: the share of those who rate alone that come so many grades near its end of the scale."""
    panel = pool.panel
    alone = np.ones(len(panel), dtype=bool)
    alone[in_parties] = False
    services, place = np.unique(stances // 2, return_inverse=True)
    line_of = np.full(panel.n_services, -1)
    line_of[services] = np.arange(len(services))
    counts = np.zeros(len(services) * GRADES)
    for chunk in panel.chunks if len(services) else ():
        line = chunk.per_row(line_of[chunk.services])
        counted = (line >= 0) & alone[chunk.rows] & pool.free[chunk.user]
        np.add.at(counts, line[counted] * GRADES + panel.grade[chunk.rows][counted], 1.0)
    share = shares(counts.reshape(-1, GRADES)[place] + FULL_SAY * panel.grades.at(level))
    return np.cumsum(np.where(stances[:, None] % 2, share[:, ::-1], share), axis=1)
