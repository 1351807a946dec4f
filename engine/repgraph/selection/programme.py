"""The mixed integer programme behind `selection`: a 0-1 variable per candidate, and one per bottleneck figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csr_array

from repgraph.errors import RepgraphError
from repgraph.methods.qos import normalise
from repgraph.selection.figures import Figure, Limit
from repgraph.values.ratings import Floats, Indices, Mask, ratio

REPUTATION = "reputation"
_TIE_BREAK = 1e-7
"""The utility that the best reputation is worth, so that it decides between equal offers."""
_MAGNIFIED = 1e4
"""The solver's tolerances are absolute. At this size they are below the tie-break and any real breach of a limit."""
_INFEASIBLE = 2


@dataclass(frozen=True, eq=False)
class Market:
    """The candidates, sorted by category, as columns."""

    categories: Sequence[str]
    category: Indices
    figures: Mapping[str, Figure]
    weights: Mapping[str, float]

    @property
    def reputation(self) -> Floats:
        return self.figures[REPUTATION].values if REPUTATION in self.figures else np.full(len(self.category), np.nan)

    def extremes(self, values: Floats) -> tuple[Floats, Floats]:
        """Each category's lowest and highest value; NaN where it has none."""
        starts = np.searchsorted(self.category, np.arange(len(self.categories)))
        return np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)

    def covered(self, figure: Figure) -> Mask:
        """The categories in which some service has the figure. The others take no part in it."""
        return ~np.isnan(self.extremes(figure.values)[0])

    def total(self, figure: Figure, chosen: Indices) -> float:
        return figure.total(figure.values[chosen][self.covered(figure)])

    def nearest(self, limit: Limit, allowed: Mask) -> float:
        """The total that comes closest to a limit that cannot be met."""
        figure = self.figures[limit.name]
        low, high = self.extremes(np.where(allowed, figure.values, np.nan))
        return figure.total((low if limit.operator == "<=" else high)[self.covered(figure)])

    def merits(self, figure: Figure) -> Floats:
        """Each candidate's part in the figure's utility, which is 0 for the worst total and 1 for the best.

        The parts of a choice add up to its utility; for a bottleneck, the least of them is. An unknown value
        counts as its category's worst.
        """
        values = figure.linear(figure.values) * (-1 if figure.lower_is_better else 1)
        worst, best = self.extremes(values)
        values = np.where(np.isnan(values), worst[self.category], values)
        if figure.aggregation == "min":
            floor, ceiling = np.nanmin(worst), np.nanmin(best)
            return np.fmin(ratio(values - floor, ceiling - floor, 1.0), 1)
        gains = np.nan_to_num(values - worst[self.category])
        return ratio(gains, np.nansum(best - worst), 1 / len(self.categories))

    def utility(self, chosen: Indices) -> float:
        utility = 0.0
        for name, weight in self.weights.items():
            merits = self.merits(self.figures[name])[chosen]
            utility += weight * float(merits.min() if self.figures[name].aggregation == "min" else merits.sum())
        return utility

    def solve(self, allowed: Mask, limits: Sequence[Limit]) -> Indices | None:
        """The best candidate of each category, or None if no choice meets the limits."""
        count = len(self.category)
        gains, constraints = self._objective()
        for limit in limits:
            figure = self.figures[limit.name]
            allowed = allowed & (~np.isnan(figure.values) | ~self.covered(figure)[self.category])
            constraints.append(_constraint(*self._limit_row(limit), len(gains)))
        bounds = Bounds(0, np.append(allowed, np.ones(len(gains) - count)))
        whole = (np.arange(len(gains)) < count).astype(int)
        while True:
            result = milp(
                -gains * _MAGNIFIED,
                integrality=whole,
                bounds=bounds,
                constraints=constraints,
                options={"mip_rel_gap": 0},
            )
            if result.status == _INFEASIBLE:
                return None
            if result.x is None:
                raise RepgraphError(f"the solver could not choose: {result.message}")
            picks = np.round(result.x[:count])
            chosen = np.flatnonzero(picks)
            if all(limit.allows(self.total(self.figures[limit.name], chosen)) for limit in limits):
                return chosen
            # It slipped through on the solver's tolerance: rule out this one choice.
            constraints.append(_constraint(picks, len(chosen) - 1, len(gains)))

    def _objective(self) -> tuple[Floats, list[LinearConstraint]]:
        """The utility of each variable, with the constraints that define a choice and its bottlenecks."""
        count, groups = len(self.category), len(self.categories)
        bottlenecks = [name for name in self.weights if self.figures[name].aggregation == "min"]
        gains = np.zeros(count + len(bottlenecks))
        gains[:count] = _TIE_BREAK * np.nan_to_num(normalise(self.reputation, lower_is_better=False))
        cells, shape = (self.category, np.arange(count)), (groups, len(gains))
        constraints = [LinearConstraint(csr_array((np.ones(count), cells), shape=shape), 1, 1)]
        for name, weight in self.weights.items():
            merits = self.merits(self.figures[name])
            if name in bottlenecks:
                variable = count + bottlenecks.index(name)
                gains[variable] = weight
                least = csr_array((np.ones(groups), (np.arange(groups), np.full(groups, variable))), shape=shape)
                constraints.append(LinearConstraint(csr_array((merits, cells), shape=shape) - least, 0, np.inf))
            else:
                gains[:count] += weight * merits
        return gains, constraints

    def _limit_row(self, limit: Limit) -> tuple[Floats, float]:
        """The limit as "the chosen coefficients sum to at most the bound"."""
        figure = self.figures[limit.name]
        if figure.aggregation == "min" and limit.operator == ">=":
            return (figure.values < limit.bound).astype(float), 0
        if figure.aggregation == "min":
            return -(figure.values <= limit.bound).astype(float), -1
        if figure.aggregation in ("product", "any") and not 0 < limit.bound < figure.certain:
            # The logarithm is floored, so a bound at or past the end of a chance's range is judged by the extremes.
            if limit.allows(0) and limit.allows(figure.certain):
                return np.zeros(len(self.category)), 0
            if not limit.allows(0) and not limit.allows(figure.certain):
                return np.zeros(len(self.category)), -1
        bound = float(figure.linear(np.array(limit.bound)))
        bound *= self.covered(figure).sum() if figure.aggregation == "mean" else 1
        sign = 1 if limit.operator == "<=" else -1
        return sign * np.nan_to_num(figure.linear(figure.values)), sign * bound


def _constraint(coefficients: Floats, bound: float, variables: int) -> LinearConstraint:
    scale = _MAGNIFIED / (float(np.abs(coefficients).max()) or 1)
    return LinearConstraint(np.pad(coefficients * scale, (0, variables - len(coefficients))), -np.inf, bound * scale)
