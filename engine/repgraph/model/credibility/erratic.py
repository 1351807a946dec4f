"""Raters who praise what others fault and also fault what others praise. To do only one is to disagree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.credibility.care import Care
from repgraph.model.market.arrays import dot
from repgraph.model.market.odds import against_all
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import MIN_NOISE
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, ratio
from repgraph.values.scores import Reason


@dataclass(frozen=True, eq=False)
class Straying:
    """Per user: how far their ratings lie from the others', and the evidence that this is more than opinion."""

    code: str
    spread: Floats
    """As a multiple of the typical rater's."""
    comparisons: Floats
    evidence: Floats

    def reason(self, user: int) -> Reason:
        numbers = {name: float(getattr(self, name)[user]) for name in ("spread", "comparisons", "evidence")}
        sentence = (
            f"This account's {'aspect ' if self.code == 'erratic-aspects' else ''}ratings stray both ways, "
            f"{numbers['spread']:.1f} times as far from the other raters' as is typical, "
            f"over {numbers['comparisons']:.0f} comparisons."
        )
        return Reason(user, self.code, sentence, numbers)


def in_ratings(panel: Panel, trusted: Floats, care: Care, settings: Settings) -> Straying:
    variance, freedom = panel.variances(panel.residuals(trusted))
    say = freedom * ratio(panel.per_user(trusted), panel.activity, 0.0)
    spread = np.sqrt(variance / max(float(ratio(dot(say, variance), say.sum(), 0.0)), MIN_NOISE**2))
    # Some honest raters are no easier to predict than dice, but they stay near the others.
    wide = settings.surprise + 2 * freedom * np.log(np.maximum(spread, MIN_NOISE) / settings.erratic_spread)
    return Straying("erratic-ratings", spread, freedom, against_all(care.evidence, wide))
