"""Every method against every scenario of the catalogue."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields

import numpy as np

from repgraph.errors import InputError
from repgraph.lab import metrics
from repgraph.lab.evaluate import Evaluation, Overrides, against_truth, shown
from repgraph.lab.look_alikes import Decline
from repgraph.lab.marketplace import DENSE, marketplace
from repgraph.lab.planting import plant
from repgraph.lab.scenarios import ATTACKS, LOOK_ALIKES, Scenario, find_scenario
from repgraph.lab.truth import Marketplace
from repgraph.scoring import ROUNDING_NOISE, Scored, score_ratings
from repgraph.scoring.registry import find_method
from repgraph.support import progress
from repgraph.values.ratings import Ratings

CATALOGUE = (*ATTACKS, *LOOK_ALIKES)


@dataclass(frozen=True, kw_only=True)
class Bout(Evaluation):
    """One method against one scenario. Each figure is a mean over the seeds."""

    scenario: str
    change_heard: float | None = None
    """How far a real decline moves reputation, over how far it moves the plain mean."""


def tournament(
    methods: Sequence[str],
    scenarios: Sequence[str] = (),
    seeds: Sequence[int] = (0,),
    *,
    real: Ratings | None = None,
    overrides: Overrides | None = None,
) -> list[Bout]:
    """A row per scenario and method; by default, the whole catalogue.

    With `real`, the scenarios are planted in those ratings, and all who gave them count as honest.
    """
    for method in methods:
        find_method(method)
    # On real ratings, a dense scenario would only repeat its sparse twin.
    names = scenarios or [name for name in CATALOGUE if real is None or find_scenario(name).shape != DENSE]
    chosen = {name: find_scenario(name) for name in names}
    bouts: dict[tuple[str, str], list[Bout]] = {(name, method): [] for name in chosen for method in methods}
    with progress.task("Playing the catalogue", len(seeds) * len(bouts)) as advance:
        for seed in seeds:
            for bout in _play(chosen, list(dict.fromkeys(methods)), seed, real, overrides or {}):
                bouts[bout.scenario, bout.method].append(bout)
                advance(1)
    return [_mean_of(repeats) for repeats in bouts.values()]


def _play(
    scenarios: Mapping[str, Scenario], methods: Sequence[str], seed: int, real: Ratings | None, overrides: Overrides
) -> Iterator[Bout]:
    """Scenarios of one shape share an honest marketplace, which each method then scores only once."""
    for shape in dict.fromkeys(scenario.shape for scenario in scenarios.values()):
        base = marketplace(shape, seed) if real is None else Marketplace.of(real)
        before: dict[str, Scored] = {}
        for name in (name for name in scenarios if scenarios[name].shape == shape):
            for method in methods:
                settings = overrides.get(method)
                try:
                    market = plant(base, *scenarios[name].plans, seed=seed)
                    if method not in before:
                        before[method] = score_ratings(base.ratings, method, settings)
                    after = score_ratings(market.ratings, method, settings)
                except InputError as error:
                    yield Bout(method, scenario=name, note=str(error))
                    continue
                only_decline = {type(plan) for plan in scenarios[name].plans} == {Decline}
                heard = _change_heard(before[method], after) if only_decline else None
                yield Bout(**vars(against_truth(after, market, before[method])), scenario=name, change_heard=heard)


def _change_heard(before: Scored, after: Scored) -> float | None:
    fell = before.means - after.means
    declined = np.flatnonzero(fell > ROUNDING_NOISE * after.ratings.scale.width)
    return float((shown(before) - shown(after))[declined].sum() / fell[declined].sum()) if len(declined) else None


def _mean_of(repeats: Sequence[Bout]) -> Bout:
    figures = {
        field.name: metrics.average([getattr(bout, field.name) for bout in repeats])
        for field in fields(Bout)
        if field.name not in ("method", "scenario", "note")
    }
    note = next((bout.note for bout in repeats if bout.note), None)
    return Bout(repeats[0].method, **figures, note=note, scenario=repeats[0].scenario)
