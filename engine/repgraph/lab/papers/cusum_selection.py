"""The CUSUM paper's sections 6.3 and 6.4: choosing services by QoS, among those with a good enough reputation."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from repgraph.lab.papers.cusum_simulation import attacked_market
from repgraph.lab.papers.experiment import Experiment, Row
from repgraph.methods.cusum_pcc import cusum_pcc
from repgraph.selection import Candidate, InfeasibleError, Limit, Selection, select
from repgraph.values.ratings import Floats, Indices

_CATEGORIES = 5
_FLOOR = 5.0
_FIGURES = ("response_time", "size", "failure")
_RANGES = ([50, 1, 0], [500, 20, 0.1])
_LIMITS = tuple(Limit(name, "<=", bound) for name, bound in zip(_FIGURES, (750, 30, 0.15), strict=True))
"""On the sum over the categories: about a quarter of the way up each range."""
_BROKEN_PROMISE = 3
_SUCCESS_CANDIDATES = 100
_METHODS = ("", ", plain mean")


@dataclass(frozen=True, eq=False)
class _Providers:
    """A fifth deliver three times the figures that they promise, and buy good ratings. Another fifth are smeared."""

    side: Indices
    promised: Floats
    reputations: tuple[Floats, Floats]
    """By `cusum-pcc`, and the plain mean."""

    @classmethod
    def draw(cls, random: Generator, per_category: int) -> "_Providers":
        count = per_category * _CATEGORIES
        side = random.choice([1, -1, 0], count, p=[0.2, 0.2, 0.6])
        ratings = attacked_market(random, np.where(side > 0, 3.0, 6.5), side, np.arange(100) >= 50)
        promised = random.uniform(*_RANGES, (count, len(_FIGURES)))
        return cls(side, promised, (cusum_pcc(ratings).reputation, ratings.service_means()))

    def choose(self, reputation: Floats, constraints: int, floor: float | None = _FLOOR) -> Selection | None:
        pool = [
            Candidate(str(one), None, str(one % _CATEGORIES), reputation[one], dict(zip(_FIGURES, offer, strict=True)))
            for one, offer in enumerate(self.promised.tolist())
        ]
        try:
            return select(
                pool,
                limits=_LIMITS[:constraints],
                min_reputation=floor,
                lower_is_better=_FIGURES,
                aggregations=dict.fromkeys(_FIGURES, "sum"),
            )
        except InfeasibleError:
            return None

    def optimality(self, reputation: Floats) -> float:
        """Eq. 13, with one constraint."""
        choice, best = self.choose(reputation, 1), self.choose(reputation, 0, None)
        return choice.utility / best.utility if choice and best else 0.0

    def succeeds(self, reputation: Floats, constraints: int) -> bool:
        """Definition 3: whether what the chosen providers deliver is within every limit."""
        if (choice := self.choose(reputation, constraints)) is None:
            return False
        chosen = [int(candidate.id) for candidate in choice.chosen]
        delivered = np.where(self.side[chosen] > 0, _BROKEN_PROMISE, 1) @ self.promised[chosen]
        return all(map(Limit.allows, _LIMITS[:constraints], delivered))

    def misjudged(self, reputation: Floats) -> float:
        """The share on the wrong side of the floor: liars above it, and the others below."""
        return float(np.mean((reputation >= _FLOOR) == (self.side > 0)))


def selection(random: Generator, quick: bool) -> Experiment:
    small = [_Providers.draw(random, size) for size in ([10, 30, 50] if quick else [10, 20, 30, 40, 50] * 10)]
    large = [(_Providers.draw(random, _SUCCESS_CANDIDATES), 1 + trial % 3) for trial in range(6 if quick else 99)]
    rows = []
    for method, suffix in enumerate(_METHODS):
        figures: dict[str, tuple[float | None, list[float]]] = {
            "optimality": (0.914, [each.optimality(each.reputations[method]) for each in small]),
            "success ratio": (0.969, [each.succeeds(each.reputations[method], limits) for each, limits in large]),
            "providers misjudged": (None, [each.misjudged(each.reputations[method]) for each in small]),
        }
        rows += [
            Row(name + suffix, None if suffix else paper, float(np.mean(values)))
            for name, (paper, values) in figures.items()
        ]
    stand_in = "Simulated QoS figures and ratings stand in for WS-DREAM, which the paper does not say how it rated."
    notes = [
        "Optimality is measured on promised QoS, so it does not reward avoiding a provider that lies.",
        "A provider is misjudged when it lies and passes the reputation floor, or is honest and does not.",
    ]
    return Experiment("Table 2 and Fig. 8: selecting services", rows, stand_in, notes)
