"""Account for every move from a service's plain mean to its reputation."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from repgraph.values.ratings import Floats
from repgraph.values.scores import Step

ROUNDING_NOISE = 1e-12
"""A move smaller than this share of the scale is not a step."""


def account(steps: list[Step], means: Floats, reputation: Floats, width: float) -> Iterator[Step]:
    """Keep the steps that move a scored service, and close whatever gap they leave."""
    gap = reputation - means

    def moving(step: Step) -> Iterator[Step]:
        # A verdict on a burst is shown even where it moves nothing, as an honest one never does.
        least = -np.inf if step.cause.startswith("burst-") else ROUNDING_NOISE * width
        moves = ~np.isnan(gap[step.services]) & (np.abs(step.shifts) > least)
        if moves.any():
            yield replace(step, services=step.services[moves], shifts=step.shifts[moves])

    for step in steps:
        for kept in moving(step):
            gap[kept.services] -= kept.shifts
            yield kept
    yield from moving(Step("method", np.arange(len(gap)), gap))
