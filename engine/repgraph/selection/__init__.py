"""Choose one service per category for the best QoS utility, under QoS limits and a floor on reputation.

This is the use of reputation in section 6.3 of the CUSUM paper (see `methods.cusum_pcc`), as a mixed integer programme.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from repgraph.errors import InputError, RepgraphError, UsageError
from repgraph.methods.qos import is_lower_better, qos_columns
from repgraph.selection.figures import Aggregation, Figure, Limit, parse_limit
from repgraph.selection.programme import REPUTATION, Market
from repgraph.values.ratings import Mask, factorize

__all__ = ["Candidate", "InfeasibleError", "Limit", "Selection", "parse_limit", "select"]


class InfeasibleError(RepgraphError):
    """No choice of services meets the limits and the floor."""


@dataclass(frozen=True)
class Candidate:
    id: str
    name: str | None
    category: str | None
    reputation: float | None
    qos: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Selection:
    chosen: Sequence[Candidate]
    """One per category, in order of category."""
    utility: float
    """From 0, the worst total of every figure that the categories offer, to 1, the best of every one."""
    totals: Mapping[str, float | None]
    """Each figure of the chosen services together; None if one of them lacks it."""
    aggregations: Mapping[str, Aggregation]
    notes: Sequence[str] = ()


def select(
    candidates: Sequence[Candidate],
    *,
    weights: Mapping[str, float] | None = None,
    limits: Sequence[Limit] = (),
    min_reputation: float | None = None,
    categories: Collection[str] | None = None,
    lower_is_better: Collection[str] = (),
    aggregations: Mapping[str, Aggregation] | None = None,
) -> Selection:
    """The best choice. A QoS figure weighs 1 unless told, and `reputation` 0.

    `lower_is_better` names figures beyond those that `qos.LOWER_IS_BETTER` recognises.
    """
    pool = _pool(candidates, categories)
    names, category = factorize([candidate.category or "" for candidate in pool])
    columns = qos_columns([_figures(candidate) for candidate in pool])
    weights, aggregations = weights or {}, aggregations or {}
    for name in (*weights, *aggregations, *lower_is_better, *(limit.name for limit in limits)):
        if name not in columns:
            raise UsageError(f"no candidate has a figure {name!r}; they have {', '.join(columns) or 'none'}")
    figures = {
        name: Figure.of(name, values, name in lower_is_better or is_lower_better(name), aggregations.get(name))
        for name, values in columns.items()
    }
    market = Market(list(names), category, figures, _shares(list(figures), weights))
    allowed = _reputable(market, min_reputation)
    chosen = market.solve(allowed, limits)
    if chosen is None:
        raise InfeasibleError(_conflict(market, allowed, limits, min_reputation))
    totals = {name: market.total(figure, chosen) for name, figure in figures.items()}
    return Selection(
        chosen=[pool[index] for index in chosen],
        utility=market.utility(chosen),
        totals={name: None if math.isnan(total) else total for name, total in totals.items()},
        aggregations={name: figure.aggregation for name, figure in figures.items()},
        notes=[
            f"The limit {limit} leaves out the category {name!r}, where no service has that figure."
            for limit in limits
            for name in names[~market.covered(figures[limit.name])]
        ],
    )


def _pool(candidates: Sequence[Candidate], categories: Collection[str] | None) -> list[Candidate]:
    known = {candidate.category for candidate in candidates if candidate.category}
    if not known:
        raise InputError("no service has a category: load a services file with categories and QoS figures first")
    for name in categories or ():
        if name not in known:
            raise InfeasibleError(f"no service is in the category {name!r}; there are {', '.join(sorted(known))}")
    wanted = set(categories or known)
    return sorted((one for one in candidates if one.category in wanted), key=lambda one: (one.category, one.id))


def _figures(candidate: Candidate) -> dict[str, float]:
    figures = {**candidate.qos, REPUTATION: candidate.reputation}
    return {name: value for name, value in figures.items() if value is not None and math.isfinite(value)}


def _shares(names: Sequence[str], weights: Mapping[str, float]) -> dict[str, float]:
    """Weights that sum to 1. With no QoS figure at all, reputation decides."""
    if not names:
        raise InputError("these services have neither QoS figures nor a reputation, so there is nothing to choose by")
    given = {name: weights.get(name, float(name != REPUTATION or len(names) == 1)) for name in names}
    if not (min(given.values()) >= 0 and 0 < sum(given.values()) < math.inf):
        raise UsageError("weights must be numbers of at least 0, and not all 0")
    return {name: weight / sum(given.values()) for name, weight in given.items() if weight}


def _reputable(market: Market, floor: float | None) -> Mask:
    if floor is None:
        return np.ones(len(market.category), dtype=bool)
    reputation = market.reputation
    for name, best in zip(market.categories, market.extremes(reputation)[1], strict=True):
        if not best >= floor:
            found = "none has a score" if np.isnan(best) else f"the best has {best:.6g}"
            raise InfeasibleError(
                f"no choice is feasible: no service in the category {name!r} has a reputation of {floor:g}; {found}"
            )
    return reputation >= floor


def _conflict(market: Market, allowed: Mask, limits: Sequence[Limit], floor: float | None) -> str:
    """Drop every limit that the conflict does not need, and name the rest."""
    needed = list(limits)
    for limit in limits:
        others = needed.copy()
        others.remove(limit)
        if market.solve(allowed, others) is None:
            needed = others
    among = "" if allowed.all() else f" among services with a reputation of at least {floor:g}"
    if len(needed) > 1:
        return f"no choice is feasible{among}: the limits {' and '.join(map(str, needed))} cannot be met together"
    nearest = market.nearest(needed[0], allowed)
    found = "a category has no service with that figure" if math.isnan(nearest) else f"the nearest is {nearest:.6g}"
    return f"no choice is feasible{among}: the limit {needed[0]} cannot be met; {found}"
