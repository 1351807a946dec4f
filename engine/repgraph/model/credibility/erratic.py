"""Raters who praise what others fault and also fault what others praise. To do only one is to disagree."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.credibility.care import Care
from repgraph.model.market.arrays import dot
from repgraph.model.market.market import Market
from repgraph.model.market.odds import against_all
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import MIN_NOISE
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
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

    def reason(self, user: int, first_user: int) -> Reason:
        numbers = {name: float(getattr(self, name)[user]) for name in ("spread", "comparisons", "evidence")}
        sentence = (
            f"This account's {'aspect ' if self.code == 'erratic-aspects' else ''}ratings stray both ways, "
            f"{numbers['spread']:.1f} times as far from the other raters' as is typical, "
            f"over {numbers['comparisons']:.0f} comparisons."
        )
        return Reason(first_user + user, self.code, sentence, numbers)


def in_ratings(market: Market, trusted: Sharded[Floats], care: Sharded[Care], settings: Settings) -> Sharded[Straying]:
    variances = market.panels.map(_variances, market.residuals(trusted))
    typical = max(float(ratio(*market.panels.sum(_pooled, variances, trusted), 0.0)), MIN_NOISE**2)
    return variances.map(_straying, care, typical, settings)


def _variances(panel: Panel, residual: Floats) -> tuple[Floats, Floats]:
    """Per user: the variance of their residuals around their own harshness, and its degrees of freedom."""
    total, squares = panel.user_moments(residual * ~panel.vouched if panel.vouched.any() else residual)
    freedom = np.maximum(panel.judged - 1, 0)
    return ratio(np.maximum(squares - ratio(total**2, panel.judged, 0.0), 0), freedom, 0.0), freedom


def _pooled(panel: Panel, variances: tuple[Floats, Floats], trusted: Floats) -> tuple[float, float]:
    variance, freedom = variances
    say = freedom * panel.mean_per_user(trusted)
    return dot(say, variance), float(say.sum())


def _straying(variances: tuple[Floats, Floats], care: Care, typical: float, settings: Settings) -> Straying:
    spread, freedom = np.sqrt(variances[0] / typical), variances[1]
    # Some honest raters are no easier to predict than dice, but they stay near the others.
    wide = settings.surprise + 2 * freedom * np.log(np.maximum(spread, MIN_NOISE) / settings.erratic_spread)
    return Straying("erratic-ratings", spread, freedom, against_all(care.evidence(), wide))
