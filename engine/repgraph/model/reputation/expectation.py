"""What to expect of a service before anyone has rated it: the typical level, moved by what its QoS figures predict."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.methods.qos import qos_columns
from repgraph.model.market.odds import fade
from repgraph.model.market.prior import FULL_SAY, Prior, Tally
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Mask, Ratings, ServiceDetail, ratio


@dataclass(frozen=True, eq=False)
class Expectation:
    """A prior for each service, on the 0-1 scale."""

    mean: Floats
    spread: Floats
    described: Mask
    """The services that have figures."""
    explained: float
    """The share of the differences between services that the figures predict."""


def from_qos(ratings: Ratings, tally: Tally, prior: Prior, settings: Settings) -> Expectation | None:
    """Regress the rated services' means on their figures. None unless that predicts services that it has not seen."""
    if not settings.prior or not any(detail.qos for detail in ratings.details.values()):
        return None
    columns = qos_columns([ratings.details.get(service, ServiceDetail()).qos for service in ratings.service_ids])
    described = np.any([np.isfinite(column) for column in columns.values()], axis=0)
    figures = np.column_stack([described, *map(_centred_ranks, columns.values())])
    known = described & (tally.weight > 0)
    if known.sum() < FULL_SAY:
        return None
    precision = 1 / (prior.spread**2 + prior.noise**2 / tally.size[known])
    inputs, gaps = figures[known], tally.mean[known] - prior.mean
    inverse = np.linalg.inv((inputs.T * precision) @ inputs + np.eye(inputs.shape[1]) / prior.spread**2)
    slopes = inverse @ ((inputs.T * precision) @ gaps)
    # Each service's error, had it been left out of the fit.
    errors = (gaps - inputs @ slopes) / (1 - precision * ((inputs @ inverse) * inputs).sum(axis=1))
    before, after = precision @ (gaps - precision @ gaps / precision.sum()) ** 2, precision @ errors**2
    evidence = len(gaps) / 2 * np.log(max(float(ratio(before, after, 1.0)), 1))
    trust = 1 - float(fade(evidence - settings.surprise / 6, settings.surprise / 3))
    if trust <= 0:
        return None
    explained = trust * min((before - after) / precision.sum() / prior.spread**2, 1 - 1 / FULL_SAY)
    mean = np.clip(prior.mean + trust * figures @ slopes, 0, 1)
    return Expectation(mean, prior.spread * np.sqrt(1 - explained * described), described, float(explained))


def _centred_ranks(column: Floats) -> Floats:
    """From -1/2 to 1/2, so that units and outliers do not matter. A missing figure stands in the middle."""
    given = np.isfinite(column)
    ordered = np.sort(column[given])
    middle = (np.searchsorted(ordered, column, "left") + np.searchsorted(ordered, column, "right")) / 2
    return np.where(given, middle / max(len(ordered), 1) - 1 / 2, 0)
