"""Iterative group-based ranking: a group's size is the sum of its members' reputations, until both settle.

Gao and Zhou, "Evaluating user reputation in online rating systems via an iterative group-based ranking method".
"""

from dataclasses import dataclass

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.methods.groups import Groups, GroupSettings
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import ShardedScores
from repgraph.support import progress
from repgraph.values.ratings import Floats, Ratings
from repgraph.values.scores import Scores
from repgraph.values.settings import require


@dataclass(frozen=True)
class Settings(GroupSettings):
    tolerance: float = 1e-4
    """The paper's Δ: the iteration ends when the mean squared change of the users' reputations is below it."""
    max_iterations: int = 100
    """The most rounds."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.tolerance > 0, "tolerance", "above 0")
        require(self.max_iterations >= 1, "max_iterations", "at least 1")


DEFAULTS = Settings()


def igr(ratings: Ratings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> Scores:
    return igr_sharded(compute.cut(ratings), settings, compute).gathered()


def igr_sharded(ratings: ShardedRatings, settings: Settings = DEFAULTS, compute: Compute = IN_PROCESS) -> ShardedScores:
    groups = Groups(ratings, settings, compute)
    weights = groups.at_first()
    raters = max(int(weights.sum(np.count_nonzero)), 1)
    iterations, converged = 0, False
    with progress.task("Iterating IGR") as advance:
        while not converged and iterations < settings.max_iterations:
            updated = groups.reputation_step(weights)
            converged = updated.sum(_squared_change, weights) / raters < settings.tolerance
            weights, iterations = updated, iterations + 1
            advance(1)
    return groups.scores(weights, iterations, converged)


def _squared_change(after: Floats, before: Floats) -> float:
    return float(np.sum((after - before) ** 2))
