"""Tell raters who look at the service from raters who do not, as a mixture fitted by expectation-maximisation."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import dot, logit, sums
from repgraph.model.market.chunks import Chunk
from repgraph.model.market.consensus import FULL_SAY, GRADES, Panel, grade_of
from repgraph.values.ratings import Floats, Indices, Mask, ratio

CARELESS = 0.02
"""The share of raters that the fit starts by taking for careless."""
MAX_CARELESS = 0.5
MAX_EVIDENCE = 50
MAX_ROUNDS = 8
SETTLED = 0.005
"""The rounds end when less than this share of all ratings changes sides."""


@dataclass(frozen=True, eq=False)
class Care:
    """How much better the consensus and a rater's own harshness predict their ratings than dice do."""

    evidence: Floats
    """Per row: the log of that likelihood ratio."""
    total: Floats
    """Per user: the sum over their rows."""
    careless: float
    """The share of raters who rate at random."""

    def factor(self, total: Floats) -> Floats:
        """The probability of care, over that of an unknown rater. It stops at 1, so conformity earns nothing."""
        return np.asarray(
            np.minimum(1 / (1 - self.careless + self.careless * np.exp(np.minimum(-total, MAX_EVIDENCE))), 1)
        )

    def surely_careless(self, evidence: float) -> Mask:
        return np.asarray(self.total - logit(self.careless) <= -evidence)


def fit_care(panel: Panel, kept: Floats, careful: Floats) -> Care:
    """`kept` is the weight that each row has left after rings and bursts, and `careful` a first guess per user."""
    grades = np.bincount(panel.grade, minlength=GRADES)
    sides, usual = max(int(np.count_nonzero(grades)), 1), ratio(grades, len(panel), 0.0)
    careless, active = CARELESS, panel.activity > 0
    raters = int(active.sum())
    for _ in range(MAX_ROUNDS):
        weight = panel.weighted(kept, careful)
        cell = _cells(panel, panel.residuals(weight))
        # The grades given wherever this grade was predicted, so that no shape of distribution is assumed.
        table = sums(cell, weight, GRADES**2).reshape(GRADES, GRADES) + FULL_SAY * usual
        odds = ratio(sides * table, table.sum(axis=1, keepdims=True), 1.0)
        evidence = np.log(odds, out=np.zeros_like(odds), where=odds > 0).ravel()[cell]
        evidence[panel.vouched] = 0
        total = panel.per_user(evidence)
        before, careful = careful, 1 / (1 + np.exp(np.minimum(logit(careless) - total, MAX_EVIDENCE)))
        careless = min((dot(1 - careful, active) + FULL_SAY * CARELESS) / (raters + FULL_SAY), MAX_CARELESS)
        if dot(np.abs(careful - before), panel.activity) <= SETTLED * len(panel):
            break
    return Care(evidence, total, careless)


def _cells(panel: Panel, residual: Floats) -> Indices:
    """Per row: the grade that the other raters and its rater's other ratings predict, and the grade given."""
    summed, count = panel.per_user(residual), panel.activity.astype(np.int32)

    def cell(chunk: Chunk) -> Indices:
        own = residual[chunk.rows]
        harshness = (summed[chunk.user] - own) / count[chunk.user]
        return grade_of(chunk.value - own + harshness) * GRADES + panel.grade[chunk.rows]

    return panel.by_row(cell, np.intp)
