"""Grow a lead into a group, by turns: which services do these users push, and who else fits those targets?"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.market.arrays import ROUNDS, distinct, middle, sums
from repgraph.model.market.odds import ACCUSING, surprise
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.leads import TASTE
from repgraph.model.rings.pool import Pool
from repgraph.model.rings.stances import MIN_SHARED
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices


@dataclass(frozen=True, eq=False)
class Footprint:
    """Every service that some free users rated, and how they differ there from the other free users."""

    services: Indices
    count: Floats
    expected: Floats
    """How many of them would have rated it by chance."""
    gap: Floats
    """Their mean less the others' level, in noise units."""
    error: Floats
    """The standard error of `gap`."""
    lean: Floats
    """Their mean less the service's pivot, in noise units."""
    say: Floats
    """`count`, where no member has more say in all than a few typical ones."""
    said: Floats
    """`gap` times `say`, under the same weights."""

    @classmethod
    def of(cls, pool: Pool, members: Indices) -> Footprint:
        norms, prior = pool.norms, pool.norms.prior
        service, value = pool.dossier.given_by(members)
        services = distinct(service)
        column = services.searchsorted(service)
        count = np.bincount(column)
        total, others = sums(column, value, 0), pool.raters[services] - count
        rate = len(value) / len(members) * (others + 1) / max(norms.n_ratings - len(value), 1)
        level = prior.level(pool.total[services] - total, others)
        # Or one prolific bystander in the group would speak for its habits.
        activity = pool.dossier.activity[members]
        weight = np.repeat(np.minimum(1, TASTE * middle(activity) / activity), activity)
        return cls(
            services,
            count.astype(float),
            expected=-len(members) * np.expm1(-rate),
            gap=(total / count - level) / prior.noise,
            error=np.sqrt(1 / count + 1 / (others + prior.strength)),
            lean=(total / count - norms.pivot(services)) / prior.noise,
            say=sums(column, weight, 0),
            said=sums(column, weight * (value - level[column]), 0) / prior.noise,
        )

    @cached_property
    def crowding(self) -> Floats:
        return surprise(self.count, self.expected)

    def harshness(self, targets: Indices) -> float:
        """Their usual gap, on the services that they did not flock to."""
        usual = self.crowding < TASTE
        at = np.searchsorted(self.services[:-1], targets)
        usual[at[self.services[at] == targets]] = False
        return float(self.said[usual].sum() / (self.say[usual].sum() + FULL_SAY))


def rounds(pool: Pool, members: Indices, targets: Indices, settings: Settings) -> Iterator[Group | None]:
    """The group after each turn, until it settles. The last is None if it melts away."""
    for partial in (True, False):
        for _ in range(ROUNDS):
            yield (group := retarget(pool, members, targets, settings, partial=partial))
            if group is None:
                return
            members, targets = group.likely_members, group.targets
            if len(members) <= len(group.members) if partial else np.array_equal(members, group.members):
                break


def retarget(
    pool: Pool, members: Indices, targets: Indices, settings: Settings, *, partial: bool = False
) -> Group | None:
    """The members with the services that they flock to and disagree on. None if either are too few.

    While they are only part of their group, the raters who agree with them may be the rest of it. So until then,
    to flock to a service and take a side is enough.
    """
    if len(members) < settings.min_group:
        return None
    seen = Footprint.of(pool, members)
    gap = seen.gap - seen.harshness(targets)
    differ = (np.abs(gap) >= np.maximum(seen.error, settings.weak_contrast)) & (gap * seen.gap > 0)
    sided = partial & (seen.count >= TASTE**2 * seen.expected) & (np.abs(seen.lean) >= settings.weak_contrast)
    evidence = (seen.crowding + (gap / seen.error) ** 2 / 2) * (
        (differ | sided) & (seen.count >= np.maximum(seen.expected, MIN_SHARED))
    )
    # Benjamini and Hochberg's rule: the more targets there are, the less each further one needs.
    needed = np.log(pool.norms.n_rated / np.arange(1, len(evidence) + 1)) + 2
    passing = np.flatnonzero(np.sort(evidence)[::-1] >= needed)
    if not len(passing) or passing[-1] + 1 < MIN_TARGETS:
        return None
    pushed = evidence >= needed[passing[-1]]
    return Group.of(pool, members, seen.services[pushed], np.sign(np.where(differ, gap, seen.lean)[pushed]))


def core(pool: Pool, group: Group, settings: Settings) -> Group | None:
    """The users who fit a group's most rated targets alone. Growth may have mixed a ring with its targets' audience."""
    most = group.pushers >= group.pushers.max() / 2
    if most.all() or most.sum() < MIN_TARGETS:
        return None
    inner = Group.of(pool, group.members, group.targets[most], group.signs[most])
    for _ in range(ROUNDS):
        members = inner.likely_members
        if len(members) < settings.min_group:
            return None
        if np.array_equal(members, inner.members):
            break
        inner = inner.with_members(members)
    return inner if inner.pushers.min() >= MIN_SHARED else None


def complete(ring: Group) -> Group:
    """Add to a proven ring those who rated only one of its targets, where that alone leaves little doubt."""
    named = ~ring.dossier.guest[ring.user]
    for _ in range(ROUNDS):
        members = distinct(ring.members, ring.user[named & (ring.innocent <= ACCUSING)])
        if len(members) == len(ring.members):
            break
        ring = ring.with_members(members)
    return ring
