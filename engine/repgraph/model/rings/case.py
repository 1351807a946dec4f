"""One measure of evidence that a group is a ring. Rating the same services is never enough: audiences do that too.

Each sign compares the group with what its targets' raters would show if who rated, what they said and when were
shuffled. An honest explanation accounts for some of the signs, and the others add up against it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.links.weights import HOUSEHOLD
from repgraph.model.market.arrays import among, middle, sums
from repgraph.model.market.odds import DRIFT, against_all, fade
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.rings.contrast import Contrast
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.model.rings.growth import Footprint
from repgraph.model.rings.households import Households
from repgraph.model.rings.pool import Pool
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask, ratio

WORTH = {
    "contrast": 1.5,
    "timing": 3,
    "closeness": 6,
    "unanimity": 3,
    "focus": 1.5,
    "obscurity": 1.5,
    "edge": 45,
    "breadth": 8,
    "indifference": 12,
    "witnesses": 2,
    "outsiders": 4,
    "steadiness": 6,
    "parties": 3,
}
"""The log odds that one unit of each sign adds. Without `contrast`, ratings make no ring, whatever the others add."""
_EXCUSES = {
    "chance": "Chance can explain what they share.",
    "crowd": "The other raters say much the same.",
    "taste": "Shared taste can explain it.",
    "launch": "Those who come first are often keener.",
    "change": "The services may really have changed.",
    "fewOthers": "There are too few other raters to compare them with.",
    "household": "They may be households, who go out together and agree.",
}
"""The honest explanations of a group."""


@dataclass(frozen=True, eq=False)
class Case:
    """The evidence against one group."""

    group: Group
    footprint: Footprint
    settings: Settings
    households: Households | None = None
    """None where the market has no linked raters."""

    @classmethod
    def of(cls, pool: Pool, group: Group, settings: Settings) -> Case:
        households = Households.of(group, pool.census) if pool.census else None
        return cls(group, Footprint.of(pool, group.members), settings, households)

    @cached_property
    def evidence(self) -> float:
        """The log odds that it is a ring. What chance explains is not looked at further."""
        support = self.group.support
        return support if support <= 0 and not self.links else float(against_all(*self.explanations.values()))

    @property
    def holds(self) -> bool:
        return self.evidence >= self.settings.surprise

    @cached_property
    def explanations(self) -> dict[str, float]:
        """The evidence against each honest way to explain the group. None of them accounts for its links."""
        if len(self.group.targets) < MIN_TARGETS:
            return {"household": self.links}  # on one service, ratings alone make no case
        alone, share = self._from_ratings(), len(self.linked) / len(self.group.members)
        if self.households and share > 1 / 2 and self.links < self.settings.lasting:
            alone["household"] = self._against_household(self.households)
        if share == 1 and self.links:
            return {name: max(evidence, 0) + self.links for name, evidence in alone.items()}
        # Some members' links cannot accuse the others: their ratings must make a case that would last by itself.
        added = min(self.links, self.settings.surprise - self.settings.lasting) * float(fade(1 - share, 1 / 2))
        return {name: evidence + added for name, evidence in alone.items()}

    @cached_property
    def links(self) -> float:
        """The evidence that its linked accounts are no honest households, from the size that shows most. At least 0."""
        homes = self.households
        return max([0.0, *(self._against_parties(homes, band) for band in homes.bands)]) if homes else 0.0

    def _against_parties(self, homes: Households, band: int) -> float:
        """Against chance, the usual households happening to dissent, and a service that draws households."""
        if not (surplus := homes.surplus(band)):
            return 0.0
        group, voices = self.group, homes.voices(band)
        opinion = self._contrast.of_votes(voices, DRIFT) - (len(group.targets) - 1) * np.log(2)
        chance = surplus + opinion - np.log(2 * group.norms.n_rated)
        # Households with a taste in common still differ from each other. Agreeing with everyone is no evidence.
        alike = self._unanimity(voices > 0) - 1 / 2
        clientele = WORTH["contrast"] * opinion + min(2 * WORTH["unanimity"] * alike, opinion)
        return float(against_all(chance, WORTH["parties"] * surplus, clientele))

    def _against_household(self, homes: Households) -> float:
        """A family goes everywhere together and agrees, so it is one rater, and among many some hold odd opinions."""
        opinion = WORTH["contrast"] * self._contrast.of_votes(homes.own_voices, DRIFT) - np.log(homes.peers)
        voices, group = homes.own_voices.sum(), self.group
        further, oversize = voices / len(group.targets) - 1, max(group.pushers.sum() / voices - HOUSEHOLD / 2, 0)
        return float(opinion + WORTH["parties"] * (further + oversize))

    @property
    def linked(self) -> Indices:
        """The members who rated a target together with another member on the same link."""
        return self.households.linked if self.households else self.group.members[:0]

    def _from_ratings(self) -> dict[str, float]:
        group, signs = self.group, self.signs
        # Customers who saw the same thing happen agree, and say so at about the same time. But they are customers.
        strangers = signs["closeness"] + signs["edge"] + signs["breadth"] + 2 * (signs["focus"] + signs["obscurity"])
        strangers += signs["timing"] / 2 + WORTH["contrast"] * self._contrast.evidence(self._changeability)
        outsiders = float(group.pushers @ group.outsiders / group.pushers.sum())
        return {
            "chance": group.support,
            "crowd": WORTH["contrast"] * self._contrast.evidence(DRIFT / 4),
            "taste": sum(signs.values()),
            "launch": signs["contrast"] + signs["unanimity"] + self._denial(~(group.delay > 0)),
            "change": strangers + self._denial(~(group.delay < 0)) - WORTH["steadiness"],
            "fewOthers": WORTH["outsiders"] * (outsiders - 3) + signs["timing"] + signs["focus"],
        }

    @property
    def excuse(self) -> str:
        """The best honest explanation, in words."""
        return _EXCUSES[min(self.explanations, key=self.explanations.__getitem__)]

    @cached_property
    def signs(self) -> dict[str, float]:
        """What tells a ring from people who share a taste, in log odds. Each is about 0 for a tight honest audience."""
        group, outside = self.group, ~self.group.inside
        elsewhere = np.log(self._standing)
        measures = {
            "contrast": self._contrast.evidence(DRIFT),
            "timing": -np.log(group.window_share + 1 / 30),
            "closeness": np.log(max(group.support, 0) / group.pushers.sum() + 1 / 4) - 1 / 2,
            "unanimity": self._unanimity(group.inside),
            "focus": np.log(5 * self.focus),
            # When two camps contradict each other, the better-known one is believed.
            "obscurity": elsewhere[outside].mean() - elsewhere[~outside].mean() if outside.any() else 0,
            "edge": -self.doubt,
            # Two services are often related, as a film and its sequel are.
            "breadth": -1 / (len(group.targets) - 1),
            "indifference": -self._discernment,
        }
        return {name: WORTH[name] * float(measure) for name, measure in measures.items()}

    def _unanimity(self, rows: Mask) -> float:
        """The log of how much more the other ratings of the targets vary than these."""
        return float(
            np.log((self.group.scatter_among(~rows) ** 2 + 1 / 4) / (self.group.scatter_among(rows) ** 2 + 1 / 4))
        )

    @property
    def code(self) -> str:
        """Names the plainest sign. It decides nothing."""
        if 2 * len(self.linked) > len(self.group.members):
            return "linked-accounts"
        if self.group.window_share <= 1 / 3:
            return "synchronised-ring"
        return "single-purpose-ring" if self.focus >= 3 / 4 else "contrary-ring"

    @cached_property
    def _harshness(self) -> float:
        return self.footprint.harshness(self.group.targets)

    @cached_property
    def _contrast(self) -> Contrast:
        return Contrast(self.group, self._harshness)

    @property
    def _changeability(self) -> float:
        """How far a service moves when it changes, in noise units, going by how this market's other services end."""
        swings, count = self.group.dossier.late_swings_beside(self.group.targets)
        # About a quarter of the services make all of the swings. Where few show, a change may be of any size.
        return float(np.sqrt(DRIFT**2 + 4 * max((swings + FULL_SAY) / (count + FULL_SAY), 0)))

    @cached_property
    def _standing(self) -> Floats:
        """Per row: its rater counts once, and once more for each rating of another service."""
        return np.asarray(1.0 + self.group.dossier.activity[self.group.user] - self.group.rated)

    def _denial(self, side: Mask) -> float:
        """How firmly the other raters on one side in time contradict the group. No one target decides it."""
        group, most = self.group, 2 * WORTH["witnesses"]
        # A few throwaway accounts cannot contradict a service's regulars.
        say = np.minimum(self._standing / middle(self._standing[group.inside]), 1)
        denial = np.clip(self._contrast.denial(say * (side & ~group.inside)), -most, most)
        return WORTH["witnesses"] * float(group.pushers @ denial / group.pushers.max())

    @property
    def gap(self) -> float:
        """How far the members rate beyond the others, in noise units, less their usual harshness."""
        group = self.group
        gaps = group.signs * ((group.member_mean - group.outside_level) / group.norms.prior.noise - self._harshness)
        return float(group.pushers @ gaps / group.pushers.sum())

    @cached_property
    def expected(self) -> Floats:
        """Per target: how many members would have rated it by chance."""
        seen = self.footprint
        return np.asarray(np.interp(self.group.targets, seen.services, seen.expected))

    @property
    def _discernment(self) -> float:
        """The share of the differences between targets that they surely pass on, as fans do and a ring does not."""
        group, side = self.group, (self.group.signs > 0).astype(np.intp)
        usual = ratio(sums(side, group.pushers * group.outside_level, 2), sums(side, group.pushers, 2), 0.0)
        merit = group.outside_level - usual[side]
        spread = np.round(group.pushers @ merit**2, 12)
        slope = ratio(group.pushers @ (merit * group.member_mean), spread, 0.0)
        error = group.scatter * group.norms.prior.noise * ratio(1, np.sqrt(spread), 0.0)
        return float(np.clip(slope - 2 * error, 0, 1))

    @cached_property
    def doubt(self) -> float:
        """Taste fades from keen to lukewarm, and leaves many users who are nearly members. A ring leaves few."""
        group = self.group
        unsure = np.minimum(group.innocent, 1 - group.innocent) * (group.rated >= MIN_TARGETS)
        return float((unsure / group.rated).sum() / len(group.members))

    @cached_property
    def focus(self) -> float:
        """The share of the members' ratings that goes to the targets."""
        say = self.footprint.say
        return float(say[among(self.footprint.services, self.group.targets)].sum() / say.sum())
