"""Honest behaviour that resembles an attack. Nobody planted by these may be accused."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.lab.planting import Site
from repgraph.lab.truth import Role
from repgraph.values.ratings import DAY, Floats, Indices
from repgraph.values.settings import require

_ACTIVITY_TAIL = 0.7
"""The standard deviation of the logarithm of a planted honest user's activity."""


@dataclass(frozen=True, kw_only=True)
class Critics:
    """Active users who rank services as others do, and rate them all lower."""

    accounts: int = 20
    harshness: float = 0.35
    """How much lower, as a share of the scale."""
    activity: int = 15
    """They have at least this many ratings, where enough accounts do."""

    def __post_init__(self) -> None:
        require(self.accounts >= 1, "accounts", "at least 1")
        require(0 < self.harshness <= 1, "harshness", "above 0 and at most 1")

    def act(self, site: Site) -> None:
        accounts = site.existing_accounts(self.accounts, Role.CRITIC, self.activity)
        rows = np.flatnonzero(np.isin(site.seen.user, accounts))
        site.change(rows, _shifted(site, site.seen.score[rows], -self.harshness), fake=False)


@dataclass(frozen=True, kw_only=True)
class Fans:
    """People who seek out one niche and like it more than others do.

    Unlike a ring's members they arrive one by one, differ in how keen and how active they are, still tell the
    niche's better services from its worse ones, and share their taste outside it too.
    """

    accounts: int = 60
    services: int = 20
    raters: tuple[int, int] = (15, 80)
    """How many other raters a service of the niche has."""
    turnout: float = 0.35
    """The share of the niche that the typical fan rates."""
    fondness: float = 0.2
    """How much higher the typical fan rates it, as a share of the scale."""
    others: int = 10
    """The typical fan's number of ratings outside the niche."""
    taste: float = 0.1
    """How far the fans' shared opinion of another service lies from everyone's, as a share of the scale."""

    def __post_init__(self) -> None:
        require(min(self.accounts, self.services) >= 1, "accounts", "at least 1, and so must services")
        require(0 < self.turnout <= 1, "turnout", "above 0 and at most 1")
        require(min(self.others, self.taste) >= 0, "others", "at least 0, and so must taste")

    def act(self, site: Site) -> None:
        rng, last = site.rng, site.history[1]
        niche = site.choose_services(self.services, self.raters)
        accounts = site.new_accounts(self.accounts, Role.FAN)
        activity = rng.lognormal(0, _ACTIVITY_TAIL, self.accounts)
        keenness = self.fondness * rng.uniform(0.5, 1.5, self.accounts)
        joined = rng.uniform(*site.history, self.accounts)

        def rate(who: Indices, service: Indices, liking: Floats) -> Floats:
            score = _shifted(site, site.opinions_of(service), liking)
            time = rng.uniform(np.maximum(joined[who], site.opening(service)), last)
            site.add(accounts[who], service, score, time, fake=False)
            return score

        who, what = np.nonzero(rng.random((self.accounts, self.services)) < self.turnout * activity[:, None])
        gain = np.bincount(what, rate(who, niche[what], keenness[who]) - site.means[niche[what]], self.services)
        site.quality[niche] += gain / (site.seen.service_degree[niche] + np.bincount(what, minlength=self.services))

        who = np.repeat(np.arange(self.accounts), rng.poisson(self.others * activity))
        service = site.ordinary_services(len(who))
        rate(who, service, rng.normal(0, self.taste, site.seen.n_services)[service])


@dataclass(frozen=True, kw_only=True)
class LaunchCrowd:
    """Newcomers who rate a good service in its first days, as its later raters will."""

    accounts: int = 120
    services: int = 1
    """How many services open together. Each newcomer rates them all."""
    days: float = 2
    raters: tuple[int, int] = (30, 150)
    """How many later raters such a service has."""

    def __post_init__(self) -> None:
        require(min(self.accounts, self.services) >= 1, "accounts", "at least 1, and so must services")
        require(self.days > 0, "days", "above 0")

    def act(self, site: Site) -> None:
        launched = site.choose_services(self.services, self.raters, room=-1)
        user = np.repeat(site.new_accounts(self.accounts, Role.EARLY_ADOPTER), self.services)
        service = np.tile(launched, self.accounts)
        time = site.opening(launched).min() - site.rng.uniform(0, self.days * DAY, len(user))
        site.add(user, service, site.opinions_of(service), time, fake=False)


