"""Find rings from their links: services on which far more parties take one side than is usual."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repgraph.model.links.crowding import Crowding, Free, crowding
from repgraph.model.links.parties import components
from repgraph.model.market.odds import ACCUSING, fade
from repgraph.model.market.rows import Shares
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.pool import Pool
from repgraph.model.rings.search import Found, RingSearch
from repgraph.model.rings.survey import Suspect, grown_case
from repgraph.model.settings import Settings
from repgraph.values.previous import Previous
from repgraph.values.ratings import Indices
from repgraph.values.spans import run_starts


@dataclass(frozen=True, eq=False)
class Lead(Crowding):
    """Its users go by their numbers in the dossier."""

    def split(self, key: Indices) -> list[Lead]:
        order = np.argsort(key, kind="stable")
        return [self.at(part) for part in np.split(order, np.flatnonzero(run_starts(key[order])))[1:]]

    def held(self, case: Case) -> Shares:
        """The weight that each rating keeps: the innocent share, and more while the evidence is weak."""
        lasting, full = case.settings.lasting, case.settings.surprise
        most = self.innocent + (1 - self.innocent) * fade(case.evidence - lasting, full - lasting)
        return Shares(case.group.dossier.account[self.user], self.stance // 2, most)

    def case(self, pool: Pool, settings: Settings) -> Case | None:
        """Against its raters and nobody else. A service that they take both sides on is no target."""
        stances = np.unique(self.stance)
        stances = stances[~np.isin(stances ^ 1, stances)]
        members = np.unique(self.user[np.isin(self.stance, stances)])
        if len(members) < settings.min_group:
            return None
        return Case.of(pool, Group.of(pool, members, stances // 2, 2.0 * (stances % 2) - 1), settings)


def follow_links(search: RingSearch, previous: Previous | None, settings: Settings) -> list[Shares]:
    """Add the rings that links give away. For leads short of one, return the weight that their ratings keep."""
    pool = search.pool
    if pool.census is None:
        return []
    remembered = pool.dossier.admit(previous.members) if previous else np.zeros(0, dtype=np.intp)

    # The parties may be only some of their ring, so they first grow as any other lead does.
    suspects = _suspects(pool, settings)
    if grown := list(_grown(pool, _accusable(pool, suspects, remembered, settings), settings)):
        search.settle(grown)
        suspects = _suspects(pool, settings)

    # No user is in two of these leads, and all are judged before any leaves the pool, so their order does not matter.
    rings, held = [], []
    for lead in _accusable(pool, suspects, remembered, settings):
        if case := lead.case(pool, settings):
            is_known = np.isin(case.group.members, remembered).mean() > 1 / 2
            if case.evidence >= (settings.lasting if is_known else settings.surprise):
                rings.append(Found(case, case.group))
            else:
                held.append(lead.held(case))
    for found in rings:
        pool.take(found.ring.members)
    search.found += rings
    rest = suspects.at(pool.free[suspects.user])
    return held + [lead.held(case) for lead in rest.split(rest.stance) if (case := lead.case(pool, settings))]


def _grown(pool: Pool, leads: list[Lead], settings: Settings) -> Iterator[Suspect]:
    for lead in leads:
        members, services = np.unique(lead.user), np.unique(lead.stance // 2)
        if len(services) >= MIN_TARGETS and (case := grown_case(pool, members, services, settings)) and case.holds:
            yield Suspect(case, members, services)


def _accusable(pool: Pool, suspects: Lead, remembered: Indices, settings: Settings) -> list[Lead]:
    """The parties that are hardly honest. Stances that have one of their accounts in common are one lead."""
    # Those who were accused before stay so on less.
    sure = suspects.at(suspects.innocent <= ACCUSING * (1 + np.isin(suspects.user, remembered)))
    # A farm's cover meets here and there too, but with few of a device's accounts, and says what everyone says.
    largest = np.zeros(len(pool.free), dtype=np.intp)
    np.maximum.at(largest, sure.user, sure.size)
    sure = sure.at(2 * sure.size > largest[sure.user])
    pushed = [each.stance[0] for each in sure.split(sure.stance) if (case := each.case(pool, settings)) and case.links]
    sure = sure.at(np.isin(sure.stance, pushed))
    stances, stance = np.unique(sure.stance, return_inverse=True)
    users, user = np.unique(sure.user, return_inverse=True)
    return sure.split(components(stance, len(stances) + user, len(stances) + len(users))[stance])


def _suspects(pool: Pool, settings: Settings) -> Lead:
    """Fetch the ratings of all stances that have several parties too many, and what judging them takes."""
    dossier, free = pool.dossier, Free(pool.taken, pool.raters.copy(), pool.total.copy())
    found = Crowding.joined(
        dossier.market.histories.fetch(crowding, dossier.parties, free, pool.census, pool.norms, settings)
    )
    dossier.fetch_services(found.stance // 2)
    return Lead(dossier.admit(found.user), found.stance, found.size, found.innocent)
