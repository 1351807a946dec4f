"""Reviews whose aspects stray both ways from the other raters'. A bad mood, or one grievance, strays one way."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.credibility.erratic import Straying
from repgraph.model.market.arrays import DECIMALS, ROUNDS, dot, median
from repgraph.model.market.odds import ACCUSING, fade, surprise
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import MIN_NOISE
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, ratio


def in_aspects(panel: Panel, trusted: Floats, settings: Settings) -> Straying:
    """Alternate between the consensus and the raters' say in it, as HITS does."""
    trust = np.ones(panel.n_users)
    for _ in range(ROUNDS):
        reviews = Reviews.of(panel, panel.weighted(trusted, trust))
        freedom = panel.per_user(reviews.freedom)
        typical = median(
            ratio(panel.per_user(reviews.above + reviews.below), panel.per_user(reviews.count), 0), freedom
        )
        typical = max(typical, MIN_NOISE**2)
        variance = ratio(2 * panel.per_user(np.minimum(reviews.above, reviews.below)), freedom, 0.0) / typical
        # A chi-square test, by its Chernoff bound, that the spread is beyond `erratic_spread`.
        beyond = np.maximum(variance / settings.erratic_spread**2, 1)
        before, trust = trust, 1 / beyond**2
        if dot(np.abs(trust - before), panel.activity) <= ACCUSING**2 * len(panel):
            break
    wild = freedom * (beyond - 1 - np.log(beyond)) / 2
    opposed = _opposition(panel, reviews, typical, settings) * (1 - fade(beyond - 1, 1 / 4))
    return Straying("erratic-aspects", np.sqrt(variance), freedom, np.maximum(wild, opposed))


@dataclass(frozen=True, eq=False)
class Reviews:
    """Per row: sums over the overall score and the aspects that it gives, against the other raters' means."""

    count: Floats
    above: Floats
    below: Floats
    """The squared gaps on either side."""
    along: Floats
    """How far its highs and lows go the way that the others' do. It is negative if it turns them upside down."""
    across: Floats
    """The squared length of what is left of its highs and lows."""

    @classmethod
    def of(cls, panel: Panel, weight: Floats) -> Reviews:
        count, above, below, own, usual, own_squared, usual_squared, product = np.zeros((8, len(panel)))
        scale = panel.ratings.aspect_scale or panel.ratings.scale
        for value in (panel.value, *map(scale.to_unit, panel.ratings.aspects.values())):
            given = ~np.isnan(value)
            value, say = np.where(given, value, 0), weight * given
            others = panel.per_service(say)[panel.service] - say
            summed = panel.per_service(say * value)[panel.service] - say * value
            judged = given & ~panel.vouched
            value, mean = value * judged, (summed + value) / (others + 1) * judged
            count += judged
            above += np.maximum(value - mean, 0) ** 2
            below += np.minimum(value - mean, 0) ** 2
            own += value
            usual += mean
            own_squared += value**2
            usual_squared += mean**2
            product += value * mean
        relief = np.sqrt(np.maximum(usual_squared - ratio(usual**2, count, 0.0), MIN_NOISE**2))
        along = (product - ratio(own * usual, count, 0.0)) / relief
        return cls(count, above, below, along, np.maximum(own_squared - ratio(own**2, count, 0.0) - along**2, 0))

    @property
    def freedom(self) -> Floats:
        return np.maximum(self.count - 1, 0)


def _opposition(panel: Panel, reviews: Reviews, typical: float, settings: Settings) -> Floats:
    """Per user: the evidence that they belong to a camp that turns the aspects upside down.

    One review shows too little, but a camp is far more of them than there would be even if everybody saw no difference
    between the aspects. So a user is judged by how many go at least as far, as in Benjamini and Hochberg's rule.
    """
    judged = reviews.count > 2
    count = panel.per_user(judged)
    own_noise = ratio(panel.per_user(reviews.across * judged), panel.per_user((reviews.count - 2) * judged), 0.0)
    variance = count * np.maximum((typical + own_noise) / 2, typical)
    errors = np.round(ratio(-panel.per_user(reviews.along * judged), np.sqrt(variance), 0.0), DECIMALS)
    some = np.flatnonzero(errors > 1)
    far = errors[some]
    company = len(some) - np.searchsorted(np.sort(far), far)
    log_expected = np.log(np.count_nonzero(count) or 1) - far**2 / 2 - np.log(far * np.sqrt(2 * np.pi))
    camp = surprise(company, np.exp(log_expected))[company >= settings.min_group].max(initial=0)
    evidence = np.zeros(panel.n_users)
    evidence[some] = np.minimum(camp - settings.surprise, settings.surprise + np.log(ACCUSING * company) - log_expected)
    return np.maximum(evidence, 0)
