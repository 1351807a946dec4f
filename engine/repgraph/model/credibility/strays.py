"""How far each rater strays from the others, once their own harshness is allowed for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import DECIMALS, dot
from repgraph.model.market.consensus import MIN_NOISE, Panel
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Mask, ratio

REWEIGHTINGS = 3
MAX_ROUNDS = 10
SETTLED = 0.02
"""The rounds end when less than this share of all ratings' weight moves."""
USUAL_VARIANCE = 1.5
"""Raters keep their full say up to this multiple of the typical variance."""


@dataclass(frozen=True, eq=False)
class Strays:
    """Per user: their variance as a multiple of the typical rater's, and its degrees of freedom."""

    variance: Floats
    freedom: Floats

    @classmethod
    def of(cls, squares: Floats, freedom: Floats, say: Floats) -> Strays:
        """The typical variance is a reweighted mean that starts from the median, so that no minority can set it."""
        variance, weight = ratio(squares, freedom, 0.0), say * freedom
        order = np.flatnonzero(weight)
        order = order[np.argsort(variance[order])]
        halfway = np.searchsorted(np.cumsum(weight[order]), weight.sum() / 2 * (1 - 10.0**-DECIMALS))
        typical = float(variance[order[halfway]]) if weight.any() else 0.0
        for _ in range(REWEIGHTINGS):
            trusted = weight * cls(variance / max(typical, MIN_NOISE**2), freedom).trust
            typical = float(ratio(dot(trusted, variance), trusted.sum(), 0.0))
        return cls(variance / max(typical, MIN_NOISE**2), freedom)

    @property
    def spread(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def trust(self) -> Floats:
        return np.asarray(1 / np.maximum(self.variance / USUAL_VARIANCE, 1) ** 2)

    def calibrated(self, say: Floats, settings: Settings) -> Strays:
        """Against the mean of all who are not surely erratic, since honest raters have a long tail too."""
        strays = self
        for _ in range(REWEIGHTINGS):
            weight = say * self.freedom * ~strays.erratic(settings, settings.surprise / 4)
            typical = max(float(ratio(dot(weight, self.variance), weight.sum(), 0.0)), 1)
            strays = Strays(self.variance / typical, self.freedom)
        return strays

    def erratic(self, settings: Settings, evidence: float) -> Mask:
        """A chi-square test, by its Chernoff bound, that the spread is beyond `erratic_spread`."""
        excess = np.maximum(self.variance / settings.erratic_spread**2, 1)
        return np.asarray(self.freedom * (excess - 1 - np.log(excess)) / 2 >= evidence)


def overall_strays(panel: Panel, kept: Floats, settings: Settings) -> Strays:
    def measure(weight: Floats) -> tuple[Floats, Floats]:
        residual = panel.residuals(weight)
        residual[panel.vouched] = 0
        return _centred(panel.judged, *panel.user_moments(residual))

    return _settle(panel, kept, measure, settings)


def aspect_strays(panel: Panel, kept: Floats, settings: Settings) -> Strays:
    """The same for the shape of each review."""
    if len(panel.ratings.aspects) <= 1:
        return Strays(np.zeros(panel.n_users), np.zeros(panel.n_users))

    def measure(weight: Floats) -> tuple[Floats, Floats]:
        squares, freedom = _profiles(panel, weight)
        return panel.per_user(squares), panel.per_user(freedom)

    return _settle(panel, kept, measure, settings)


def _settle(
    panel: Panel, kept: Floats, measure: Callable[[Floats], tuple[Floats, Floats]], settings: Settings
) -> Strays:
    """Alternate between the consensus and the raters' weights, as HITS does."""
    trust, say = np.ones(panel.n_users), panel.heard(kept)
    for _ in range(MAX_ROUNDS):
        strays = Strays.of(*measure(panel.weighted(kept, trust)), say)
        before, trust = trust, strays.trust
        if dot(np.abs(trust - before), panel.activity) <= SETTLED * len(panel):
            break
    return strays.calibrated(say, settings)


def _profiles(panel: Panel, weight: Floats) -> tuple[Floats, Floats]:
    """Per row: how far its aspects lie from the other raters', apart from the general mood that they all share."""
    count, total, squares = np.zeros((3, len(panel)))
    scale = panel.ratings.aspect_scale or panel.ratings.scale
    for column in panel.ratings.aspects.values():
        given = ~np.isnan(column)
        value, say = np.where(given, scale.to_unit(column), 0), weight * given
        others = panel.per_service(say)[panel.service] - say
        summed = panel.per_service(say * value)[panel.service] - say * value
        judged = given & ~panel.vouched
        residual = (value - (summed + value) / (others + 1)) * judged
        count += judged
        total += residual
        squares += residual**2
    return _centred(count, total, squares)


def _centred(count: Floats, total: Floats, squares: Floats) -> tuple[Floats, Floats]:
    """Sums of squares around their own means, and their degrees of freedom."""
    return np.maximum(squares - ratio(total**2, count, 0.0), 0), np.maximum(count - 1, 0)
