"""Tell a ring from an honest crowd. Rating the same services is never enough: audiences do that too."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.market.arrays import DECIMALS, SURE, sums
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.growth import Footprint
from repgraph.model.rings.pool import Pool
from repgraph.model.settings import Settings
from repgraph.values.ratings import DAY, Floats, Mask, ratio

MAX_DOUBT = 0.1
"""A ring has an edge: the users expected to be on its wrong side are at most this share of its size."""
SYNCHRONISED = 1 / 3
"""A group is synchronised if its time window holds at most this share of the other raters' ratings."""
SUDDEN = SYNCHRONISED**2
"""A time window that holds at most this share of them is a sign even in a thin case, or a discerning group."""
APART = 1.5
"""With no other sign, a group must lie this many times its own scatter from the other raters."""
BORNE_OUT = 1 / 3
"""A group is made of witnesses if later events bear out this share of its ratings."""
DISCERNING = 0.2
"""Fans pass on at least this share of the differences that other raters see between services."""
DESERTED_DAYS = 90
"""A service that nobody has rated for this long since it was marked down may really have failed."""
SINGLE_PURPOSE = 0.75
"""Accounts are single-purpose if this share of their ratings goes to the targets."""
NARROW = 1 / 3
"""They do little else from this share on. The lovers of a film and its sequels rate much more besides."""


