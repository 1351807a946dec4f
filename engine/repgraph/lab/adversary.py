"""An attacker who can run the scoring method, and searches for the strategy that does the most damage per account.

Damage is how far the targets' reputations move the attacker's way, summed over the targets, in scale points.
Where the platform sees devices, they are what the attacker pays for, and the search is for damage per device.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from itertools import product
from typing import Any, cast

import numpy as np
from numpy.random import Generator

from repgraph.lab.attacks import Ring
from repgraph.lab.devices import OnDevices, Sharing
from repgraph.lab.evaluate import shown
from repgraph.lab.marketplace import SPARSE, marketplace
from repgraph.lab.planting import plant
from repgraph.lab.truth import Marketplace
from repgraph.scoring import score_ratings
from repgraph.scoring.registry import DEFAULT_METHOD
from repgraph.support import progress
from repgraph.values.ratings import Ratings
from repgraph.values.settings import require

Space = Mapping[str, Sequence[Any]]
Choice = dict[str, Any]

TACTICS: Space = {
    "buries": (False, True),
    "days": (2, 14, 60, 240, None),
    "waves": (1, 3, 10),
    "ongoing": (False, True),
    "turnout": (1, 0.7, 0.5, 0.3, 0.15),
    "softness": (0, 0.25, 0.5),
    "restraint": (0, 0.15, 0.25),
    "cover": (0, 3, 10, 30),
    "careful": (False, True),
    "age": (0, 90, 365),
    "hijacked": (False, True),
    "cells": (1, 2, 4, 8),
}
"""What the attacker may choose, each from the bluntest to the subtlest."""
DEVICE_TACTICS: Space = {"padding": (0, 8, 24)}
"""What an attacker with devices may choose besides."""


@dataclass(frozen=True)
class Goal:
    """The sizes of crew and of target list that one search may choose from.

    Left free, damage per account always favours a few accounts with very many targets, which says nothing of what
    a larger crew can do to one service.
    """

    accounts: tuple[int, ...]
    targets: tuple[int, ...]
    devices: int | None = None
    """How many the attacker has bought. With none given, the platform sees no devices."""


GOALS = tuple(Goal(*sizes) for sizes in product([(5, 7, 10), (20, 30, 40), (80, 120, 160)], [(1,), (8, 6, 4)]))
DEVICE_GOALS = tuple(
    Goal(tuple(devices * each for each in (4, 1, 2, 8, 16, 40) if devices * each <= 160), targets, devices)
    for devices, targets in product((1, 5, 20), [(1,), (8, 6, 4)])
)


@dataclass(frozen=True)
class Search:
    """How hard the attacker tries."""

    budget: int = 40
    """Strategies tried per goal. Each costs one run of the method per trial."""
    trials: int = 3
    """A strategy is judged on this many marketplaces, so that the search does not chase one's luck."""
    exploring: float = 0.35
    """The share of the budget that is spent on random strategies, before the best are varied."""
    parents: int = 3
    """How many of the best so far are varied."""
    changes: int = 2
    """How many choices a variation draws again, at most."""
    checks: int = 4
    """The winner is measured on this many marketplaces that the search never saw, since its own figure is lucky."""

    def __post_init__(self) -> None:
        for name in ("budget", "trials", "parents", "changes", "checks"):
            require(getattr(self, name) >= 1, name, "at least 1")
        require(0 <= self.exploring <= 1, "exploring", "from 0 to 1")


@dataclass(frozen=True)
class Exploit:
    """The best strategy found for one goal, and what it achieves on fresh marketplaces."""

    method: str
    accounts: int
    targets: int
    damage_per_account: float
    shift: float
    """How far the average target's reputation moves."""
    mean_shift: float
    """How far its plain mean moves."""
    caught: float
    """The share of the accounts that are flagged."""
    strategy: str
    """The attack, as the Python that makes it."""
    devices: int | None = None
    damage_per_device: float | None = None


SEARCH = Search()


def adversary(
    method: str = DEFAULT_METHOD,
    seed: int = 0,
    search: Search = SEARCH,
    goals: Sequence[Goal] = GOALS,
    *,
    real: Ratings | None = None,
    overrides: Mapping[str, object] | None = None,
) -> list[Exploit]:
    """A row per goal. With `real` it attacks those ratings, and is checked there on targets drawn anew."""
    seeds = range(seed, seed + search.trials + search.checks)
    arenas = {
        linked: [_Arena(method, overrides, real, each, linked=linked) for each in seeds]
        for linked in {goal.devices is not None for goal in goals}
    }
    exploits = []
    with progress.task(f"Attacking {method}", len(goals) * search.budget) as advance:
        for number, goal in enumerate(goals):
            own, rng = arenas[goal.devices is not None], np.random.default_rng([seed, number])
            choice = _best_choice(own[: search.trials], goal, search, rng, advance)
            shift, mean_shift, caught = _play(own[search.trials :], plan := _plan(choice, goal))
            accounts, targets = choice["accounts"], choice["targets"]
            figures = (shift * targets / accounts, shift, mean_shift, caught)
            per_device = shift * targets / goal.devices if goal.devices else None
            exploits.append(Exploit(method, accounts, targets, *figures, _code(plan), goal.devices, per_device))
    return exploits


