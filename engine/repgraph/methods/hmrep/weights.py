"""HMRep, section 3.4: the weight of each aspect in the overall score, and the reputation of a group of aspects."""

from typing import Literal

import numpy as np
from scipy.optimize import nnls
from scipy.special import entr

from repgraph.methods.cycles import row_means
from repgraph.values.ratings import Floats, Indices, ratio

Weighting = Literal["fitted", "entropy", "equal"]

_RIDGE = 1e-5
"""A pull toward equal weights, per rating. It decides only what the ratings leave undetermined."""
_NEGLIGIBLE = 1e-9


def index_weights(aspects: Floats, overall: Floats, weighting: Weighting = "fitted") -> Floats:
    """One weight per column of `aspects`, which has no blanks. With fewer than two ratings they are equal."""
    if weighting == "equal" or len(aspects) < 2:
        return equal_weights(aspects.shape[1])
    return fitted_weights(aspects, overall) if weighting == "fitted" else entropy_weights(aspects)


def equal_weights(count: int) -> Floats:
    return np.full(count, 1 / count)


def fitted_weights(aspects: Floats, overall: Floats) -> Floats:
    """Eq. 11 by least squares, with a free constant. No weight is negative, or Eq. 12 would not be a mean."""
    count = aspects.shape[1]
    pull = np.sqrt(_RIDGE * len(aspects))
    design = np.vstack([aspects - aspects.mean(axis=0), pull * np.eye(count)])
    return nnls(design, np.append(overall - overall.mean(), pull * equal_weights(count)))[0]


def entropy_weights(aspects: Floats) -> Floats:
    """Shannon entropy weighting: an aspect counts for more the less evenly its total is spread over the ratings."""
    shares = ratio(aspects, aspects.sum(axis=0), 1 / len(aspects))
    diversity = 1 - entr(shares).sum(axis=0) / np.log(len(aspects))
    diversity[diversity < _NEGLIGIBLE] = 0
    return ratio(diversity, diversity.sum(), 1 / aspects.shape[1])


def service_weights(
    aspects: Floats, overall: Floats, service: Indices, n_services: int, weighting: Weighting, min_ratings: int
) -> Floats:
    """A line of weights per service: its own given `min_ratings`, or else the whole market's. `service` is sorted."""
    weights = np.tile(index_weights(aspects, overall, weighting), (n_services, 1))
    counts = np.bincount(service, minlength=n_services)
    ends = np.cumsum(counts)
    for one in np.flatnonzero(counts >= min_ratings):
        own = slice(ends[one] - counts[one], ends[one])
        weights[one] = index_weights(aspects[own], overall[own], weighting)
    return weights


def attribute_reputation(reputations: Floats, weights: Floats) -> Floats:
    """Eqs. 12 and 13: each line's weighted mean over the aspects that have a score; a plain mean if none has weight."""
    weights = np.where(np.isnan(reputations) | (weights < _NEGLIGIBLE), 0, weights)
    weighted = ratio(np.nansum(reputations * weights, axis=1), weights.sum(axis=1))
    return np.where(np.isnan(weighted), row_means(reputations), weighted)
