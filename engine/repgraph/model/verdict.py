"""Tell a ring from an honest crowd. Rating the same services is never enough: audiences do that too."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import expit

from repgraph.model.arrays import SURE
from repgraph.model.groups import Footprint, Group
from repgraph.model.settings import Settings
from repgraph.ratings import Floats, Mask, ratio

MAX_DOUBT = 0.2
"""A ring has an edge: the users expected to be on its wrong side are at most this share of its size."""
SYNCHRONISED = 1 / 3
"""A group is synchronised if its time window holds at most this share of the other raters' ratings."""
SINGLE_PURPOSE = 0.75
"""Accounts are single-purpose if this share of their ratings goes to the targets."""


@dataclass(frozen=True, eq=False)
class Case:
    """The evidence against one group."""

    group: Group
    settings: Settings

    @cached_property
    def rule(self) -> str | None:
        """The rule that makes it a ring, if one does."""
        if self.sure_contrast < self.settings.weak_contrast or self.doubt > MAX_DOUBT or self.is_the_audience:
            return None
        if self.group.window_share <= SYNCHRONISED:
            return "synchronised-ring"
        if self.focus >= SINGLE_PURPOSE:
            return "single-purpose-ring"
        return "contrary-ring" if self.sure_contrast >= self.settings.strong_contrast else None

    @cached_property
    def footprint(self) -> Footprint:
        return Footprint.of(self.group.panel, self.group.members)

    @cached_property
    def expected(self) -> Floats:
        """Per target: how many members would have rated it by chance."""
        seen = self.footprint
        return np.asarray(np.interp(self.group.targets, seen.services, seen.expected))

    @cached_property
    def _held_out(self) -> Mask:
        """Per row: its rater is a member whatever its value. Choosing by value would inflate the contrast."""
        group = self.group
        return group.log_odds - group.evidence + np.log1p(group.presence_odds * group.time_odds) > 0

    @cached_property
    def _precision(self) -> Floats:
        """Per target: the inverse variance of its contrast; 0 where the other raters confirm the members."""
        members = self.group.per_target(self._held_out)
        others = self.group.outsiders + self.group.panel.prior.strength
        return np.where(self._confirmed, 0, members * others / (members + others))

    @cached_property
    def _confirmed(self) -> Mask:
        """Per target: as many others said the same at the same time, so the service really changed."""
        group = self.group
        peers = group.in_window & ~group.inside
        count = group.per_target(peers)
        mean = ratio(group.per_target(group.value * peers), count)
        rest = group.panel.prior.level(group.per_target(group.value * ~(peers | group.inside)), group.outsiders - count)
        return np.asarray((count >= group.pushers) & (np.abs(mean - group.member_mean) < np.abs(mean - rest)))

    @cached_property
    def contrast(self) -> float:
        """How far the members rate beyond the others, in noise units, less their harshness on other services."""
        group = self.group
        mean = ratio(group.per_target(group.value * self._held_out), group.per_target(self._held_out), 0.0)
        gap = (mean - group.outside_level) / group.panel.prior.noise
        gap -= self.footprint.harshness(group.targets, self.settings)
        return float(ratio(self._precision @ (group.signs * gap), self._precision.sum(), 0.0))

    @cached_property
    def sure_contrast(self) -> float:
        return self.contrast - float(ratio(SURE, np.sqrt(self._precision.sum()), np.inf))

    @cached_property
    def doubt(self) -> float:
        """Taste fades from keen to lukewarm, and leaves many users who are nearly members. A ring leaves few."""
        group = self.group
        return float((expit(-np.abs(group.log_odds)) / group.rated).sum() / len(group.members))

    @cached_property
    def focus(self) -> float:
        return float(self.group.inside.sum() / self.group.panel.activity[self.group.members].sum())

    @cached_property
    def is_the_audience(self) -> bool:
        """When the other raters stick together too, there are two camps, and the better-known one is believed."""
        group = self.group
        others = ~group.inside
        if not others.any() or (group.rated[others] - 1).mean() < (group.rated[group.inside] - 1).mean() / 2:
            return False
        # Each user counts once, and once more for each rating of another service.
        standing = (1 + group.panel.activity[group.user] - group.rated) / group.rated
        return bool(standing[group.inside].sum() > standing[others].sum() + 1 / 2)
