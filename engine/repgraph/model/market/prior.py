"""How far a service's raters differ, and how far services differ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import dot
from repgraph.support.caching import cached
from repgraph.values.ratings import Floats, Indices, ratio

MIN_NOISE = 0.05
"""Differences under this share of the scale mean nothing, however well raters agree."""
FULL_SAY = 10
"""No service has more say in a fit than one with this many ratings, so a flooded service cannot bend it. What the
market shows counts as this many ratings wherever a service or a user has few of their own."""


@dataclass(frozen=True)
class Prior:
    """A random-effects model on the 0-1 scale: levels vary around `mean`, and ratings around their level."""

    mean: float
    noise: float
    """The standard deviation of one service's ratings."""
    spread: float
    """The standard deviation of services' levels."""

    @property
    def strength(self) -> float:
        """How many ratings the prior is worth: at least one, which bounds what one account can do."""
        return max((self.noise / self.spread) ** 2, 1)

    def level(self, total: Floats, weight: Floats | Indices) -> Floats:
        """The posterior mean of a level, from the weighted sum of its ratings and their weight."""
        return (total + self.strength * self.mean) / (weight + self.strength)


VAGUE, VAGUE_SERVICES = Prior(mean=0.5, noise=0.2, spread=0.12), 2
"""The fit leans on this many imagined services, so that the smallest market has a prior too."""


@dataclass(frozen=True, eq=False)
class Tally:
    """Weighted sums per service."""

    weight: Floats
    squared_weight: Floats
    total: Floats
    squared_total: Floats

    @cached
    def mean(self) -> Floats:
        return ratio(self.total, self.weight, 0.0)

    @cached
    def size(self) -> Floats:
        """Kish's effective number of ratings."""
        return ratio(self.weight**2, self.squared_weight, 0.0)

    @cached
    def scatter(self) -> Floats:
        """The sum of squares around the mean, with `size` - 1 degrees of freedom."""
        return np.maximum(ratio(self.squared_total, self.weight, 0.0) - self.mean**2, 0.0) * self.size

    def prior(self) -> Prior:
        """Fit by the method of moments."""
        freedom = np.maximum(self.size - 1, 0)
        say = np.minimum(freedom, FULL_SAY)
        variance = (dot(say, ratio(self.scatter, freedom, 0.0)) + VAGUE.noise**2) / (say.sum() + 1)
        variance = max(variance, MIN_NOISE**2)
        say = self.weight / (self.weight + VAGUE.strength)
        mean = (dot(say, self.mean) + VAGUE_SERVICES * VAGUE.mean) / (say.sum() + VAGUE_SERVICES)
        excess = (self.mean - mean) ** 2 - ratio(variance, np.maximum(self.size, 1))
        between = (dot(say**2, excess) + VAGUE_SERVICES * VAGUE.spread**2) / (dot(say, say) + VAGUE_SERVICES)
        return Prior(float(mean), float(np.sqrt(variance)), float(np.sqrt(max(between, variance / FULL_SAY**2))))
