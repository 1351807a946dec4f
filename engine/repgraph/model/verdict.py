"""Tell a ring from an honest crowd. Rating the same services is never enough: audiences do that too."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.arrays import DECIMALS, SURE
from repgraph.model.groups import MIN_TARGETS, Group
from repgraph.model.growth import Footprint
from repgraph.model.leads import TASTE
from repgraph.model.settings import Settings
from repgraph.ratings import DAY, Floats, Mask, ratio

MAX_DOUBT = 0.1
"""A ring has an edge: the users expected to be on its wrong side are at most this share of its size."""
SYNCHRONISED = 1 / 3
"""A group is synchronised if its time window holds at most this share of the other raters' ratings."""
DESERTED_DAYS = 90
"""A service that nobody has rated for this long since it was marked down may really have failed."""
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
        if self.evidence < self.settings.surprise or self.doubt > MAX_DOUBT:
            return None
        if self.sure_contrast < self.settings.weak_contrast or self.is_the_audience:
            return None
        if self.group.window_share <= SYNCHRONISED:
            return "synchronised-ring"
        if self.focus >= SINGLE_PURPOSE:
            return "single-purpose-ring"
        return "contrary-ring" if self.sure_contrast >= self.settings.strong_contrast and self.scatter < 1 else None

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
        log_odds = group.log_odds - group.evidence + np.log1p(group.presence_odds * group.time_odds)
        return (log_odds > 0) & (group.rated >= MIN_TARGETS)

    @cached_property
    def _precision(self) -> Floats:
        """Per target: the inverse variance of its gap."""
        members = self.group.per_target(self._held_out)
        others = self.group.outsiders + self.group.panel.prior.strength
        return members * others / (members + others)

    @cached_property
    def _changed(self) -> Mask:
        """Per target: it may really have changed. Others said the same then or since, or it has been deserted."""
        group = self.group
        time, start = group.panel.time[group.rows], np.full(len(group.targets), np.inf)
        np.minimum.at(start, group.target[group.in_window], time[group.in_window])
        since = time >= start[group.target]
        deserted = (
            (group.signs < 0)
            & (group.per_target(since & ~group.inside) == 0)
            & (group.panel.now - start > DESERTED_DAYS * DAY)
            & (self.focus < SINGLE_PURPOSE)
        )
        return np.asarray(self._echoed(group.in_window) | self._echoed(since) | deserted)

    def _echoed(self, rows: Mask) -> Mask:
        group = self.group
        peers = rows & ~group.inside
        count = group.per_target(peers)
        mean = ratio(group.per_target(group.value * peers), count)
        rest = group.panel.prior.level(group.per_target(group.value * ~(peers | group.inside)), group.outsiders - count)
        return np.asarray((count >= group.pushers) & (np.abs(mean - group.member_mean) < np.abs(mean - rest)))

    @cached_property
    def _gaps(self) -> Floats:
        """Per target: how far the members rate beyond the others, in noise units, less their usual harshness."""
        group = self.group
        mean = ratio(group.per_target(group.value * self._held_out), group.per_target(self._held_out), 0.0)
        gap = (mean - group.outside_level) / group.panel.prior.noise
        return np.where(self._changed, 0, group.signs * (gap - self.footprint.harshness(group.targets, self.settings)))

    @cached_property
    def _contrasts(self) -> tuple[float, float]:
        """The mean gap on the most pushed targets, and its lower bound. Mild decoys cannot water it down."""
        order = np.argsort(-np.round(self._gaps, DECIMALS), kind="stable")
        precision, taken = np.cumsum(self._precision[order]), np.arange(1, len(order) + 1)
        mean = ratio(np.cumsum((self._precision * self._gaps)[order]), precision, 0.0)
        # The bound widens with the number of ways to take that many targets.
        ways = np.cumsum(np.log((len(order) - taken + 1) / taken))
        sure = mean - ratio(np.sqrt(SURE**2 + 2 * ways), np.sqrt(precision), np.inf)
        best = MIN_TARGETS - 1 + int(np.argmax(sure[MIN_TARGETS - 1 :]))
        return float(mean[best]), float(sure[best])

    @property
    def contrast(self) -> float:
        return self._contrasts[0]

    @property
    def sure_contrast(self) -> float:
        return self._contrasts[1]

    @cached_property
    def evidence(self) -> float:
        """The members' log odds, less the price of picking these targets, and less what shared taste explains."""
        group = self.group
        price = len(group.targets) * np.log(np.e * group.panel.n_services / len(group.targets))
        price += (group.inside.sum() - len(group.members)) * np.log(TASTE)
        return float((group.log_odds / group.rated)[group.inside].sum() - price)

    @cached_property
    def doubt(self) -> float:
        """Taste fades from keen to lukewarm, and leaves many users who are nearly members. A ring leaves few."""
        group = self.group
        unsure = np.minimum(group.innocent, 1 - group.innocent) * (group.rated >= MIN_TARGETS)
        return float((unsure / group.rated).sum() / len(group.members))

    @cached_property
    def scatter(self) -> float:
        """How far the members differ from each other on a target, in noise units. Honest raters have about 1."""
        group = self.group
        squares = ((group.value - group.member_mean[group.target])[group.inside] ** 2).sum()
        return float(np.sqrt(squares / (group.pushers - 1).sum()) / group.panel.prior.noise)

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
