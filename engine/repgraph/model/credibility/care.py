"""Tell raters who look at the service from raters who do not, as a mixture fitted by expectation-maximisation.

Three kinds of rater are careful: the usual one, one who is often let down, and one who is often delighted. So ratings
that stray to one side only, however far, are no sign of carelessness. Two are careless: one throws dice, and one
tosses a coin for either end of the scale.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import ROUNDS, dot, shares, sums
from repgraph.model.market.grades import GRADES, POINTS, Grades, grade_of
from repgraph.model.market.market import Market
from repgraph.model.market.odds import fade
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY, MIN_NOISE
from repgraph.shards.backend import Sharded
from repgraph.shards.order import median
from repgraph.values.ratings import Floats, Indices, ratio

CAREFUL, KINDS = 3, 5
"""The first three of the five kinds of rater are the careful ones."""
RARE = 0.02
"""The fit starts by giving each unusual kind this share of the raters, and ends when less than this share of all
ratings changes sides."""


@dataclass(frozen=True, eq=False)
class Care:
    """What kind of rater each of a shard's users is, by how likely their grades are on this market."""

    cell: Indices
    """Per row: the grade that the other raters and its rater's harshness predict, times `GRADES`, plus its own."""
    plain_cell: Indices
    """The same without the harshness, which only the usual kind is allowed on top of its habit."""
    likelihood: Floats
    """Per kind and cell: the chance of that grade."""
    prior: Floats
    """Each kind's share of the raters."""
    log_odds: Floats
    """Per kind and user, up to a constant for each user."""
    posterior: Floats

    @classmethod
    def of(cls, panel: Panel, cells: tuple[Indices, Indices], likelihood: Floats, prior: Floats) -> Care:
        """Ratings that were vouched for add nothing."""
        log_odds, vouched = np.empty((KINDS, panel.n_users)), np.flatnonzero(panel.vouched)
        cell, plain_cell = (each.astype(np.intp) for each in cells)
        for kind, table in enumerate(np.log(likelihood)):
            values = table.take(plain_cell if kind else cell)
            values[vouched] = 0
            log_odds[kind] = panel.per_user(values) + np.log(prior[kind])
        odds = np.exp(log_odds - log_odds.max(axis=0))
        return cls(*cells, likelihood, prior, log_odds, odds / odds.sum(axis=0))

    @property
    def usual(self) -> Floats:
        """For each predicted grade, the usual rater's share of each grade."""
        return np.asarray(self.likelihood[0].reshape(GRADES, GRADES))

    def evidence(self) -> Floats:
        """Per user: the log odds that they are careless."""
        careful, careless = (_log_sum(part) for part in np.split(self.log_odds, [CAREFUL]))
        return careless - careful

    def probability(self) -> Floats:
        """Per user: that they are careful."""
        return np.asarray(self.posterior[:CAREFUL].sum(axis=0))

    def factor(self) -> Floats:
        """Per user: the probability of care, over an unknown rater's. It stops at 1, so conformity earns nothing."""
        return np.asarray(np.minimum(self.probability() / self.prior[:CAREFUL].sum(), 1))

    def elsewhere(self, panel: Panel) -> Floats:
        """Per row: `factor` without this rating, so that nobody loses weight for the very opinion being weighed."""
        cell, plain_cell = self.cell.astype(np.intp), self.plain_cell.astype(np.intp)
        careful, careless = np.zeros((2, len(panel)))
        for kind, undone in enumerate(1 / self.likelihood):
            odds = undone.take(plain_cell if kind else cell)
            odds *= self.posterior[kind].take(panel.user)
            side = careful if kind < CAREFUL else careless
            side += odds
        careless += careful
        careless *= self.prior[:CAREFUL].sum()
        return np.asarray(np.minimum(careful / careless, 1))


