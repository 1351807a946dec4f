"""How far each rater strays from the others, once their own harshness is allowed for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.consensus import MIN_NOISE, Panel
from repgraph.model.settings import Settings
from repgraph.ratings import Floats, Mask, ratio

ROUNDS = 4
SETTLED = 0.05
"""The rounds end when less than this share of all ratings' weight moves."""
USUAL_VARIANCE = 2
"""Raters keep their full say up to this multiple of the typical variance."""


@dataclass(frozen=True, eq=False)
class Strays:
    """Per user: their variance as a multiple of the typical rater's, and its degrees of freedom."""

    variance: Floats
    freedom: Floats

    @classmethod
    def of(cls, squares: Floats, freedom: Floats, say: Floats) -> Strays:
        """The typical variance is reweighted a few times, so that the strays themselves do not set it."""
        strays = cls(np.ones(len(squares)), freedom)
        for _ in range(ROUNDS):
            weight = say * strays.trust
            typical = max(float(ratio(weight @ squares, weight @ freedom, 0.0)), MIN_NOISE**2)
            strays = cls(ratio(squares / typical, freedom, 1.0), freedom)
        return strays

    @property
    def spread(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def trust(self) -> Floats:
        return 1 / np.maximum(self.variance / USUAL_VARIANCE, 1) ** 2

    def erratic(self, settings: Settings, evidence: float) -> Mask:
        """A chi-square test, by its Chernoff bound, that the spread is beyond `erratic_spread`."""
        excess = np.maximum(self.variance / settings.erratic_spread**2, 1)
        return np.asarray(self.freedom * (excess - 1 - np.log(excess)) / 2 >= evidence)


def overall_strays(panel: Panel, weight: Floats) -> Strays:
    judged = ~panel.vouched
    residual = (panel.value - panel.others_level(weight)) * judged
    count, total, squares = (panel.per_user(column) for column in (judged, residual, residual**2))
    return Strays.of(*_centred(count, total, squares), panel.user_means(weight))


def aspect_strays(panel: Panel, weight: Floats) -> Strays:
    """The same for the shape of each review. It alternates between the consensus and the weights, as HITS does."""
    strays = Strays(np.ones(panel.n_users), np.zeros(panel.n_users))
    for _ in range(ROUNDS if len(panel.ratings.aspects) > 1 else 0):
        squares, freedom = _profiles(panel, weight * strays.trust[panel.user])
        before, strays = strays, Strays.of(panel.per_user(squares), panel.per_user(freedom), panel.user_means(weight))
        if np.abs(strays.trust - before.trust) @ panel.activity < SETTLED * len(panel):
            break
    return strays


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
