"""Grow a lead into a group, by turns: which services do these users push, and who else fits those targets?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.arrays import ACCUSING, SURE, sums, surprise
from repgraph.model.consensus import FULL_SAY, Panel
from repgraph.model.groups import MIN_PUSHERS, MIN_TARGETS, Group
from repgraph.model.settings import Settings
from repgraph.ratings import Floats, Indices, Mask

MAX_ROUNDS = 8


@dataclass(frozen=True, eq=False)
class Footprint:
    """Every service that a set of users rated, and how they differ there from the other raters."""

    services: Indices
    count: Floats
    expected: Floats
    """How many of them would have rated it by chance."""
    gap: Floats
    """Their mean less the others' level, in noise units."""
    error: Floats
    """The standard error of `gap`."""

    @classmethod
    def of(cls, panel: Panel, members: Indices) -> Footprint:
        rows = panel.rows_of_users(members)
        services, column, count = np.unique(panel.service[rows], return_inverse=True, return_counts=True)
        total, others = sums(column, panel.value[rows], 0), panel.raters[services] - count
        gap = (total / count - panel.prior.level(panel.total[services] - total, others)) / panel.prior.noise
        rate = len(rows) / len(members) * (others + 1) / max(len(panel) - len(rows), 1)
        error = np.sqrt(1 / count + 1 / (others + panel.prior.strength))
        return cls(services, count.astype(float), -len(members) * np.expm1(-rate), gap, error)

    @cached_property
    def crowding(self) -> Floats:
        return surprise(self.count, self.expected)

    def harshness(self, targets: Indices, settings: Settings) -> float:
        """Their usual gap, on the services that they did not flock to."""
        usual = (self.crowding < settings.surprise / 4) & ~np.isin(self.services, targets)
        return float(self.count[usual] @ self.gap[usual] / (self.count[usual].sum() + FULL_SAY))


def grow(panel: Panel, free: Mask, members: Indices, targets: Indices, settings: Settings) -> Group | None:
    """Alternate between targets and members until they settle. None if the group melts away."""
    for _ in range(MAX_ROUNDS):
        if len(members) < settings.min_group or (group := retarget(panel, free, members, targets, settings)) is None:
            return None
        members, targets = np.unique(group.user[(group.log_odds > 0) & (group.rated >= MIN_TARGETS)]), group.targets
        if np.array_equal(members, group.members):
            break
    return group


def retarget(panel: Panel, free: Mask, members: Indices, targets: Indices, settings: Settings) -> Group | None:
    """The members with the services that they flock to and disagree on. None if those are too few."""
    seen = Footprint.of(panel, members)
    gap = seen.gap - seen.harshness(targets, settings)
    differ = (np.abs(gap) >= np.maximum(seen.error, settings.weak_contrast / 2)) & (gap * seen.gap > 0)
    evidence = (seen.crowding + (gap / seen.error) ** 2 / 2) * (differ & (seen.count >= MIN_PUSHERS))
    # Benjamini and Hochberg's rule: the more targets there are, the less each further one needs.
    needed = np.log(panel.n_services / np.arange(1, len(evidence) + 1)) + SURE
    passing = np.flatnonzero(np.sort(evidence)[::-1] >= needed)
    if not len(passing) or passing[-1] + 1 < MIN_TARGETS:
        return None
    pushed = evidence >= needed[passing[-1]]
    return Group.of(panel, free, members, seen.services[pushed], np.sign(gap[pushed]))


def complete(ring: Group, free: Mask) -> Group:
    """Add to a proven ring those who rated only one of its targets, where that alone leaves little doubt."""
    ring = Group.of(ring.panel, free, ring.members, ring.targets, ring.signs)
    for _ in range(MAX_ROUNDS):
        members = np.union1d(ring.members, ring.user[ring.innocent <= ACCUSING])
        if len(members) == len(ring.members):
            break
        ring = ring.with_members(members)
    return ring
