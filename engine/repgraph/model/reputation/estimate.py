"""Stage 4: each service's weighted mean, shrunk toward the prior, with its interval, trend and aspects."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY, Prior, Tally
from repgraph.model.reputation.expectation import Expectation
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import DAY, Floats, ratio

USUAL_DRIFT = 0.02
"""A trend is expected to be about this share of the scale per month, so a few ratings cannot make a steep one."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """Levels on the 0-1 scale."""

    level: Floats
    low: Floats
    high: Floats


def estimate(tally: Tally, prior: Prior, settings: Settings, expected: Expectation | None = None) -> Estimate:
    """The posterior of each service's level. `expected` stands in for the prior's one mean and spread."""
    mean, spread = (expected.mean, expected.spread) if expected else (prior.mean, prior.spread)
    strength = np.maximum((prior.noise / spread) ** 2, 1) * settings.prior
    pull = ratio(strength, tally.weight + strength, 1.0)
    level = pull * mean + (1 - pull) * tally.mean
    # A few ratings say little about their own spread, so it leans on the usual one.
    variance = (tally.scatter + FULL_SAY * prior.noise**2) / (np.maximum(tally.size - 1, 0) + FULL_SAY)
    error = np.sqrt((1 - pull) ** 2 * ratio(variance, tally.size, 0.0) + (pull * spread) ** 2)
    reach = error * -NormalDist().inv_cdf((1 - settings.confidence) / 2)
    level = np.clip(level, 0, 1)
    return Estimate(level, np.maximum(level - reach, 0), np.minimum(level + reach, 1))


def faded(market: Market, weight: Sharded[Floats], settings: Settings) -> Sharded[Floats]:
    """Per row: what age leaves of its weight. A rating with no time does not fade."""
    if settings.half_life_days is None or not market.norms.has_times:
        return weight
    return market.panels.map(_faded, weight, market.norms.now, settings.half_life_days)


def trend(market: Market, weight: Sharded[Floats], prior: Prior, settings: Settings) -> Floats:
    """A ridge regression of recent ratings on time: the change per month on the 0-1 scale. NaN without times."""
    dated, say, months, said, squares, products = market.panels.sum(_moments, weight, market.norms.now, settings)
    middle = ratio(months, say, 0.0)
    slopes = (products - middle * said) / (squares - middle * months + (prior.noise / USUAL_DRIFT) ** 2)
    return np.where(dated > 0, slopes, np.nan)


def aspect_levels(
    market: Market, weight: Sharded[Floats], fresh: Sharded[Floats], settings: Settings
) -> dict[str, Floats]:
    """Each aspect under the same weights and a prior of its own. NaN where nobody rated it."""
    scale, levels = market.outline.aspect_scale or market.outline.scale, {}
    for name in market.outline.aspects:
        given, columns = market.panels.sum(_aspect_tally, weight, name)
        prior = Tally(*columns).prior()
        if fresh is not weight:
            _, columns = market.panels.sum(_aspect_tally, fresh, name)
        levels[name] = np.where(given > 0, scale.from_unit(estimate(Tally(*columns), prior, settings).level), np.nan)
    return levels


def _faded(panel: Panel, weight: Floats, now: float, half_life_days: float) -> Floats:
    return np.asarray(weight * np.exp2(np.nan_to_num(panel.time - now) / (half_life_days * DAY)))


def _moments(panel: Panel, weight: Floats, now: float, settings: Settings) -> Floats:
    month = (panel.time - now) / (30 * DAY)
    dated = ~np.isnan(month)
    month[~dated] = 0
    say = weight * dated * np.exp2(month * (30 / settings.trend_days))
    months = say * month
    return panel.per_service(dated.astype(float), say, months, say * panel.value, months * month, months * panel.value)


def _aspect_tally(panel: Panel, weight: Floats, name: str) -> tuple[Floats, Floats]:
    """How many rated it on each service, and their tally."""
    scale, column = panel.ratings.aspect_scale or panel.ratings.scale, panel.ratings.aspects[name]
    given = ~np.isnan(column)
    value = np.where(given, scale.to_unit(column), 0)
    return panel.per_service(given.astype(float))[0], panel.tally(weight * given, value)
