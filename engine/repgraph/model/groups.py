"""Grow a lead into a group, by turns: who fits these targets, and which services do these members push?"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.arrays import SURE, offsets, sums, surprise
from repgraph.model.consensus import FULL_SAY, GRADES, Panel
from repgraph.model.settings import Settings
from repgraph.ratings import Floats, Indices, Mask, ratio

MAX_ROUNDS = 8
MIN_TARGETS = 2
"""A group has at least this many targets, and each member has rated this many."""
MIN_PUSHERS = 3
"""A target was rated by at least this many members."""
MAX_TURNOUT = 0.9
"""No member is counted on to rate a target more surely than this."""
WINDOW_COVER = 0.9
"""The share of a group's ratings that is expected inside its time window."""


@dataclass(frozen=True, eq=False)
class Group:
    """Some users and the services that they push. Its figures compare them with those services' other raters."""

    panel: Panel
    members: Indices
    targets: Indices
    signs: Floats
    """Per target: 1 for up, -1 for down."""
    rows: Indices
    """All ratings of the targets, bar those of rings found earlier."""
    target: Indices
    """Per row: a position in `targets`."""

    @classmethod
    def of(cls, panel: Panel, free: Mask, members: Indices, targets: Indices, signs: Floats) -> Group:
        rows, target = panel.rows_of_services(targets)
        keep = free[panel.user[rows]]
        return cls(panel, members, targets, signs, rows[keep], target[keep])

    def with_members(self, members: Indices) -> Group:
        return Group(self.panel, members, self.targets, self.signs, self.rows, self.target)

    @cached_property
    def user(self) -> Indices:
        return self.panel.user[self.rows]

    @cached_property
    def value(self) -> Floats:
        return self.panel.value[self.rows]

    @cached_property
    def inside(self) -> Mask:
        """Per row: a member gave it."""
        is_member = np.zeros(self.panel.n_users, dtype=bool)
        is_member[self.members] = True
        return is_member[self.user]

    def per_target(self, values: Floats | Mask) -> Floats:
        return sums(self.target, values, len(self.targets))

    @cached_property
    def pushers(self) -> Floats:
        return self.per_target(self.inside)

    @cached_property
    def outsiders(self) -> Floats:
        return self.per_target(~self.inside)

    @cached_property
    def member_mean(self) -> Floats:
        return ratio(self.per_target(self.value * self.inside), self.pushers, self.panel.prior.mean)

    @cached_property
    def outside_level(self) -> Floats:
        return self.panel.prior.level(self.per_target(self.value * ~self.inside), self.outsiders)

    @cached_property
    def in_window(self) -> Mask:
        """Per row: it falls in the time when the members rated that target. False where the time is unknown."""
        time = self.panel.time[self.rows]
        dated = self.inside & ~np.isnan(time)
        count = np.bincount(self.target[dated], minlength=len(self.targets))
        known = count >= MIN_PUSHERS
        if not known.any():
            return np.zeros(len(time), dtype=bool)
        ordered = time[dated][np.lexsort((time[dated], self.target[dated]))]
        early, middle, late = (
            np.interp(offsets(count)[:-1] + (count + 1) * part - 1, np.arange(len(ordered)), ordered)
            for part in (1 / 4, 1 / 2, 3 / 4)
        )
        # The median give or take the interquartile range spans an even campaign, and ignores a few strays.
        reach = np.median((late - early)[known]) + 1
        return np.asarray(known[self.target] & (np.abs(time - middle[self.target]) <= reach))

    @cached_property
    def undated(self) -> Mask:
        return np.isnan(self.panel.time[self.rows])

    @cached_property
    def window_share(self) -> float:
        """The share of the other raters' ratings that falls in the members' windows; 1 if there are none."""
        if not self.in_window.any():
            return 1
        dated = ~self.inside & ~self.undated
        return float(((self.in_window & dated).sum() + 1) / (dated.sum() + 1))

    @cached_property
    def turnout(self) -> Floats:
        return np.minimum((self.pushers + 1) / (len(self.members) + 2), MAX_TURNOUT)

    @cached_property
    def presence_odds(self) -> Floats:
        """Per row: how much likelier a member is to rate this target than anyone else as active."""
        popularity = (self.outsiders + 1) / len(self.panel)
        chance = -np.expm1(-self.panel.activity[self.user] * popularity[self.target])
        return np.asarray((self.turnout / (1 - self.turnout))[self.target] / chance)

    @cached_property
    def value_odds(self) -> Floats:
        """Per row: how much likelier its grade is from a member than from anyone else."""
        grade, side = self.panel.grade[self.rows], (self.signs > 0).astype(np.intp)
        usual = self.panel.usual_grades(self.outside_level)
        cell = side[self.target] * GRADES + grade
        counts = sums(cell, self.inside, 2 * GRADES).reshape(2, GRADES)[side] + usual
        return np.asarray((counts / counts.sum(axis=1, keepdims=True) / usual)[self.target, grade])

    @cached_property
    def time_odds(self) -> Floats:
        """Per row: how much likelier its time is for a member than for anyone else.

        People rate many services in one sitting, so each rating gets only its share of one witness.
        """
        if self.window_share >= WINDOW_COVER:
            return np.ones(len(self.rows))
        odds = np.where(self.in_window, WINDOW_COVER / self.window_share, (1 - WINDOW_COVER) / (1 - self.window_share))
        return np.asarray(np.where(self.undated, 1, odds) ** (1 / self.rated))

    @cached_property
    def rated(self) -> Indices:
        """Per row: how many of the targets its rater rated."""
        return np.bincount(self.user)[self.user]

    @cached_property
    def evidence(self) -> Floats:
        """Per row: what it adds to its rater's log odds of being a member."""
        return np.log1p(self.presence_odds * self.value_odds * self.time_odds)

    @cached_property
    def log_odds(self) -> Floats:
        """Per row: its rater's log odds of being a member. Minus infinity for those who rated too few targets."""
        start = np.log(len(self.members) / self.panel.n_users) + np.log1p(-self.turnout).sum()
        total = sums(self.user, self.evidence, 0)[self.user] + start
        return np.where(self.rated >= MIN_TARGETS, total, -np.inf)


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


def grow(group: Group, free: Mask, settings: Settings) -> Group | None:
    """Alternate between targets and members until they settle. None if the group melts away."""
    for _ in range(MAX_ROUNDS):
        aimed = retarget(group, free, settings)
        if aimed is None:
            return None
        members = np.unique(aimed.user[aimed.log_odds > 0])
        if len(members) < settings.min_group:
            return None
        if np.array_equal(members, aimed.members):
            return aimed
        group = aimed.with_members(members)
    return group


def retarget(group: Group, free: Mask, settings: Settings) -> Group | None:
    """The same members with the services that they flock to and disagree on. None if those are too few."""
    panel = group.panel
    seen = Footprint.of(panel, group.members)
    gap = seen.gap - seen.harshness(group.targets, settings)
    evidence = seen.crowding + (gap / seen.error) ** 2 / 2
    pushed = (
        (seen.count >= MIN_PUSHERS)
        & (evidence >= np.log(panel.n_services) + SURE)
        & (np.abs(gap) >= np.maximum(seen.error, settings.weak_contrast / 2))
        & (gap * seen.gap > 0)
    )
    if pushed.sum() < MIN_TARGETS:
        return None
    return Group.of(panel, free, group.members, seen.services[pushed], np.sign(gap[pushed]))
