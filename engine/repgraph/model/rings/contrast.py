"""How far a group's grades lie from the other raters', judged by how likely they are on this market."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.grades import GRADES
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.rings.groups import MIN_TARGETS, Group
from repgraph.values.ratings import Floats, Indices, Mask, ratio

SHIFTS = np.linspace(0, 6, 61)
"""The pushes that are tried, in noise units. The last leaves next to nothing but the end of the scale."""


@dataclass(frozen=True, eq=False)
class Contrast:
    """A push tilts the other raters' shares of the grades. It can be any size even where they nearly all give the top.

    The members here are those who fit the group by what they rated and when, whatever they said. Those who dislike a
    film and its sequel look like a ring until those who liked both are counted with them.
    """

    group: Group
    harshness: float
    """How far the members usually lie from other raters, in noise units."""

    @cached_property
    def counted(self) -> Mask:
        group = self.group
        blind = np.round(group.blind_log_odds, DECIMALS)
        return (blind >= min(np.quantile(blind[group.inside], 1 / 4, method="lower"), 0)) & (group.rated >= MIN_TARGETS)

    def _counts(self, rows: Mask | Floats) -> Floats:
        group = self.group
        cell = group.target * GRADES + group.dossier.grade[group.rows]
        return sums(cell, rows, len(group.targets) * GRADES).reshape(-1, GRADES)

    @cached_property
    def _log_shares(self) -> Floats:
        """Per shift, target and grade: the log of the share that members would give."""
        group, grades = self.group, self.group.norms.grades
        usual = self._counts(~group.inside) + FULL_SAY * grades.at(group.outside_level)
        tilt = SHIFTS[:, None] * group.signs + self.harshness
        odds = np.where(grades.in_use, np.log(usual) + tilt[:, :, None] * grades.scores, np.log(np.finfo(float).tiny))
        return np.asarray(odds - np.log(np.exp(odds).sum(axis=2, keepdims=True)))

    @cached_property
    def _fits(self) -> tuple[Indices, Floats, Floats]:
        """The targets from the most pushed down, each one's members, and the log likelihood there of each shift."""
        counts = self._counts(self.counted)
        fit, members = np.einsum("stg,tg->ts", self._log_shares, counts), counts.sum(axis=1)
        push = (fit[:, np.searchsorted(SHIFTS, 1)] - fit[:, 0]) / (members + 1)
        order = np.argsort(-np.round(push, DECIMALS), kind="stable")
        return order, members[order], fit[order]

    def evidence(self, taste: float) -> float:
        """Against an honest group whose taste is about so many noise units from everyone's.

        No target may carry more than half, or an attack on it could make a ring of the audience that it contradicts.
        """
        evidence = max(min(self._strongest(taste, 0), 2 * self._strongest(taste, 1)), 0)
        return self._witnessed(evidence)

    def of_votes(self, voices: Floats, taste: float) -> float:
        """The same for one vote per household, given each row's share of one. A single target can carry it.

        A household's opinions of several services are not independent, so they count as the root of their number.
        """
        group, counts = self.group, self._counts(voices / np.sqrt(self.group.rated))
        fit, voters = np.einsum("stg,tg->s", self._log_shares, counts), counts.sum(axis=1)
        variance = taste**2 + ratio(
            voters**2 @ (1 / (group.outsiders + group.norms.prior.strength)), voters.sum() ** 2, 1.0
        )
        # A small tilt toward a rare grade moves the mean a long way, and taste explains no more than it moves.
        means = np.exp(self._log_shares) @ np.linspace(0, 1, GRADES)
        moved = ratio(np.abs(means - means[0]) @ voters, voters.sum() * group.norms.prior.noise, 0.0)
        return self._witnessed(float(fit.max() - (fit - np.maximum(SHIFTS, moved) ** 2 / (2 * variance)).max()))

    def _witnessed(self, evidence: float) -> float:
        """The other raters are people with tastes too, so each of them can add only so much."""
        others = float((~self.group.inside / self.group.rated).sum())
        return float(others / 2 * np.log1p(ratio(2 * evidence, others, 0.0)))

    def _strongest(self, taste: float, skipped: int) -> float:
        """The evidence on as many of the most pushed targets as gives the most, so that decoys cannot water it down."""
        group = self.group
        ranked, counted, fits = self._fits
        order, members = ranked[skipped:], counted[skipped:]
        fit, taken = np.cumsum(fits[skipped:], axis=0), np.arange(1, len(order) + 1)
        others = group.outsiders[order] + group.norms.prior.strength
        variance = taste**2 + ratio(np.cumsum(members**2 / others), np.cumsum(members) ** 2, 1.0)
        honest = fit - SHIFTS**2 / (2 * variance[:, None])
        evidence = fit.max(axis=1) - honest.max(axis=1) - np.cumsum(np.log((len(order) - taken + 1) / taken))
        # A few members' quarrel over a minor target is not the group's purpose.
        common = np.cumsum(group.pushers[order]) >= len(group.members) / (1 + skipped)
        return float(evidence[common & (taken + skipped >= MIN_TARGETS)].max(initial=0))

    def denial(self, witnesses: Floats) -> Floats:
        """Per target: the evidence that raters with this say kept to the usual grades, not halfway to the group's."""
        group, scores = self.group, self.group.norms.grades.scores
        means = np.einsum("stg,g->st", np.exp(self._log_shares), scores)
        theirs = ratio(np.einsum("tg,g", self._counts(group.inside), scores), group.pushers, 0.0)
        short = np.round(group.signs * (means - (means[0] + theirs) / 2), DECIMALS) < 0
        moved = self._log_shares[np.clip(short.sum(axis=0), 1, len(SHIFTS) - 1), np.arange(len(theirs))]
        return np.asarray((self._counts(witnesses) * (self._log_shares[0] - moved)).sum(axis=1))