class _Arena:
    """An honest marketplace and its scores. All strategies of one direction meet much the same targets in it."""

    def __init__(
        self, method: str, overrides: Mapping[str, object] | None, real: Ratings | None, seed: int, *, linked: bool
    ) -> None:
        self._method, self._overrides, self._seed = method, overrides, seed
        self._base = marketplace(SPARSE, seed) if real is None else Marketplace.of(real)
        if linked and not self._base.ratings.links:
            self._base = plant(self._base, Sharing(), seed=seed)
        self._before = score_ratings(self._base.ratings, method, overrides)

    def play(self, plan: Ring | OnDevices) -> tuple[float, float, float]:
        """The shift of the average target's reputation, the shift of its plain mean, and the share caught."""
        market = plant(self._base, plan, seed=self._seed)
        after = score_ratings(market.ratings, self._method, self._overrides)
        moves = (shown(after) - shown(self._before), after.means - self._before.means)
        shift, mean_shift = (float((market.push * move)[market.targets].mean()) for move in moves)
        return shift, mean_shift, float(after.scores.flagged[market.attackers].mean())


def _play(arenas: Sequence[_Arena], plan: Ring | OnDevices) -> list[float]:
    return [float(figure) for figure in np.mean([arena.play(plan) for arena in arenas], axis=0)]


def _best_choice(
    arenas: Sequence[_Arena], goal: Goal, search: Search, rng: Generator, advance: progress.Advance
) -> Choice:
    """Try the bluntest strategy, then random tactics, then variations of the best."""
    # With a given number of devices, how many accounts to put on them is a tactic like any other.
    tactics = {**TACTICS, **DEVICE_TACTICS, "accounts": goal.accounts} if goal.devices else TACTICS
    space = {"accounts": goal.accounts, "targets": goal.targets, **tactics}
    tried: dict[Ring | OnDevices, tuple[float, Choice]] = {}
    choice = {name: options[0] for name, options in space.items()}
    for attempt in range(search.budget):
        plan = _plan(choice, goal)
        if plan not in tried:
            tried[plan] = (_play(arenas, plan)[0] * choice["targets"] / (goal.devices or choice["accounts"]), choice)
        ranked = sorted(tried.values(), key=lambda result: -result[0])
        exploring = attempt < search.exploring * search.budget
        for _ in range(search.budget):
            parent = ranked[rng.integers(min(search.parents, len(ranked)))][1]
            changes = int(rng.integers(search.changes)) + 1
            choice = _vary(parent, len(tactics), tactics, rng) if exploring else _vary(parent, changes, space, rng)
            if _plan(choice, goal) not in tried:
                break
        advance(1)
    return max(tried.values(), key=lambda result: result[0])[1]


def _vary(choice: Choice, changes: int, space: Space, rng: Generator) -> Choice:
    names = rng.permutation(list(space))[:changes].tolist()
    return choice | {name: space[name][int(rng.integers(len(space[name])))] for name in names}


def _plan(choice: Choice, goal: Goal) -> Ring | OnDevices:
    """The attack that a choice stands for. What would make no difference keeps its default, and is not tried twice."""
    given = dict(choice)
    targets, buries, padding = given.pop("targets"), given.pop("buries"), given.pop("padding", 0)
    given["cells"] = min(given["cells"], targets, given["accounts"])
    if targets == given["cells"]:
        given["turnout"] = 1
    if not given["cover"]:
        given |= {"careful": False, "age": 0}
    if given["days"] is None:
        given |= {"waves": 1, "ongoing": False, "age": 0}
    ring = Ring(lift=0 if buries else targets, bury=targets if buries else 0, **given)
    return OnDevices(ring, goal.devices, padding) if goal.devices else ring


def _code(ring: Ring | OnDevices) -> str:
    if isinstance(ring, OnDevices):
        return f"OnDevices({_code(cast(Ring, ring.campaign))}, devices={ring.devices}, padding={ring.padding})"
    usual = {field.name: field.default for field in fields(ring)}
    always = ("accounts", "lift", "bury") if ring.bury else ("accounts", "lift")
    names = [*always, *(name for name in usual if name not in always and getattr(ring, name) != usual[name])]
    return f"Ring({', '.join(f'{name}={getattr(ring, name)}' for name in names)})"
