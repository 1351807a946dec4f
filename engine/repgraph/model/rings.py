"""Stage 1: find groups of accounts that push several services together."""

from collections import defaultdict

import numpy as np

from repgraph.model.consensus import Panel
from repgraph.model.groups import Group, grow, retarget
from repgraph.model.leads import MIN_LEAN, Leads
from repgraph.model.settings import Settings
from repgraph.model.split import split
from repgraph.model.verdict import Case
from repgraph.ratings import Floats, Indices, Mask


def find_rings(panel: Panel, leads: Leads, settings: Settings) -> list[tuple[Case, list[Group]]]:
    """Follow the leads in order. Each case that holds comes with the separate rings that it is made of."""
    free = np.ones(panel.n_users, dtype=bool)
    explored: defaultdict[tuple[int, float], set[int]] = defaultdict(set)
    found, fruitless = [], 0
    for number, (services, signs) in enumerate(zip(leads.services, leads.signs, strict=True)):
        if explored[services[0], signs[0]] & explored[services[1], signs[1]]:
            continue
        fruitless += 1
        # A lead is followed until it gives no more, since two rings may have the same targets.
        while (group := _follow(panel, free, services, signs, settings)) is not None:
            for stance in zip(group.targets, group.signs, strict=True):
                explored[stance].add(number)
            case = Case(group, settings)
            if case.rule is None:
                break
            found.append((case, _parts(group, free, settings)))
            free[group.members] = False
            fruitless = 0
        if fruitless >= settings.patience:
            break
    return found


def _follow(panel: Panel, free: Mask, services: Indices, signs: Floats, settings: Settings) -> Group | None:
    lead = Group.of(panel, free, np.zeros(0, dtype=np.intp), services, signs)
    lean = (lead.value - panel.level[services][lead.target]) / panel.prior.noise
    members = np.flatnonzero(np.bincount(lead.user[lean * signs[lead.target] > MIN_LEAN]) == len(services))
    return grow(lead.with_members(members), free, settings) if len(members) >= settings.min_group else None


def _parts(group: Group, free: Mask, settings: Settings) -> list[Group]:
    parts = split(group, settings)
    if len(parts) == 1:
        return [group]
    rings = []
    for members in parts:
        others = free.copy()
        others[np.setdiff1d(group.members, members)] = False
        ring = retarget(group.with_members(members), others, settings)
        if ring is None:
            return [group]
        rings.append(ring)
    return rings
