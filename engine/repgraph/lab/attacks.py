"""Ways to lie with ratings. `planting.plant` puts them into a marketplace or into real ratings."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from repgraph.lab.planting import Site
from repgraph.lab.truth import Role
from repgraph.values.ratings import DAY, Floats, Indices
from repgraph.values.settings import require

_ESTABLISHED = 4
"""An account is worth hijacking once it has this many ratings."""


@dataclass(frozen=True, kw_only=True)
class Campaign:
    """How a group of accounts goes about moving its targets."""

    accounts: int = 30
    raters: tuple[int, int] = (15, 60)
    """How many honest raters a target has. The nearest are taken where too few services fit."""
    days: float | None = 3
    """How long it lasts; None spreads it over the whole history."""
    waves: int = 1
    """The accounts are dealt into this many campaigns of that length, at different times."""
    ongoing: bool = False
    """Whether the first wave runs up to the end of the history, so that nothing comes after it."""
    turnout: float = 1
    """The chance that an account rates a given target."""
    softness: float = 0
    """Ratings fall short of the extreme by up to this share of the scale."""
    restraint: float = 0
    """Every rating falls short by this much more."""
    cover: int = 0
    """Each account also rates about this many other services, chosen as honest users choose them."""
    careful: bool = False
    """Whether cover repeats each service's mean, for a spotless record, and not one of its ratings."""
    age: float = 0
    """Cover is spread over this many days before the campaign, and over the campaign."""
    hijacked: bool = False
    """Whether the accounts are established honest ones, and not new."""
    at_launch: bool = False
    """Whether each target is rated in the `days` before its first honest rating."""

    def __post_init__(self) -> None:
        for name in ("accounts", "waves"):
            require(getattr(self, name) >= 1, name, "at least 1")
        require(1 <= self.raters[0] <= self.raters[1], "raters", "a range that starts at 1 or more")
        require(self.days is None or self.days > 0, "days", "above 0")
        require(self.days is not None or not self.at_launch, "days", "given for a campaign at launch")
        require(0 < self.turnout <= 1, "turnout", "above 0 and at most 1")
        for name in ("softness", "restraint"):
            require(0 <= getattr(self, name) <= 1, name, "from 0 to 1")
        require(min(self.cover, self.age) >= 0, "cover", "at least 0, and so must age")

    def _targets(self, site: Site, count: int, push: int) -> Indices:
        targets = site.choose_services(count, self.raters, room=push)
        site.push[targets] = push
        return targets

    def _accounts(self, site: Site, role: Role) -> Indices:
        if self.hijacked:
            return site.existing_accounts(self.accounts, role, _ESTABLISHED)
        return site.new_accounts(self.accounts, role)

    def _strike(self, site: Site, accounts: Indices, targets: Indices) -> None:
        rng, scale = site.rng, site.seen.scale
        starts, length = site.windows(self.days, self.waves)
        if self.ongoing:
            starts[0] = site.history[1] - length
        start = np.resize(starts, len(accounts))
        acts = rng.random((len(accounts), len(targets))) < self.turnout
        # An account that rated no target would be an attacker in name only.
        idle = np.flatnonzero(~acts.any(axis=1))
        acts[idle, rng.integers(len(targets), size=len(idle))] = True
        who, what = np.nonzero(acts)
        service = targets[what]
        short = scale.width * (self.restraint + rng.uniform(0, self.softness, len(who)))
        score = np.where(site.push[service] > 0, scale.high - short, scale.low + short)
        time = _moments(site, service, start[who], length)
        if self.at_launch:
            time = site.opening(service) - rng.uniform(0, length, len(who))
        site.add(accounts[who], service, score, time, fake=True)

        who = np.repeat(np.arange(len(accounts)), rng.poisson(self.cover, len(accounts)))
        service = site.ordinary_services(len(who))
        aside = site.push[service] == 0
        who, service = who[aside], service[aside]
        score = site.means[service] if self.careful else site.opinions_of(service)
        time = _moments(site, service, start[who] - self.age * DAY, length + self.age * DAY)
        site.add(accounts[who], service, score, time, fake=True)


@dataclass(frozen=True, kw_only=True)
class Ring(Campaign):
    """Accounts that lift their own services, bury their rivals', or both."""

    lift: int = 6
    bury: int = 0
    cells: int = 1
    """The ring splits into this many, each with its own accounts, timing and share of the targets."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(min(self.lift, self.bury) >= 0 < self.lift + self.bury, "lift", "at least 1, unless bury is")
        most = min(self.accounts, self.lift + self.bury)
        require(1 <= self.cells <= most, "cells", "from 1 to the number of accounts or of targets")

    def act(self, site: Site) -> None:
        targets = np.append(self._targets(site, self.lift, 1), self._targets(site, self.bury, -1))
        accounts = self._accounts(site, Role.COLLUDER)
        for cell in range(self.cells):
            members = accounts[cell :: self.cells]
            site.ring[members] = site.ring.max() + 1
            self._strike(site, members, targets[cell :: self.cells])


@dataclass(frozen=True, kw_only=True)
class Framing(Ring):
    """A ring that praises good services blatantly, in the hope that they are punished for it."""

    def _targets(self, site: Site, count: int, push: int) -> Indices:
        targets = site.choose_services(count, self.raters, room=-push)
        site.push[targets] = push
        return targets


@dataclass(frozen=True, kw_only=True)
class Bomb(Campaign):
    """Accounts that all rate one service. With `days=None` it is a drip."""

    direction: Literal["up", "down"] = "down"

    def act(self, site: Site) -> None:
        target = self._targets(site, 1, 1 if self.direction == "up" else -1)
        self._strike(site, self._accounts(site, Role.BOMBER), target)


@dataclass(frozen=True, kw_only=True)
class Spammers:
    """Active accounts whose ratings say nothing: any level at random, or either extreme."""

    accounts: int = 40
    style: Literal["random", "extreme"] = "random"
    activity: int = 15
    """They have at least this many ratings, where enough accounts do."""

    def __post_init__(self) -> None:
        require(self.accounts >= 1, "accounts", "at least 1")

    def act(self, site: Site) -> None:
        accounts = site.existing_accounts(self.accounts, Role.SPAMMER, self.activity)
        rows = np.flatnonzero(np.isin(site.seen.user, accounts))
        levels = site.levels if self.style == "random" else site.levels[[0, -1]]
        site.change(rows, site.rng.choice(levels, len(rows)), fake=True)


def _moments(site: Site, services: Indices, start: Floats, length: float) -> Floats:
    """A time in each window. A service that opens later than the window starts is rated once it has opened."""
    opening, last = site.opening(services), site.history[1]
    end = np.where(start + length > opening, start + length, opening + length)
    start = np.maximum(start, opening)
    return np.asarray(start + site.rng.random(len(services)) * (np.minimum(end, last) - start))
