"""A seeded marketplace of honest raters, with each service's true quality."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr

from repgraph.lab import listing
from repgraph.lab.truth import Marketplace
from repgraph.values.ratings import DAY, Floats, Indices, Mask, Ratings, Scale
from repgraph.values.settings import require

START = 1_704_067_200.0
"""The first moment of every simulated history: 1 January 2024, UTC."""

_CARE = (0.6, 1.0, 1.4)
"""A user's noise is the marketplace's, times one of these."""
_TASTES = 3
_SESSION_SECONDS = 1_200
_LARGEST_DRAW = 4_000_000
_CROWDED = 0.5
"""Where more than this share of all pairs is rated, there is no room for tails, and pairs are drawn evenly."""


@dataclass(frozen=True)
class Shape:
    """What a marketplace is like. Levels and spreads of opinion are shares of the scale's width."""

    users: int = 4_000
    services: int = 600
    ratings: int = 24_000
    """Met exactly. No user rates a service twice, and every user and service has a rating."""
    low: int = 1
    high: int = 5
    """Ratings are the whole numbers from `low` to `high`."""
    days: float = 720
    """The length of the history."""
    activity_tail: float = 1.3
    """The standard deviation of the logarithm of a user's activity."""
    popularity_tail: float = 1.2
    """The same for a service's popularity."""
    level: float = 0.64
    """How good the average service is."""
    spread: float = 0.16
    """How much services differ."""
    harshness: float = 0.09
    """How much users differ in how kindly they rate everything."""
    taste: float = 0.09
    """How much a user's taste moves their opinion of one service."""
    noise: float = 0.15
    """What is left to chance in one rating."""
    loyalty: float = 0.35
    """The share of a user's choices that are made within their favourite category."""
    fondness: float = 0.05
    """How much higher they rate that category."""
    session: float = 3
    """Ratings per sitting, on average."""
    late_services: float = 0.25
    """The share of services that open during the first half of the history, and not at its start."""
    aspects: tuple[str, ...] = ()
    aspect_spread: float = 0.1
    """How far an aspect lies from the overall opinion, both per service and per rating."""
    blanks: float = 0.1
    """The share of aspect ratings left blank."""
    described: bool = False
    """Whether services have readable ids, names, categories, QoS figures and volumes."""

    def __post_init__(self) -> None:
        require(min(self.users, self.services) >= 2, "users", "at least 2, and so must services")
        fewest, most = max(self.users, self.services), self.users * self.services
        size = f"{self.users:,} users and {self.services:,} services"
        require(fewest <= self.ratings <= most, "ratings", f"from {fewest:,} to {most:,} for {size}")
        require(self.low < self.high, "high", "above low")
        require(self.days >= 1, "days", "at least 1")
        require(self.session >= 1, "session", "at least 1")
        require(self.noise > 0, "noise", "above 0")
        for name in ("activity_tail", "popularity_tail", "spread", "harshness", "taste", "aspect_spread"):
            require(getattr(self, name) >= 0, name, "at least 0")
        for name in ("level", "late_services", "blanks"):
            require(0 <= getattr(self, name) <= 1, name, "from 0 to 1")
        require(0 <= self.loyalty < 1, "loyalty", "at least 0 and below 1")

    def snap(self, opinion: Floats) -> Floats:
        """The rating that expresses an opinion, where 0 is the worst and 1 the best."""
        return self.low + np.round(np.clip(opinion, 0, 1) * (self.high - self.low))


SPARSE = Shape()
DENSE = Shape(users=600, services=700, ratings=36_000, activity_tail=0.8, session=12, taste=0.12)
RESTAURANTS = Shape(
    users=16_000, services=200, ratings=30_000, days=1_050, level=0.76, spread=0.1, noise=0.2, session=1
)
"""Most people rate once, and kindly."""
SHOP = Shape(users=1_500, services=600, ratings=11_000, activity_tail=0.5, level=1, spread=0.08, session=1.5)
"""Three ratings in four are at the top."""
CONTENT = replace(SHOP, services=150, spread=0.03, harshness=0.03, taste=0.03, noise=0.06)
"""Nineteen ratings in twenty are at the top."""


def marketplace(shape: Shape = SPARSE, seed: int = 0) -> Marketplace:
    """An honest marketplace. `planting.plant` adds the liars."""
    require(seed >= 0, "seed", "at least 0")
    rng = np.random.default_rng(seed)
    category: Indices = rng.integers(len(listing.CATEGORIES), size=shape.services)
    popularity = _shares(shape.services, shape.popularity_tail, shape.users / shape.ratings, rng)
    favourite = category[rng.choice(shape.services, shape.users, p=popularity)]
    service, user = _who_rates_what(shape, popularity, category, favourite, rng)
    opinion, quality = _opinions(shape, user, service, favourite[user] == category[service], rng)
    scale = Scale(shape.low, shape.high)
    ratings = Ratings(
        listing.numbered("u", shape.users),
        listing.numbered("s", shape.services),
        user,
        service,
        shape.snap(opinion),
        _times(shape, user, service, rng),
        scale,
        {name: _aspect(shape, opinion, service, rng) for name in sorted(shape.aspects)},
        scale if shape.aspects else None,
    )
    if shape.described:
        ratings = listing.described(ratings, category, quality, START, rng)
    return Marketplace.of(ratings, quality)