def fit_care(market: Market, kept: Sharded[Floats]) -> Sharded[Care]:
    """`kept` is the weight that each row has left after rings and bursts."""
    panels, grades = market.panels, market.norms.grades
    prior = start = np.array([1 - (KINDS - 1) * RARE, *[RARE] * (KINDS - 1)])
    trust, weight = panels.map(Panel.everyone), kept
    say, residual = _steadiness(market, kept)
    for turn in range(ROUNDS):
        if turn:
            weight = market.weighted(kept, trust)
            residual = market.residuals(weight)
        cells = panels.map(_cells, residual)
        counts = panels.sum(_cell_counts, cells, weight, say).reshape(GRADES, GRADES)
        likelihood = _habits(grades, shares(counts + FULL_SAY * grades.overall)).reshape(KINDS, -1)
        care = panels.map(Care.of, cells, likelihood, prior)
        raters, moved = panels.sum(_outcome, care, trust)
        prior, trust = shares(raters + FULL_SAY * start), care.map(Care.probability)
        if moved <= RARE * market.norms.n_ratings:
            break
    return care


def _steadiness(market: Market, kept: Sharded[Floats]) -> tuple[Sharded[Floats], Sharded[Floats]]:
    """Each user's say in what is usual, and the residuals behind it.

    Those who stray far both ways have none, or enough of them would teach the fit their habits.
    """
    panels = market.panels
    say = panels.map(Panel.everyone)
    for turn in range(ROUNDS):
        residual = market.residuals(market.weighted(kept, say) if turn else kept)
        strays = panels.map(_strays, residual)
        typical = median(panels.map(_mean_square, strays), MIN_NOISE**2)
        before, say = say, panels.map(_say, strays, typical)
        if market.moved(before, say) <= market.norms.n_ratings / FULL_SAY:
            break
    return say, residual


def _strays(panel: Panel, residual: Floats) -> tuple[Floats, Floats]:
    """Per user: the sums of their squared residuals above 0, and below."""
    return panel.per_user(np.maximum(residual, 0) ** 2), panel.per_user(np.minimum(residual, 0) ** 2)


def _mean_square(panel: Panel, strays: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    return ratio(np.add(*strays), panel.activity, 0.0), panel.activity.astype(float)


def _say(panel: Panel, strays: tuple[Floats, Floats], typical: float) -> Floats:
    return fade(np.minimum(*strays) / ((panel.activity + 2) * typical) - 1, 1)


def _habits(grades: Grades, usual: Floats) -> Floats:
    """For each kind of rater and each predicted grade, the chance of each grade."""
    overall, place = grades.overall, POINTS
    used = grades.in_use + RARE**3
    ends = (place == 0) | (place == 1)
    low, high = shares(overall * (place < 1 / 3)), shares(overall * (place > 2 / 3))
    # Even the careless now and then give what anyone would, so that no single rating decides.
    parts = [(0, usual), (1 / 2, low), (1 / 2, high), (1 - RARE, shares(used)), (1 - RARE, ends / 2)]
    return np.array([(1 - part) * usual + part * habit for part, habit in parts])


def _cells(panel: Panel, residual: Floats) -> tuple[Indices, Indices]:
    harshness = panel.per_user(residual).take(panel.user)
    harshness -= residual
    harshness /= panel.activity.astype(float).take(panel.user)
    predicted = panel.value - residual
    harshness += predicted
    return grade_of(harshness) * GRADES + panel.grade, grade_of(predicted) * GRADES + panel.grade


def _cell_counts(panel: Panel, cells: tuple[Indices, Indices], weight: Floats, say: Floats) -> Floats:
    return sums(cells[0], panel.weighted(weight, say), GRADES**2)


def _outcome(panel: Panel, care: Care, before: Floats) -> tuple[Floats, float]:
    """The raters of each kind, and the ratings that have changed sides."""
    return np.einsum("ij,j", care.posterior, panel.activity > 0), dot(
        np.abs(care.probability() - before), panel.activity
    )


def _log_sum(lines: Floats) -> Floats:
    most = lines.max(axis=0)
    return np.asarray(most + np.log(np.exp(lines - most).sum(axis=0)))
