"""Settle which of the suspect groups are rings, the strongest case first."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import among, distinct
from repgraph.model.market.rows import COPY, Rows
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.growth import complete, retarget, rounds
from repgraph.model.rings.parts import split
from repgraph.model.rings.pool import Pool
from repgraph.model.rings.survey import SAME_GROUP, Suspect, grown_case
from repgraph.model.rings.waiting import Waiting
from repgraph.model.settings import Settings
from repgraph.values.ratings import Indices


@dataclass(frozen=True, eq=False)
class Found:
    """A case that holds, and its group with the members that were added afterwards."""

    case: Case
    ring: Group


class RingSearch:
    """Each ring leaves the pool, and the groups that it touched are judged again without it."""

    def __init__(self, pool: Pool, settings: Settings) -> None:
        self.found: list[Found] = []
        self.doubtful: list[Case] = []
        """Groups that are likelier rings than not, but short of an accusation."""
        self.pool = pool
        self._settings = settings

    def settle(self, suspects: Iterable[Suspect]) -> None:
        waiting = Waiting(suspect for suspect in suspects if suspect.case.group.support > 0)
        while (best := waiting.strongest()) and best.case.holds:
            rated, _ = self.pool.dossier.given_by(self._accept(best.case))
            # Its own lead is among those that grow again, since two rings may have the same targets.
            waiting.revise(rated, self._without_taken)
        self.doubtful += [suspect.case for suspect in waiting if suspect.case.evidence > 0]
        self._review()

    def follow_crowds(self, crowds: Sequence[Rows]) -> None:
        """Start from those who are in several bursts: a ring spread too thinly for any pair of targets to show."""
        rows = Rows.joined(crowds)
        accounts, bursts = np.unique(rows.user[~rows.has(COPY)], return_counts=True)
        regulars, services = (
            self.pool.dossier.admit(accounts[bursts >= MIN_TARGETS]),
            distinct(rows.service).astype(np.intp),
        )
        if case := grown_case(self.pool, regulars, services, self._settings):
            self.settle([Suspect(case, regulars, services)])

    def _without_taken(self, suspect: Suspect) -> Suspect | None:
        """The suspect as it is now that some users have left the pool."""
        group = suspect.case.group
        if self.pool.free[group.user].all():
            return suspect
        if self.pool.free[group.members].all():
            case: Case | None = self.retried(group)
        else:
            case = grown_case(self.pool, distinct(suspect.sharers, group.members), group.targets, self._settings)
        return None if case is None else Suspect(case, suspect.sharers, suspect.services)

    def retried(self, group: Group) -> Case:
        """The same members and targets, against the users who are free now."""
        return self._case(Group.of(self.pool, group.members, group.targets, group.signs))

    def _accept(self, case: Case) -> Indices:
        """Record the ring, or its parts if it is several in one, and return their members."""
        held = self._parts(self._with_fragments(case))
        for case in held:
            self.pool.take(case.group.members)
        for case in held:
            self.pool.release(case.group.members)
            ring = complete(Group.of(self.pool, case.group.members, case.group.targets, case.group.signs))
            self.pool.take(ring.members)
            self.found.append(Found(case, ring))
        return np.concatenate([found.ring.members for found in self.found[-len(held) :]])

    def _with_fragments(self, case: Case) -> Case:
        """Take in the earlier rings that mostly have the same targets, if the whole holds too."""
        stances = case.group.stance_set
        fragments = [
            found
            for found in self.found
            if 2 * len(stances & found.ring.stance_set) >= min(len(stances), len(found.ring.targets)) + 1
        ]
        if not fragments:
            return case
        earlier = np.concatenate([found.ring.members for found in fragments])
        self.pool.release(earlier)
        members = distinct(case.group.members, earlier)
        *_, group = rounds(self.pool, members, case.group.targets, self._settings)
        if group is not None and among(members, group.members).mean() >= SAME_GROUP:
            whole = self._case(group)
            if whole.holds:
                self.found = [found for found in self.found if found not in fragments]
                return whole
        self.pool.take(earlier)
        return case

    def _parts(self, whole: Case) -> list[Case]:
        """The rings within a group that holds. If none holds alone, the group is one ring."""
        group, parts, held = whole.group, split(whole.group, self._settings), []
        for members in parts if len(parts) > 1 else ():
            rest = group.members[~among(group.members, members)]
            self.pool.take(rest)
            part = retarget(self.pool, members, group.targets, self._settings)
            if part is not None and (case := self._case(part)).holds:
                held.append(case)
            self.pool.release(rest)
        return held or [whole]

    def _review(self) -> None:
        """Judge each ring again without the rings found after it. It may have been the honest side of a quarrel."""
        targets = [found.ring.targets for found in self.found]
        contested = np.bincount(np.concatenate([np.zeros(0, dtype=np.intp), *targets])) > 1
        for found in sorted(self.found, key=lambda found: round(found.case.evidence, 6)):
            if not contested[found.case.group.targets].any():
                continue
            self.pool.release(found.ring.members)
            if (case := self.retried(found.case.group)).holds:
                self.pool.take(found.ring.members)
            else:
                self.found.remove(found)
                self.doubtful += [case] * (case.evidence > 0)

    def _case(self, group: Group) -> Case:
        return Case.of(self.pool, group, self._settings)
