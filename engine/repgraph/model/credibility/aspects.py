"""Reviews whose aspects stray both ways from the other raters'. A bad mood, or one grievance, strays one way."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repgraph.model.credibility.erratic import Straying
from repgraph.model.market.arrays import DECIMALS, ROUNDS
from repgraph.model.market.market import Market
from repgraph.model.market.odds import ACCUSING, fade, surprise
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import MIN_NOISE
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
from repgraph.shards.order import at_least_as_large, median
from repgraph.values.ratings import Floats, Indices, Mask, ratio


def in_aspects(market: Market, trusted: Sharded[Floats], settings: Settings) -> Sharded[Straying]:
    """Alternate between the consensus and the raters' say in it, as HITS does."""
    panels = market.panels
    trust = panels.map(Panel.everyone)
    for _ in range(ROUNDS):
        weight = market.weighted(trusted, trust)
        reviews = panels.map(Reviews.of, weight, panels.sum(_consensus, weight))
        typical = median(reviews.map(Reviews.mean_square), MIN_NOISE**2)
        before, trust = trust, reviews.map(Reviews.trust, typical, settings)
        if market.moved(before, trust) <= ACCUSING**2 * market.norms.n_ratings:
            break
    return reviews.map(_straying, _opposition(reviews, typical, settings), typical, settings)


@dataclass(frozen=True, eq=False)
class Reviews:
    """Per user: sums over the overall scores and the aspects that they give, against the other raters' means."""

    count: Floats
    freedom: Floats
    squares: Floats
    both_ways: Floats
    """The squared gaps, and those on the side where each review has less of them."""
    detailed: Floats
    """The reviews with more than two scores. The rest is summed over these."""
    along: Floats
    """How far their highs and lows go the way that the others' do. It is negative if they turn them upside down."""
    noise: Floats
    """The mean square of what is left of their highs and lows."""

    @classmethod
    def of(cls, panel: Panel, weight: Floats, consensus: Floats) -> Reviews:
        count, above, below, own, usual, own_squared, usual_squared, product = np.zeros((8, len(panel)))
        for (score, given), (all_say, all_said) in zip(_scores(panel), consensus, strict=True):
            say, judged = weight * given, given & ~panel.vouched
            others, summed = all_say.take(panel.service) - say, all_said.take(panel.service) - say * score
            value, mean = score * judged, (summed + score) / (others + 1) * judged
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
        across, detailed = np.maximum(own_squared - ratio(own**2, count, 0.0) - along**2, 0), count > 2
        per_row = count, np.maximum(count - 1, 0), above + below, np.minimum(above, below), detailed, along * detailed
        noise = ratio(panel.per_user(across * detailed), panel.per_user((count - 2) * detailed), 0.0)
        return cls(*[*map(panel.per_user, per_row), noise])

    def mean_square(self) -> tuple[Floats, Floats]:
        """With its weight."""
        return ratio(self.squares, self.count, 0), self.freedom

    def variance(self, typical: float) -> Floats:
        return ratio(2 * self.both_ways, self.freedom, 0.0) / typical

    def beyond(self, typical: float, settings: Settings) -> Floats:
        """The variance as a multiple of what `erratic_spread` allows, and at least 1."""
        return np.maximum(self.variance(typical) / settings.erratic_spread**2, 1)

    def trust(self, typical: float, settings: Settings) -> Floats:
        return 1 / self.beyond(typical, settings) ** 2

    def errors(self, typical: float) -> Floats:
        """By how many standard errors they turn the aspects upside down."""
        variance = self.detailed * np.maximum((typical + self.noise) / 2, typical)
        return np.round(ratio(-self.along, np.sqrt(variance), 0.0), DECIMALS)


def _scores(panel: Panel) -> Iterator[tuple[Floats, Mask]]:
    """The overall score and then each aspect: per row its value or 0, and whether it is given."""
    scale = panel.ratings.aspect_scale or panel.ratings.scale
    for value in (panel.value, *map(scale.to_unit, panel.ratings.aspects.values())):
        given = ~np.isnan(value)
        yield np.where(given, value, 0), given


def _consensus(panel: Panel, weight: Floats) -> Floats:
    return np.array([panel.per_service(weight * given, weight * value) for value, given in _scores(panel)])


def _straying(reviews: Reviews, opposition: Floats, typical: float, settings: Settings) -> Straying:
    beyond = reviews.beyond(typical, settings)
    # A chi-square test, by its Chernoff bound, that the spread is beyond `erratic_spread`.
    wild = reviews.freedom * (beyond - 1 - np.log(beyond)) / 2
    opposed = opposition * (1 - fade(beyond - 1, 1 / 4))
    return Straying("erratic-aspects", np.sqrt(reviews.variance(typical)), reviews.freedom, np.maximum(wild, opposed))


def _opposition(reviews: Sharded[Reviews], typical: float, settings: Settings) -> Sharded[Floats]:
    """Per user: the evidence that they belong to a camp that turns the aspects upside down.

    One review shows too little, but a camp is far more of them than there would be even if everybody saw no difference
    between the aspects. So a user is judged by how many go at least as far, as in Benjamini and Hochberg's rule.
    """
    errors, reviewers = reviews.map(Reviews.errors, typical), reviews.sum(_reviewers) or 1
    company = at_least_as_large(errors.map(_far), 1)
    camp = max(errors.fetch(_camp, company, reviewers, settings))
    return errors.map(_in_camp, company, reviewers, camp, settings)


def _reviewers(reviews: Reviews) -> int:
    return int(np.count_nonzero(reviews.detailed))


def _far(errors: Floats) -> Floats:
    return errors[errors > 1]


def _log_expected(errors: Floats, reviewers: int) -> Floats:
    """For those who go far: how many would go as far by chance."""
    far = _far(errors)
    return np.asarray(np.log(reviewers) - far**2 / 2 - np.log(far * np.sqrt(2 * np.pi)))


def _camp(errors: Floats, company: Indices, reviewers: int, settings: Settings) -> float:
    evidence = surprise(company, np.exp(_log_expected(errors, reviewers)))
    return float(evidence[company >= settings.min_group].max(initial=0))


def _in_camp(errors: Floats, company: Indices, reviewers: int, camp: float, settings: Settings) -> Floats:
    own = settings.surprise + np.log(ACCUSING * company) - _log_expected(errors, reviewers)
    evidence = np.zeros(len(errors))
    evidence[errors > 1] = np.minimum(camp - settings.surprise, own)
    return np.maximum(evidence, 0)
