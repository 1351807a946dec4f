"""Stage 1: find groups of accounts that push several services together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from repgraph.model.consensus import Panel
from repgraph.model.crowds import Crowd
from repgraph.model.groups import MIN_TARGETS, Group
from repgraph.model.growth import complete, grow, retarget
from repgraph.model.leads import MIN_LEAN, Leads
from repgraph.model.settings import Settings
from repgraph.model.split import split
from repgraph.model.verdict import Case
from repgraph.ratings import Floats, Indices

_NOBODY = np.zeros(0, dtype=np.intp)


class RingSearch:
    """Follows leads, and collects the cases that hold, each with its ring's final members."""

    def __init__(self, panel: Panel, settings: Settings) -> None:
        self.found: list[tuple[Case, Group]] = []
        self.free = np.ones(panel.n_users, dtype=bool)
        """Per user: in no ring so far."""
        self._panel, self._settings = panel, settings

    def follow_leads(self, leads: Leads) -> None:
        explored: defaultdict[tuple[int, float], set[int]] = defaultdict(set)
        fruitless = 0
        for number, (services, signs) in enumerate(zip(leads.services, leads.signs, strict=True)):
            if explored[services[0], signs[0]] & explored[services[1], signs[1]]:
                continue
            fruitless += 1
            # A lead is followed until it gives no more, since two rings may have the same targets.
            while (group := self._grow(self._sharing(services, signs), services)) is not None:
                for stance in zip(group.targets, group.signs, strict=True):
                    explored[stance].add(number)
                if not self._try(group):
                    break
                fruitless = 0
            if fruitless >= self._settings.patience:
                return

    def follow_crowds(self, crowds: Sequence[Crowd]) -> bool:
        """Start from those who are in several bursts: a ring spread too thinly for any pair of targets to show."""
        rows = np.concatenate([_NOBODY, *(crowd.rows for crowd in crowds)])
        regulars = np.flatnonzero(np.bincount(self._panel.user[rows]) >= MIN_TARGETS)
        services, before = np.unique(self._panel.service[rows]), len(self.found)
        while (group := self._grow(regulars[self.free[regulars]], services)) is not None and self._try(group):
            pass
        return len(self.found) > before

    def _sharing(self, services: Indices, signs: Floats) -> Indices:
        """The free users who take all of these stances."""
        panel = self._panel
        rows, place = panel.rows_of_services(services)
        lean = (panel.value[rows] - panel.level[services][place]) / panel.prior.noise
        users, count = np.unique(panel.user[rows[lean * signs[place] > MIN_LEAN]], return_counts=True)
        return users[(count == len(services)) & self.free[users]]

    def _grow(self, members: Indices, services: Indices) -> Group | None:
        return grow(self._panel, self.free, members, services, self._settings)

    def _try(self, group: Group) -> bool:
        """Judge a group, or its parts if it is several rings in one. True if any of it is a ring."""
        whole = Case(group, self._settings)
        if whole.rule is None:
            return False
        parts = split(group, self._settings)
        cases = [whole] if len(parts) == 1 else [self._apart(group, members) for members in parts]
        held = [case for case in cases if case is not None and case.rule is not None]
        for case in held:
            self.free[case.group.members] = False
        for case in held:
            self.free[case.group.members] = True
            ring = complete(case.group, self.free)
            self.free[ring.members] = False
            self.found.append((case, ring))
        return bool(held)

    def _apart(self, group: Group, members: Indices) -> Case | None:
        free = self.free.copy()
        free[np.setdiff1d(group.members, members)] = False
        part = retarget(self._panel, free, members, group.targets, self._settings)
        return None if part is None else Case(part, self._settings)
