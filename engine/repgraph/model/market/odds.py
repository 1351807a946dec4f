"""Evidence, as the natural log of odds: how to measure it, add it up, and turn it into weight."""

from functools import reduce

import numpy as np
from numpy.typing import ArrayLike

from repgraph.values.ratings import Floats

ACCUSING = 0.1
"""Nobody is flagged for ratings that are likelier than this to be honest."""
DRIFT = 0.4
"""Honest groups and periods differ by about this much, in log odds or in noise units. So no sample, however large,
turns a small difference into a finding."""
_EPSILON, _TINY = np.finfo(float).eps, np.finfo(float).tiny


def surprise(seen: ArrayLike, expected: ArrayLike) -> Floats:
    """Minus the log of the Chernoff bound on a Poisson count this high; 0 when it is no higher than expected."""
    mean = np.maximum(expected, _EPSILON)
    count = np.maximum(seen, mean)
    return np.asarray(count * np.log(count / mean) - (count - mean))


def excess(hits: ArrayLike, trials: ArrayLike, usual: Floats | float, witnesses: Floats | float) -> Floats:
    """The evidence that `hits` in `trials` exceed the `usual` share, which so many `witnesses` showed.

    It is the likelihood ratio against shuffling the two samples together, so few witnesses give little.
    """
    witnesses = witnesses / (1 + witnesses * usual * (1 - usual) * DRIFT**2)
    hits = np.maximum(hits, np.multiply(trials, usual))
    pooled = fit(hits + usual * witnesses, np.add(trials, witnesses))
    return np.asarray(fit(hits, trials) + fit(usual * witnesses, witnesses) - pooled)


def fit(hits: ArrayLike, trials: ArrayLike) -> Floats:
    """The log likelihood of a count under its own share."""
    misses = np.subtract(trials, hits)
    return np.asarray(times_log(hits, hits) + times_log(misses, misses) - times_log(trials, trials))


def against_all(*explanations: ArrayLike) -> Floats:
    """The evidence against several honest explanations together, given that against each. The best one prevails."""
    return np.asarray(-reduce(np.logaddexp, map(np.negative, explanations)), dtype=float)


def fade(evidence: ArrayLike, full: ArrayLike) -> Floats:
    """The weight that evidence leaves: 1 up to 0, and falling smoothly to 0 at `full`."""
    part = np.minimum(np.maximum(np.divide(evidence, full), 0), 1)
    return np.asarray(1 - part**2 * (3 - 2 * part))


def times_log(factor: ArrayLike, value: ArrayLike) -> Floats:
    """`factor * log(value)`, and 0 where both are. It is written out because scipy is slow to import."""
    return np.asarray(factor * np.log(np.maximum(value, _TINY)))


def logit(probability: ArrayLike) -> Floats:
    return np.asarray(np.log(probability) - np.log1p(np.negative(probability)))


def chance(log_odds: ArrayLike) -> Floats:
    return np.asarray(np.exp(-np.logaddexp(0, np.negative(log_odds))))