def _shares(count: int, tail: float, most: float, rng: Generator) -> Floats:
    """Log-normal shares of all ratings. `most` is the share of one who is paired with everybody."""
    weights = rng.lognormal(0, tail, count)
    weights = np.minimum(weights / weights.sum(), most)
    return np.asarray(weights / weights.sum())


def _who_rates_what(
    shape: Shape, popularity: Floats, category: Indices, favourite: Indices, rng: Generator
) -> tuple[Indices, Indices]:
    """The service and the user of exactly `shape.ratings` distinct pairs, sorted."""
    activity = _shares(shape.users, shape.activity_tail, shape.services / shape.ratings, rng)
    # With services lined up by category, a choice within one is a draw from a stretch of the same line.
    lined_up = np.argsort(category, kind="stable")
    reach = np.cumsum(popularity[lined_up])
    edges = np.append(0, np.cumsum(np.bincount(category, popularity)))

    def choices(user: Indices) -> Indices:
        point, kind = rng.random(len(user)), favourite[user]
        loyal = rng.random(len(user)) < shape.loyalty
        point = np.where(loyal, edges[kind] + point * np.diff(edges)[kind], point)
        return lined_up[np.searchsorted(reach[:-1], point)]

    first = np.resize(rng.permutation(shape.users), max(shape.users, shape.services))
    chosen = np.append(np.arange(shape.services), choices(first[shape.services :]))
    pairs = np.sort(chosen * shape.users + first)
    if shape.ratings > _CROWDED * shape.users * shape.services:
        unrated = np.delete(np.arange(shape.users * shape.services), pairs)
        pairs = np.sort(np.append(pairs, rng.permutation(unrated)[: shape.ratings - len(pairs)]))
    yielded = 1.0
    while missing := shape.ratings - len(pairs):
        draws = min(int(missing / yielded) + 1, _LARGEST_DRAW)
        user = np.repeat(np.arange(shape.users), rng.multinomial(draws, activity))
        drawn = np.sort(choices(user) * shape.users + user)
        unseen = pairs[np.searchsorted(pairs[:-1], drawn)] != drawn
        fresh = drawn[unseen & np.append(True, drawn[1:] != drawn[:-1])]
        yielded = max(len(fresh), 1) / draws
        pairs = np.sort(np.append(pairs, rng.permutation(fresh)[:missing]))
    return (pairs // shape.users).astype(np.int32), (pairs % shape.users).astype(np.int32)


def _opinions(shape: Shape, user: Indices, service: Indices, fond: Mask, rng: Generator) -> tuple[Floats, Floats]:
    """Each rater's opinion, and each service's expected rating."""
    merit = rng.normal(shape.level, shape.spread, shape.services)
    style = rng.normal(0, shape.taste / np.sqrt(_TASTES), (_TASTES, shape.services))
    opinion = merit[service] + rng.normal(0, shape.harshness, shape.users)[user] + shape.fondness * fond
    for trait in style:
        opinion += rng.standard_normal(shape.users)[user] * trait[service]
    opinion += shape.noise * rng.choice(_CARE, shape.users)[user] * rng.standard_normal(len(user))

    # A rating is `low` plus the number of thresholds that the opinion passes, so its mean is a sum of normal tails.
    steps = shape.high - shape.low
    thresholds = (np.arange(steps)[:, None] + 0.5) / steps
    fond_share = np.bincount(service, fond) / np.bincount(service)
    quality = np.full(shape.services, float(shape.low))
    for care, (bonus, share) in product(_CARE, ((shape.fondness, fond_share), (0, 1 - fond_share))):
        deviation = np.sqrt(shape.harshness**2 + (style**2).sum(axis=0) + (care * shape.noise) ** 2)
        quality += share / len(_CARE) * ndtr((merit + bonus - thresholds) / deviation).sum(axis=0)
    return opinion, quality


def _times(shape: Shape, user: Indices, service: Indices, rng: Generator) -> Floats:
    """Users join all through the history, stay for a part of what is left, and rate in sittings."""
    span = shape.days * DAY - _SESSION_SECONDS
    sittings = np.ceil(np.bincount(user) / shape.session).astype(np.int64)
    joined = span * rng.random(shape.users)
    stay = (span - joined) * rng.beta(np.sqrt(sittings), 1)
    first = np.cumsum(sittings) - sittings
    progress = rng.random(sittings.sum())
    progress[first] = 0
    sitting = first[user] + rng.integers(sittings[user])
    time = joined[user] + stay[user] * progress[sitting]

    opened = np.where(rng.random(shape.services) < shape.late_services, rng.uniform(0, span / 2, shape.services), 0)
    early = np.flatnonzero(time < opened[service])
    time[early] = rng.uniform(opened[service[early]], span)
    return np.asarray(np.floor(START + time + rng.uniform(0, _SESSION_SECONDS, len(time))))


def _aspect(shape: Shape, opinion: Floats, service: Indices, rng: Generator) -> Floats:
    strength = rng.normal(0, shape.aspect_spread, shape.services)
    column = shape.snap(opinion + strength[service] + rng.normal(0, shape.aspect_spread, len(service)))
    column[rng.random(len(service)) < shape.blanks] = np.nan
    return column