@dataclass(frozen=True, eq=False)
class Case:
    """The evidence against one group."""

    group: Group
    footprint: Footprint
    settings: Settings

    @classmethod
    def of(cls, pool: Pool, group: Group, settings: Settings) -> Case:
        return cls(group, Footprint.of(pool, group.members), settings)

    @cached_property
    def rule(self) -> str | None:
        """The rule that makes it a ring, if one does."""
        settings = self.settings
        if self.group.support < settings.surprise or self.doubt > MAX_DOUBT:
            return None
        strong = self.sure_contrast >= settings.strong_contrast
        # The milder the push, the plainer the coordination must be.
        weak = self.broad_contrast >= max(settings.weak_contrast, np.sqrt(settings.surprise / self.group.support))
        if not (strong or (weak and not self.came_first)) or self.are_witnesses or self.is_the_audience:
            return None
        # People who were active in the same season overlap loosely, so a mild push needs a turnout to match.
        clear = self.group.support >= settings.surprise / SYNCHRONISED and not self.discerning
        window = SYNCHRONISED if clear else SUDDEN
        if self.group.window_share <= min(window, 1 if strong else self.group.turnout.mean() / 2):
            return "synchronised-ring"
        if self.focus >= SINGLE_PURPOSE:
            return "single-purpose-ring"
        # The end of the scale leaves no room for a wide gap. A narrower one will do if it holds across all the
        # targets, and more so for accounts that do little else.
        needed = settings.strong_contrast * (1 / 2 if self.focus >= NARROW else 3 / 4)
        wide = strong or self.broad_contrast >= needed
        of_one_mind = self.group.scatter < min(1, self.sure_contrast / APART)
        contrary = wide and of_one_mind and self.plain_targets >= MIN_TARGETS and not self.discerning
        return "contrary-ring" if contrary else None

    @cached_property
    def expected(self) -> Floats:
        """Per target: how many members would have rated it by chance."""
        seen = self.footprint
        return np.asarray(np.interp(self.group.targets, seen.services, seen.expected))

    @cached_property
    def _held_out(self) -> Mask:
        """Per row: its rater fits as members do, whatever they said.

        Those who dislike a film and its sequel look like a ring until those who liked both are counted with them.
        """
        group = self.group
        blind = np.round(group.blind_log_odds, DECIMALS)
        return (blind >= min(np.quantile(blind[group.inside], 1 / 4, method="lower"), 0)) & (group.rated >= MIN_TARGETS)

    @cached_property
    def _precision(self) -> Floats:
        """Per target: the inverse variance of its gap."""
        members = self.group.per_target(self._held_out)
        others = self.group.outsiders + self.group.panel.prior.strength
        return members * others / (members + others)

    @cached_property
    def _start(self) -> Floats:
        """Per target: when the members' window opens; infinite if they have none."""
        group, start = self.group, np.full(len(self.group.targets), np.inf)
        np.minimum.at(start, group.target[group.in_window], group.panel.time[group.rows[group.in_window]])
        return start

    @cached_property
    def _since(self) -> Mask:
        return self.group.panel.time[self.group.rows] >= self._start[self.group.target]

    @cached_property
    def _changed(self) -> Mask:
        """Per target: it may really have changed. Others said the same then or since, or it has been deserted."""
        group, since = self.group, self._since
        recent = ~since & (group.panel.time[group.rows] >= self._start[group.target] - DESERTED_DAYS * DAY)
        # A sudden crowd on a service that had long gone quiet has had nothing to witness.
        dormant = (group.per_target(recent & ~group.inside) == 0) & (group.outsiders > 0)
        deserted = (
            (group.signs < 0)
            & ~(dormant & (group.window_share <= SUDDEN))
            & (group.per_target(since & ~group.inside) == 0)
            & (group.panel.now - self._start > DESERTED_DAYS * DAY)
            & (self.focus < SINGLE_PURPOSE)
        )
        later = self._echoed(since & ~group.in_window, 1)
        return np.asarray(self._echoed(group.in_window, group.pushers) | later | deserted)

    @cached_property
    def are_witnesses(self) -> bool:
        """Whether much of what they said is borne out by what happened next."""
        return bool(self.group.pushers @ self._changed > BORNE_OUT * self.group.pushers.sum())

    @cached_property
    def came_first(self) -> bool:
        """Whether they mostly rated before anyone else did. Early adopters are keener than those who follow."""
        group = self.group
        later = group.per_target(self._since & ~group.inside)
        first = (later == group.outsiders) & (later > 0)
        return bool(group.window_share <= SYNCHRONISED and group.pushers @ first > group.pushers.sum() / 2)

    def _echoed(self, rows: Mask, fewest: Floats | int) -> Mask:
        """Per target: the other raters among these rows surely moved, and most of the way to the members."""
        group = self.group
        peers = rows & ~group.inside
        count = group.per_target(peers)
        mean = ratio(group.per_target(group.value * peers), count)
        rest = group.panel.prior.level(group.per_target(group.value * ~(peers | group.inside)), group.outsiders - count)
        move = np.abs(mean - rest)
        sure = move * np.sqrt(count) >= SURE * group.panel.prior.noise
        return np.asarray((count >= fewest) & sure & (np.abs(mean - group.member_mean) < move))

    @cached_property
    def _gaps(self) -> Floats:
        """Per target: how far the members rate beyond the others, in noise units, less their usual harshness."""
        group = self.group
        mean = ratio(group.per_target(group.value * self._held_out), group.per_target(self._held_out), 0.0)
        gap = (mean - group.outside_level) / group.panel.prior.noise
        return np.where(self._changed, 0, group.signs * (gap - self.footprint.harshness(group.targets, self.settings)))

    @cached_property
    def _contrasts(self) -> tuple[float, float]:
        order = np.argsort(-np.round(self._gaps, DECIMALS), kind="stable")
        precision, taken = np.cumsum(self._precision[order]), np.arange(1, len(order) + 1)
        mean = ratio(np.cumsum((self._precision * self._gaps)[order]), precision, 0.0)
        # The bound widens with the number of ways to take that many targets.
        ways = np.cumsum(np.log((len(order) - taken + 1) / taken))
        sure = mean - ratio(np.sqrt(SURE**2 + 2 * ways), np.sqrt(precision), np.inf)
        # A few members' quarrel over a minor target is not the group's purpose.
        common = np.cumsum(self.group.pushers[order]) >= len(self.group.members)
        best = int(np.argmax(np.where(common & (taken >= MIN_TARGETS), sure, -np.inf)))
        return float(mean[best]), float(sure[best])

    @property
    def contrast(self) -> float:
        """The mean gap on the most pushed targets, so that mild decoys cannot water it down."""
        return self._contrasts[0]

    @property
    def sure_contrast(self) -> float:
        """A lower bound on `contrast`."""
        return self._contrasts[1]

    @property
    def broad_contrast(self) -> float:
        """A lower bound on the mean gap over all the targets, which a few wide gaps cannot carry."""
        total = self._precision.sum()
        capped = np.minimum(self._gaps, 2 * self.settings.strong_contrast)
        return float(ratio(self._precision @ capped - SURE * np.sqrt(total), total, 0.0))

    @property
    def plain_targets(self) -> int:
        """How many of the main targets show a gap on their own.

        Without this, an attack on one service could make a ring of the honest audience that contradicts it.
        """
        return int(np.count_nonzero(self.group.main & (self._gaps * np.sqrt(self._precision) >= SURE + 1)))

    @property
    def discerning(self) -> bool:
        """Whether they surely rate the better targets higher, as fans do. A ring pushes all of its targets alike."""
        group, side = self.group, (self.group.signs > 0).astype(np.intp)
        pushers = group.pushers * group.main
        usual = ratio(sums(side, pushers * group.outside_level, 2), sums(side, pushers, 2), 0.0)
        merit = group.outside_level - usual[side]
        spread = pushers @ merit**2
        slope = ratio(pushers @ (merit * group.member_mean), spread, 0.0)
        error = group.scatter * group.panel.prior.noise * ratio(1, np.sqrt(spread), 0.0)
        return bool(slope - SURE * error >= DISCERNING)

    @cached_property
    def doubt(self) -> float:
        """Taste fades from keen to lukewarm, and leaves many users who are nearly members. A ring leaves few."""
        group = self.group
        unsure = np.minimum(group.innocent, 1 - group.innocent) * (group.rated >= MIN_TARGETS)
        return float((unsure / group.rated).sum() / len(group.members))

    @cached_property
    def focus(self) -> float:
        say = self.footprint.say
        return float(say[np.isin(self.footprint.services, self.group.targets)].sum() / say.sum())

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
