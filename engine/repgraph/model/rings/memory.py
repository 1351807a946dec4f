"""Judge the previous run's rings again. One that the search did not find stays until its evidence has clearly gone."""

import numpy as np

from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import Group
from repgraph.model.rings.growth import retarget
from repgraph.model.rings.search import Found, RingSearch
from repgraph.model.settings import Settings
from repgraph.values.previous import Previous
from repgraph.values.ratings import Indices


def recall_rings(search: RingSearch, previous: Previous, settings: Settings) -> dict[str, str]:
    """Add what still stands to the search's rings, and say for each earlier ring what it means if it has ended."""
    dossier, endings = search.pool.dossier, {}
    dossier.admit(previous.members)
    for name, accounts in sorted(previous.rings.items()):
        listed = dossier.admit(accounts)
        members = listed[dossier.activity[listed] > 0]
        if not search.pool.free[members].all():
            _rejoin(search, members, settings)
        free = members[search.pool.free[members]]
        why = _reopen(search, free, settings)
        if 2 * dossier.cleared[members].sum() > len(members):
            why = "An analyst has cleared its members."
        elif why is None or 2 * len(free) < len(members):
            why = "Most of its members are in another ring now."
        endings[name] = why
    return endings


def _rejoin(search: RingSearch, members: Indices, settings: Settings) -> None:
    """Keep these users in the ring that has the most of their old companions, unless they clearly fit it no longer."""
    pool = search.pool
    is_companion = np.zeros(len(pool.free), dtype=bool)
    is_companion[members] = True
    place = int(np.argmax([np.count_nonzero(is_companion[found.ring.members]) for found in search.found]))
    found = search.found[place]
    pool.release(found.ring.members)
    ring = Group.of(pool, found.ring.members, found.ring.targets, found.ring.signs)
    staying = ring.user[np.isin(ring.user, members) & (ring.log_odds > -settings.lasting)]
    if len(np.setdiff1d(staying, ring.members)):
        search.found[place] = Found(found.case, ring.with_members(np.union1d(ring.members, staying)))
    pool.take(search.found[place].ring.members)


def _reopen(search: RingSearch, members: Indices, settings: Settings) -> str | None:
    """Record these users as a ring if enough evidence is left, or else say what is missing."""
    if len(members) < settings.min_group:
        return "Too few of its members have ratings that still count."
    group = retarget(search.pool, members, members[:0], settings)
    if group is None:
        links = ", and their links do not make up for it" if search.pool.census else ""
        return f"Its members no longer differ from the other raters on two services{links}."
    group = group.with_members(np.unique(group.user[group.inside & (group.log_odds > -settings.lasting)]))
    if len(group.members) < settings.min_group or not group.pushers.all():
        return "Too few of its members still fit it."
    case = Case.of(search.pool, group, settings)
    if case.evidence < settings.lasting:
        return f"Its evidence fell to {case.evidence:.1f}, and it takes {settings.lasting:g} to stay. {case.excuse}"
    search.pool.take(group.members)
    search.found.append(Found(case, group))
    return None
