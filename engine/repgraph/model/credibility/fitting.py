"""Logistic regression that starts from the default weights, and its trial on examples that it has not seen."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import DECIMALS, ROUNDS
from repgraph.model.market.odds import chance
from repgraph.values.ratings import Floats, Mask

FEWEST = 10
"""Learning needs this many examples of each kind, and cuts them into this many folds, so every fold has both."""
LEEWAYS = (1 / 32, 1 / 16, 1 / 8, 1 / 4)
"""How far one standard deviation of a term may be expected to move the log odds from the default. Each counts by how
well it explains the verdicts, so weights move far only on verdicts that are many and agree."""


@dataclass(frozen=True)
class Losses:
    """The mean log loss on held-out examples, in nats. Each model is given its own base rate."""

    guess: float
    """Of the base rate alone."""
    default: float
    learned: float


def fit(columns: Floats, honest: Mask, reach: float) -> Floats:
    """The coefficients, averaged over `LEEWAYS`. A `reach` below 1 holds them nearer to the defaults.

    The columns are 1, the default log odds, and the standardised terms; or only the first one or two.
    """
    leeways = LEEWAYS if columns.shape[1] > 2 else LEEWAYS[:1]
    found, evidence = zip(*(_likeliest(columns, honest, leeway, reach) for leeway in leeways), strict=True)
    averaged: Floats = np.average(found, axis=0, weights=np.exp(np.subtract(evidence, max(evidence))))
    # Wrong verdicts flatten the defaults' slope but not the noise in the rest, which must not gain on it for that.
    averaged[2:] *= np.clip(averaged[1:2], 1 / 2, 1)
    return averaged


def held_out(columns: Floats, honest: Mask, reach: float) -> Losses:
    """Each kind is dealt to the folds in order of its signals, so neither ids nor chance play a part."""
    fold = np.empty(len(honest), dtype=np.intp)
    fold[np.lexsort((*np.round(columns, DECIMALS).T[::-1], honest))] = np.arange(len(honest)) % FEWEST

    def loss(used: Floats) -> float:
        log_odds = np.empty(len(honest))
        for left_out in (fold == each for each in range(FEWEST)):
            log_odds[left_out] = used[left_out] @ fit(used[~left_out], honest[~left_out], reach)
        return float(_losses(log_odds, honest).mean())

    return Losses(loss(columns[:, :1]), loss(columns[:, :2]), loss(columns))


def _likeliest(columns: Floats, honest: Mask, leeway: float, reach: float) -> tuple[Floats, float]:
    """The posterior mode by Newton's method, and the log of the evidence for this leeway by Laplace's."""
    width = columns.shape[1]
    # The base rate is all but free. The defaults' slope is near 1 unless the verdicts say otherwise.
    start = np.array([0.0, 1.0, *[0.0] * width])[:width]
    stiffness = np.array([FEWEST, reach / 2, *[reach * leeway] * width])[:width] ** -2.0

    def cost(coefficients: Floats) -> float:
        return float(_losses(columns @ coefficients, honest).sum() + stiffness @ (coefficients - start) ** 2 / 2)

    found = np.zeros(width)
    for _ in range(ROUNDS**2):
        expected = chance(columns @ found)
        curvature = (columns.T * (expected * (1 - expected))) @ columns + np.diag(stiffness)
        step = np.linalg.solve(curvature, columns.T @ (honest - expected) - stiffness * (found - start))
        if np.abs(step).max() < 10.0**-DECIMALS:
            break
        # A whole step can overshoot where a term nearly separates the two kinds.
        allowed = cost(found) * (1 + 10.0**-DECIMALS)
        while cost(found + step) > allowed:
            step /= 2
        found += step
    return found, -cost(found) - float(np.linalg.slogdet(curvature / stiffness)[1]) / 2


def _losses(log_odds: Floats, honest: Mask) -> Floats:
    return np.asarray(np.logaddexp(0, np.where(honest, -log_odds, log_odds)))
