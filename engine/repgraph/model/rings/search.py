"""Stage 1: find groups of accounts that push several services together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.bursts.crowds import Crowd
from repgraph.model.market.consensus import Panel
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.growth import complete, core, retarget, rounds
from repgraph.model.rings.leads import Leads
from repgraph.model.rings.pool import Pool
from repgraph.model.rings.split import split
from repgraph.model.settings import Settings
from repgraph.values.ratings import Indices

NEIGHBOURING_LEADS = 12
SAME_GROUP = 0.7
"""Two groups are the same if they have this share of their members in common."""
MILLION = 1_000_000
ROUND_COST = 10_000
"""A round of growth takes as long as looking at this many ratings, however small the group is."""
SPRAWL, THIN = 300, 0.4
"""A group with this many ratings of its targets, and less support than this for each, is a genre's audience."""
UNISON = 1 / 3
"""Unless its scatter is at most this: a large ring with a low turnout is thin too, until most of it is found."""
_NOBODY = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class Found:
    """A case that holds, and its group with the members that were added afterwards."""

    case: Case
    ring: Group


class RingSearch:
    """Follows leads, and collects the cases that hold."""

    def __init__(self, panel: Panel, settings: Settings) -> None:
        self.found: list[Found] = []
        self.pool = Pool(panel)
        self._panel, self._settings = panel, settings
        self._explored: defaultdict[int, set[int]] = defaultdict(set)
        """Per stance: the leads whose groups took it. A lead within one such group would only grow into it again."""
        self._acquitted_in = np.zeros(panel.n_users, dtype=np.intp)
        """Per user: the last group that they were acquitted with, as a position in `_acquitted_sizes`."""
        self._acquitted_sizes = [panel.n_users**2]
        self._wasted = 0
        """The ratings looked at since the last ring was found."""

    def follow_leads(self, leads: Leads) -> None:
        budget = self._settings.patience * MILLION * np.sqrt(max(len(self._panel) / MILLION, 1))
        for number, (first, second) in zip(leads.starts.tolist(), leads.stances[leads.starts].tolist(), strict=True):
            if self._wasted > budget:
                break
            if self._explored[first] & self._explored[second]:
                continue
            # No single pair shows much of a ring with a low turnout, so a lead is first tried with its neighbours.
            if len(around := leads.around(number, NEIGHBOURING_LEADS)) > 1:
                self._follow(leads, around, number)
            self._follow(leads, np.array([number]), number)
        self._review()

    def follow_crowds(self, crowds: Sequence[Crowd]) -> bool:
        """Start from those who are in several bursts: a ring spread too thinly for any pair of targets to show."""
        rows = np.concatenate([_NOBODY, *(crowd.rows for crowd in crowds)])
        regulars = np.flatnonzero(np.bincount(self._panel.user[rows]) >= MIN_TARGETS)
        services, found = np.unique(self._panel.service[rows]), False
        while (group := self._grow(regulars[self.pool.free[regulars]], services)) is not None and self._try(group):
            found = True
        return found

    def _follow(self, leads: Leads, chosen: Indices, lead: int) -> None:
        """Grow groups from the chosen leads until they give no more, since two rings may have the same targets."""
        sharers, services = leads.sharers(chosen), leads.stances[chosen].ravel() // 2
        self._wasted += ROUND_COST // 10
        while (group := self._grow(sharers[self.pool.free[sharers]], services)) is not None:
            for stance in group.stances.tolist():
                self._explored[stance].add(lead)
            if self._is_acquitted(group) or _is_sprawl(group) or not self._try(group):
                break

    def _grow(self, members: Indices, services: Indices) -> Group | None:
        """The group that these users grow into. It stops early where it can come to nothing."""
        group = None
        for group in rounds(self.pool, members, services, self._settings):
            if group is None:
                break
            self._wasted += ROUND_COST + len(group.rows) + int(self._panel.activity[group.members].sum())
            if self._is_acquitted(group) or _is_sprawl(group):
                break
        return group

    def _is_acquitted(self, group: Group) -> bool:
        common = np.bincount(self._acquitted_in[group.members])
        either = len(group.members) + np.array(self._acquitted_sizes[: len(common)]) - common
        return bool((common >= SAME_GROUP * either).any())

    def _try(self, group: Group) -> bool:
        """Judge a group, or its parts if it is several rings in one. True if any of it is a ring."""
        whole = self._case(group)
        case = whole if whole.rule else self._core_case(group)
        held = self._parts(self._with_fragments(case)) if case else []
        if not held:
            self._acquitted_in[group.members] = len(self._acquitted_sizes)
            self._acquitted_sizes.append(len(group.members))
            return False
        for case in held:
            self.pool.take(case.group.members)
        for case in held:
            self.pool.release(case.group.members)
            ring = complete(Group.of(self.pool, case.group.members, case.group.targets, case.group.signs))
            self.pool.take(ring.members)
            self.found.append(Found(case, ring))
        self._wasted = 0
        return True

    def _core_case(self, group: Group) -> Case | None:
        """The case against an acquitted group's core, if it holds. A second try needs gaps that are plain."""
        if (inner := core(self.pool, group, self._settings)) is None:
            return None
        case = self._case(inner)
        return case if case.rule and case.plain_targets >= MIN_TARGETS else None

    def _with_fragments(self, case: Case) -> Case:
        """Take in the earlier rings that mostly have the same targets, if the whole holds too."""
        stances = set(case.group.stances.tolist())
        fragments = [
            found
            for found in self.found
            if 2 * len(stances & found.ring.stance_set) >= min(len(stances), len(found.ring.targets)) + 1
        ]
        if not fragments:
            return case
        earlier = np.concatenate([found.ring.members for found in fragments])
        self.pool.release(earlier)
        members = np.union1d(case.group.members, earlier)
        *_, group = rounds(self.pool, members, case.group.targets, self._settings)
        if group is not None and np.isin(members, group.members).mean() >= SAME_GROUP:
            whole = self._case(group)
            if whole.rule:
                self.found = [found for found in self.found if found not in fragments]
                return whole
        self.pool.take(earlier)
        return case

    def _parts(self, whole: Case) -> list[Case]:
        """The rings within a group that holds. If none holds alone, the group is one ring."""
        group, parts, held = whole.group, split(whole.group, self._settings), []
        for members in parts if len(parts) > 1 else ():
            rest = np.setdiff1d(group.members, members)
            self.pool.take(rest)
            part = retarget(self.pool, members, group.targets, self._settings)
            if part is not None and (case := self._case(part)).rule:
                held.append(case)
            self.pool.release(rest)
        return held or [whole]

    def _review(self) -> None:
        """Judge each ring again without the rings found after it. It may have been the honest side of a quarrel."""
        contested = np.bincount(np.concatenate([_NOBODY, *(found.ring.targets for found in self.found)])) > 1
        for found in sorted(self.found, key=lambda found: found.case.group.support / len(found.case.group.members)):
            group = found.case.group
            if not contested[group.targets].any():
                continue
            self.pool.release(found.ring.members)
            if self._case(Group.of(self.pool, group.members, group.targets, group.signs)).rule:
                self.pool.take(found.ring.members)
            else:
                self.found.remove(found)

    def _case(self, group: Group) -> Case:
        return Case.of(self.pool, group, self._settings)


def _is_sprawl(group: Group) -> bool:
    ratings = group.pushers.sum()
    return bool(ratings >= SPRAWL and group.scatter > UNISON and group.support < THIN * ratings)
