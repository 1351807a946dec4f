"""Stage 4: each service's weighted mean, shrunk toward the prior, with its interval, trend and aspects."""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from repgraph.model.market.chunks import Chunk
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY, Prior, Tally
from repgraph.model.reputation.expectation import Expectation
from repgraph.model.settings import Settings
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


def freshness(panel: Panel, half_life_days: float | None) -> Floats:
    """Per row: what age leaves of its weight. A rating with no time does not fade."""
    if half_life_days is None or not panel.has_times:
        return np.broadcast_to(1.0, len(panel))
    return np.asarray(np.exp2(np.nan_to_num(panel.time - panel.now) / (half_life_days * DAY)))


def trend(panel: Panel, weight: Floats, prior: Prior, settings: Settings) -> Floats:
    """A ridge regression of recent ratings on time: the change per month on the 0-1 scale. NaN without times."""

    def slope(chunk: Chunk) -> list[Floats]:
        month = (panel.time[chunk.rows] - panel.now) / (30 * DAY)
        dated = ~np.isnan(month)
        month[~dated] = 0
        say = weight[chunk.rows] * dated * np.exp2(month * (30 / settings.trend_days))
        month -= chunk.per_row(ratio(chunk.per_service(say * month), chunk.per_service(say), 0.0))
        say *= month
        along, across = (chunk.per_service(say * column) for column in (chunk.value, month))
        return [along / (across + (prior.noise / USUAL_DRIFT) ** 2), chunk.per_service(dated.astype(float))]

    slopes, dated = panel.by_service(slope, 2)
    return np.where(dated > 0, slopes, np.nan)


def aspect_levels(panel: Panel, weight: Floats, fresh: Floats, settings: Settings) -> dict[str, Floats]:
    """Each aspect under the same weights and a prior of its own. NaN where nobody rated it."""
    scale, levels = panel.ratings.aspect_scale or panel.ratings.scale, {}
    for name, column in panel.ratings.aspects.items():
        given = ~np.isnan(column)
        value = np.where(given, scale.to_unit(column), 0)
        tally = panel.tally(weight * given, value)
        prior = tally.prior()
        if settings.half_life_days is not None:
            tally = panel.tally(weight * fresh * given, value)
        rated = panel.per_service(given.astype(float)) > 0
        levels[name] = np.where(rated, scale.from_unit(estimate(tally, prior, settings).level), np.nan)
    return levels
