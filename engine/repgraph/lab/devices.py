"""Made-up devices and addresses: how honest people share them, and attackers who have fewer than they have accounts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.lab.attacks import Bomb, Ring
from repgraph.lab.planting import Site
from repgraph.lab.truth import Role
from repgraph.values.ratings import Indices
from repgraph.values.settings import require

_SAME_EVENING = 600
"""The seconds after which a household's next member repeats a rating."""


@dataclass(frozen=True, kw_only=True)
class Sharing:
    """Honest sharing. Every account that has none yet gets a `device` and an `address`, so this plan comes last."""

    couples: float = 0.1
    """The share of the honest accounts that have a device and an address in common with one other."""
    families: float = 0.01
    """The same with three or four others."""
    offices: float = 0.1
    """The share that have an address in common with colleagues."""
    office: int = 30
    """The accounts in an office."""
    carriers: int = 3
    """A third of the accounts that rate more than once also come through one of this many addresses."""
    outings: int = 3
    """A household repeats up to this many of its first member's ratings, score for score."""

    def __post_init__(self) -> None:
        shares = (self.couples, self.families, self.offices)
        require(min(shares) >= 0 and sum(shares) <= 1, "couples", "at most 1 with families and offices, none below 0")
        for name in ("office", "carriers"):
            require(getattr(self, name) >= 1, name, "at least 1")
        require(self.outings >= 0, "outings", "at least 0")

    def act(self, site: Site) -> None:
        rng, activity = site.rng, site.seen.user_degree
        free = (site.role[: len(activity)] == Role.HONEST) & ~site.has_link("device")[: len(activity)]
        honest = rng.permutation(np.flatnonzero(free & (activity > 0)))
        ends = np.round(len(honest) * np.cumsum([self.couples, self.families, self.offices])).astype(int)
        couples, families, staff, _ = np.split(honest, ends)
        # Each account stands for a home of its own, until it moves into its household's first member's.
        home = np.arange(len(site.role))
        for accounts, size in ((couples, 2), (families[::2], 4), (families[1::2], 5)):
            home[accounts] = accounts[np.arange(len(accounts)) // size * size]
        address = home.copy()
        address[staff] = staff[np.arange(len(staff)) // self.office * self.office]
        for kind, link in (("device", home), ("address", address)):
            without = np.flatnonzero(~site.has_link(kind))
            site.link(kind, without, link[without])
        mobile = np.flatnonzero((activity > 1) & (rng.random(len(activity)) < 1 / 3))
        site.link("address", mobile, rng.integers(self.carriers, size=len(mobile)))
        self._go_out(site, home)

    def _go_out(self, site: Site, home: Indices) -> None:
        seen, followers = site.seen, np.flatnonzero(home != np.arange(len(home)))
        by_user = np.lexsort((site.rng.random(len(seen)), seen.user))
        first = np.cumsum(seen.user_degree) - seen.user_degree
        for outing in range(self.outings):
            going = followers[seen.user_degree[home[followers]] > outing]
            rows = by_user[first[home[going]] + outing]
            time = np.minimum(seen.time[rows] + _SAME_EVENING, site.history[1])
            site.add(going, seen.service[rows], seen.score[rows], time, fake=False)


@dataclass(frozen=True)
class OnDevices:
    """A campaign whose accounts are dealt onto a few devices."""

    campaign: Ring | Bomb
    devices: int
    padding: int = 0
    """Each device also gets this many accounts that give one ordinary rating, to look like a shared terminal."""

    def __post_init__(self) -> None:
        require(1 <= self.devices <= self.campaign.accounts, "devices", "from 1 to the number of accounts")
        require(self.padding >= 0, "padding", "at least 0")

    def act(self, site: Site) -> None:
        before = np.flatnonzero(site.role >= Role.COLLUDER)
        self.campaign.act(site)
        accounts = np.setdiff1d(np.flatnonzero(site.role >= Role.COLLUDER), before)
        extras = site.new_accounts(self.devices * self.padding, Role.SPAMMER)
        services = site.ordinary_services(len(extras))
        time = site.rng.uniform(site.opening(services), site.history[1])
        site.add(extras, services, site.opinions_of(services), time, fake=True)
        device = np.append(np.arange(len(accounts)), np.arange(len(extras))) % self.devices
        site.link("device", np.append(accounts, extras), device)