@dataclass(frozen=True, kw_only=True)
class Decline:
    """Services that really get worse, and stay so. Their later raters are witnesses."""

    services: int = 3
    drop: float = 0.4
    """How much worse, as a share of the scale."""
    after: float = 0.6
    """The share of a service's ratings that come before the change."""
    raters: tuple[int, int] = (80, 400)

    def __post_init__(self) -> None:
        require(self.services >= 1, "services", "at least 1")
        require(0 < self.drop <= 1, "drop", "above 0 and at most 1")
        require(0 <= self.after < 1, "after", "at least 0 and below 1")

    def act(self, site: Site) -> None:
        seen = site.seen
        for service in site.choose_services(self.services, self.raters, room=-1):
            rows = site.rows_of(service)
            late = rows[np.argsort(seen.time[rows], kind="stable")][int(self.after * len(rows)) :]
            score = site.change(late, _shifted(site, seen.score[late], -self.drop), fake=False)
            site.quality[service] += (score - seen.score[late]).sum() / len(rows)
            witnesses = seen.user[late]
            site.role[witnesses[site.role[witnesses] == Role.HONEST]] = Role.WITNESS


@dataclass(frozen=True, kw_only=True)
class Complainers:
    """Customers who had several bad deliveries, of different services and on different days."""

    accounts: int = 75
    unlucky: float = 0.4
    """The share of their ratings that is the lowest there is."""
    activity: int = 5
    """They have at least this many ratings, where enough accounts do."""

    def __post_init__(self) -> None:
        require(self.accounts >= 1, "accounts", "at least 1")
        require(0 < self.unlucky <= 1, "unlucky", "above 0 and at most 1")

    def act(self, site: Site) -> None:
        seen = site.seen
        accounts = site.existing_accounts(self.accounts, Role.CRITIC, self.activity)
        rows = np.flatnonzero(np.isin(seen.user, accounts) & (site.rng.random(len(seen)) < self.unlucky))
        score = site.change(rows, np.full(len(rows), seen.scale.low), fake=False)
        fall = np.bincount(seen.service[rows], score - seen.score[rows], seen.n_services)
        site.quality += fall / np.maximum(seen.service_degree, 1)


@dataclass(frozen=True, kw_only=True)
class Variants:
    """Buyers of a product whose shop shows each review on every size, and exports every copy."""

    accounts: int = 40
    services: int = 8
    raters: tuple[int, int] = (3, 8)
    """How many ratings of its own a size has."""
    fondness: float = 0.3
    """How much higher the buyers rate it than those do, as a share of the scale."""

    def __post_init__(self) -> None:
        require(min(self.accounts, self.services - 1) >= 1, "accounts", "at least 1, and services at least 2")

    def act(self, site: Site) -> None:
        sizes = site.choose_services(self.services, self.raters, room=1)
        buyers = site.new_accounts(self.accounts, Role.FAN)
        score = _shifted(site, site.opinions_of(site.rng.choice(sizes, self.accounts)), self.fondness)
        time = site.rng.uniform(*site.history, self.accounts)
        buyer, size = np.divmod(np.arange(self.accounts * self.services), self.services)
        site.add(buyers[buyer], sizes[size], score[buyer], time[buyer], fake=False)
        own = site.seen.service_degree[sizes]
        site.quality[sizes] += (score.mean() - site.quality[sizes]) * self.accounts / (self.accounts + own)


def _shifted(site: Site, score: Floats, share: Floats | float) -> Floats:
    """Scores moved by a share of the scale. The jitter keeps a shift of less than a level from being rounded away."""
    scale, step = site.seen.scale, np.median(np.diff(site.levels))
    jitter = step * (site.rng.random(len(score)) - 0.5)
    return np.asarray(np.clip(score + share * scale.width + jitter, scale.low, scale.high))
