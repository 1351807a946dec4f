"""How far a group's grades lie from the other raters', judged by how likely they are on this market."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.grades import GRADES, POINTS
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
        blind = group.blind_log_odds.round(DECIMALS)
        theirs = np.sort(blind[group.inside])
        return (blind >= min(theirs[(len(theirs) - 1) // 4], 0)) & (group.rated >= MIN_TARGETS)

    def _counts(self, rows: Mask | Floats) -> Floats:
        return sums(self._cell, rows, len(self.group.targets) * GRADES).reshape(-1, GRADES)

    @cached_property
    def _cell(self) -> Indices:
        return self.group.target * GRADES + self.group.grade

    @cached_property
    def _log_shares(self) -> Floats:
        """Per shift, target and grade: the log of the share that members would give."""
        group, grades = self.group, self.group.norms.grades
        usual, side = self._counts(~group.inside) + FULL_SAY * group.usual_grades, (group.signs > 0).astype(np.intp)
        # There are only two ways to push, so the tilts are worked out twice and not for each target.
        tilt = (SHIFTS[:, None] * [-1, 1] + self.harshness)[:, :, None] * grades.scores
        tilt -= tilt[:, :, grades.in_use].max(axis=2, keepdims=True)
        tilt[:, :, ~grades.in_use] = np.log(np.finfo(float).tiny)
        total = np.einsum("stg,tg->st", np.exp(tilt)[:, side], usual)
        return np.asarray(tilt[:, side] + np.log(usual) - np.log(total)[:, :, None])

    @cached_property
    def _fits(self) -> tuple[Indices, Floats, Floats]:
        """The targets from the most pushed down, each one's members, and the log likelihood there of each shift."""
        counts = self._counts(self.counted)
        fit, members = np.einsum("stg,tg->ts", self._log_shares, counts), counts.sum(axis=1)
        push = (fit[:, SHIFTS.searchsorted(1)] - fit[:, 0]) / (members + 1)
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
        means = np.exp(self._log_shares) @ POINTS
        moved = ratio(np.abs(means - means[0]) @ voters, voters.sum() * group.norms.prior.noise, 0.0)
        return self._witnessed(float(fit.max() - (fit - np.maximum(SHIFTS, moved) ** 2 / (2 * variance)).max()))

    def _witnessed(self, evidence: float) -> float:
        """The other raters are people with tastes too, so each of them can add only so much."""
        others = float((~self.group.inside / self.group.rated).sum())
        return float(others / 2 * np.log1p(ratio(2 * evidence, others, 0.0)))

    def _strongest(self, taste: float, skipped: int) -> float:
        """The evidence on as many of the most pushed targets as gives the most, so that decoys cannot water it down."""
        fit, best, variance = self._ladders[skipped]
        honest = fit - SHIFTS**2 / (2 * (taste**2 + variance)[:, None])
        return float((best - honest.max(axis=1)).max(initial=0))

    @cached_property
    def _ladders(self) -> list[tuple[Floats, Floats, Floats]]:
        return [self._ladder(skipped) for skipped in range(2)]

    def _ladder(self, skipped: int) -> tuple[Floats, Floats, Floats]:
        """Per number of targets taken: each shift's fit, the best less the price of the choice, and a variance."""
        group = self.group
        order, members, fit = self._fits
        order, members, fit = order[skipped:], members[skipped:], fit[skipped:]
        fit, taken = fit.cumsum(axis=0), np.arange(1, len(order) + 1)
        others = group.outsiders[order] + group.norms.prior.strength
        variance = ratio((members**2 / others).cumsum(), members.cumsum() ** 2, 1.0)
        best = fit.max(axis=1) - np.log((len(order) - taken + 1) / taken).cumsum()
        # A few members' quarrel over a minor target is not the group's purpose.
        common = group.pushers[order].cumsum() >= len(group.members) / (1 + skipped)
        counts = common & (taken + skipped >= MIN_TARGETS)
        return fit[counts], best[counts], variance[counts]

    def denial(self, witnesses: Floats) -> Floats:
        """Per target: the evidence that raters with this say kept to the usual grades, not halfway to the group's."""
        return np.asarray((self._counts(witnesses) * self._against_halfway).sum(axis=1))

    @cached_property
    def _against_halfway(self) -> Floats:
        """Per target and grade."""
        group, scores = self.group, self.group.norms.grades.scores
        means = np.einsum("stg,g->st", np.exp(self._log_shares), scores)
        theirs = ratio(np.einsum("tg,g", self._counts(group.inside), scores), group.pushers, 0.0)
        short = (group.signs * (means - (means[0] + theirs) / 2)).round(DECIMALS) < 0
        moved = self._log_shares[np.clip(short.sum(axis=0), 1, len(SHIFTS) - 1), np.arange(len(theirs))]
        return np.asarray(self._log_shares[0] - moved)
