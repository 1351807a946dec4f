"""Tell raters who look at the service from raters who do not, as a mixture fitted by expectation-maximisation.

Three kinds of rater are careful: the usual one, one who is often let down, and one who is often delighted. So ratings
that stray to one side only, however far, are no sign of carelessness. Two are careless: one throws dice, and one
tosses a coin for either end of the scale.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from repgraph.model.market.arrays import ROUNDS, dot, median, shares, sums
from repgraph.model.market.chunks import Chunk, in_parallel
from repgraph.model.market.grades import GRADES, grade_of
from repgraph.model.market.odds import fade
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY, MIN_NOISE
from repgraph.values.ratings import Floats, Indices, ratio

CAREFUL, KINDS = 3, 5
"""The first three of the five kinds of rater are the careful ones."""
RARE = 0.02
"""The fit starts by giving each unusual kind this share of the raters, and ends when less than this share of all
ratings changes sides."""


@dataclass(frozen=True, eq=False)
class Care:
    """What kind of rater each user is, by how likely their grades are on this market."""

    cell: Indices
    """Per row: the grade that the other raters and its rater's harshness predict, times `GRADES`, plus its own."""
    plain_cell: Indices
    """The same without the harshness, which only the usual kind is allowed on top of its habit."""
    likelihood: Floats
    """Per kind and cell: the chance of that grade."""
    log_odds: Floats
    """Per kind and user, up to a constant for each user."""
    prior: Floats
    """Each kind's share of the raters."""

    @property
    def usual(self) -> Floats:
        """For each predicted grade, the usual rater's share of each grade."""
        return np.asarray(self.likelihood[0].reshape(GRADES, GRADES))

    @cached_property
    def posterior(self) -> Floats:
        odds = np.exp(self.log_odds - self.log_odds.max(axis=0))
        return np.asarray(odds / odds.sum(axis=0))

    @property
    def evidence(self) -> Floats:
        """Per user: the log odds that they are careless."""
        careful, careless = (np.logaddexp.reduce(part) for part in np.split(self.log_odds, [CAREFUL]))
        return np.asarray(careless - careful)

    @cached_property
    def factor(self) -> Floats:
        """Per user: the probability of care, over an unknown rater's. It stops at 1, so conformity earns nothing."""
        return np.asarray(np.minimum(self.posterior[:CAREFUL].sum(axis=0) / self.prior[:CAREFUL].sum(), 1))

    def elsewhere(self, panel: Panel) -> Floats:
        """Per row: `factor` without this rating, so that nobody loses weight for the very opinion being weighed."""
        posterior, undone = np.ascontiguousarray(self.posterior.T), np.ascontiguousarray(1 / self.likelihood.T)
        is_careful = (np.arange(KINDS) < CAREFUL) / self.prior[:CAREFUL].sum()

        def factor(chunk: Chunk) -> Floats:
            odds = undone.take(self.plain_cell[chunk.rows], axis=0)
            odds[:, 0] = undone[:, 0].take(self.cell[chunk.rows])
            odds *= posterior.take(chunk.user, axis=0)
            return np.asarray(np.minimum(np.einsum("ij,j", odds, is_careful) / np.einsum("ij->i", odds), 1))

        return panel.by_row(factor)


def fit_care(panel: Panel, kept: Floats) -> Care:
    """`kept` is the weight that each row has left after rings and bursts."""
    prior, raters = np.array([1 - (KINDS - 1) * RARE, *[RARE] * (KINDS - 1)]), panel.activity > 0
    start, trust = prior, np.ones(panel.n_users)
    say, residual = _steadiness(panel, kept)
    for turn in range(ROUNDS):
        cell, plain_cell = _cells(panel, panel.residuals(panel.weighted(kept, trust)) if turn else residual)
        counts = sums(cell, panel.weighted(kept, trust * say), GRADES**2).reshape(GRADES, GRADES)
        likelihood = _habits(panel, shares(counts + FULL_SAY * panel.grades.overall)).reshape(KINDS, -1)
        totals = _totals(panel, [cell, *[plain_cell] * (KINDS - 1)], np.log(likelihood))
        care = Care(cell, plain_cell, likelihood, totals + np.log(prior)[:, None], prior)
        prior = shares(np.einsum("ij,j", care.posterior, raters) + FULL_SAY * start)
        before, trust = trust, care.posterior[:CAREFUL].sum(axis=0)
        if dot(np.abs(trust - before), panel.activity) <= RARE * len(panel):
            break
    return care


def _steadiness(panel: Panel, kept: Floats) -> tuple[Floats, Floats]:
    """Each user's say in what is usual, and the residuals behind it.

    Those who stray far both ways have none, or enough of them would teach the fit their habits.
    """
    say = np.ones(panel.n_users)
    for turn in range(ROUNDS):
        residual = panel.residuals(panel.weighted(kept, say) if turn else kept)
        above, below = (panel.per_user(np.maximum(sign * residual, 0) ** 2) for sign in (1, -1))
        typical = max(median(ratio(above + below, panel.activity, 0.0), panel.activity.astype(float)), MIN_NOISE**2)
        before, say = say, fade(np.minimum(above, below) / ((panel.activity + 2) * typical) - 1, 1)
        if dot(np.abs(say - before), panel.activity) <= len(panel) / FULL_SAY:
            break
    return say, residual


def _habits(panel: Panel, usual: Floats) -> Floats:
    """For each kind of rater and each predicted grade, the chance of each grade."""
    overall, place = panel.grades.overall, np.linspace(0, 1, GRADES)
    used = panel.grades.in_use + RARE**3
    ends = (place == 0) | (place == 1)
    low, high = shares(overall * (place < 1 / 3)), shares(overall * (place > 2 / 3))
    # Even the careless now and then give what anyone would, so that no single rating decides.
    parts = [(0, usual), (1 / 2, low), (1 / 2, high), (1 - RARE, shares(used)), (1 - RARE, ends / 2)]
    return np.array([(1 - part) * usual + part * habit for part, habit in parts])


def _totals(panel: Panel, cells: list[Indices], table: Floats) -> Floats:
    """For each kind: each user's sum of its line over their cells. Ratings that were vouched for add nothing."""
    vouched = np.flatnonzero(panel.vouched)

    def total(kind: int) -> Floats:
        values = table[kind].take(cells[kind])
        values[vouched] = 0
        return panel.per_user(values)

    return np.array(in_parallel(total, range(KINDS)))


def _cells(panel: Panel, residual: Floats) -> tuple[Indices, Indices]:
    summed, count = panel.per_user(residual), panel.activity.astype(np.int32)

    def cell(chunk: Chunk, *, harsh: bool) -> Indices:
        own = residual[chunk.rows]
        harshness = (summed[chunk.user] - own) / count[chunk.user] if harsh else 0
        return grade_of(chunk.value - own + harshness) * GRADES + panel.grade[chunk.rows]

    return panel.by_row(partial(cell, harsh=True), np.intp), panel.by_row(partial(cell, harsh=False), np.intp)
