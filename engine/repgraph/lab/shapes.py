"""Marketplaces for benchmarks: a heavy-tailed one of any size, and the shapes that break naive code.

Each takes a number of ratings and a seed. No user rates a service twice. The sizes in the docstrings are those at
the default of a million.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repgraph.lab.attacks import Ring
from repgraph.lab.marketplace import Shape, marketplace
from repgraph.lab.planting import Site, plant
from repgraph.lab.truth import Marketplace, Role
from repgraph.values.settings import require

MILLION = 1_000_000
_SMALLEST = 5_000
_RATINGS_PER_RING = 50_000
_RINGS = (
    Ring(accounts=30, lift=6, raters=(30, 120)),
    Ring(accounts=40, lift=4, bury=4, raters=(30, 120), days=20, turnout=0.8, softness=0.2, cover=8),
    Ring(accounts=30, lift=0, bury=8, raters=(30, 120), days=10, turnout=0.9, hijacked=True),
    Ring(accounts=25, lift=0, bury=6, raters=(30, 120), days=None, turnout=0.8, softness=0.2, cover=8),
)


def heavy_tailed(n_ratings: int = MILLION, seed: int = 0) -> Marketplace:
    """100,000 users, 10,000 services, and a ring of one of four kinds for every 50,000 ratings."""
    _check(n_ratings)
    rings = [_RINGS[number % len(_RINGS)] for number in range(math.ceil(n_ratings / _RATINGS_PER_RING))]
    return _with_rings(n_ratings, rings, seed)


def popular_service(n_ratings: int = MILLION, seed: int = 0) -> Marketplace:
    """One service with a million raters, on top of an ordinary marketplace of 100,000 ratings."""
    _check(n_ratings)
    rest = Shape(users=n_ratings // 100, services=n_ratings // 100, ratings=n_ratings // 10)
    return plant(marketplace(rest, seed), _Audience(n_ratings), seed=seed)


def prolific_user(n_ratings: int = MILLION, seed: int = 0) -> Marketplace:
    """One user who rates all 100,000 services."""
    _check(n_ratings)
    tenth = n_ratings // 10
    rest = Shape(users=tenth, services=tenth, ratings=n_ratings - tenth)
    return plant(marketplace(rest, seed), _Completist(), seed=seed)


def one_rating_each(n_ratings: int = MILLION, seed: int = 0) -> Marketplace:
    """A million users with one rating each."""
    _check(n_ratings)
    return marketplace(Shape(users=n_ratings, services=n_ratings // 100, ratings=n_ratings), seed)


def huge_ring(n_ratings: int = MILLION, seed: int = 0) -> Marketplace:
    """A ring of 5,000 accounts on 20 targets."""
    _check(n_ratings)
    ring = Ring(accounts=n_ratings // 200, lift=10, bury=10, raters=(100, 2_000), days=30, turnout=0.8, cover=2)
    return _with_rings(n_ratings, [ring], seed)


def dense_block(n_ratings: int = MILLION, seed: int = 0) -> Marketplace:
    """2,000 users who each rate all 2,000 services. That is four times `n_ratings`."""
    _check(n_ratings)
    side = 2 * math.isqrt(n_ratings)
    return marketplace(Shape(users=side, services=side, ratings=side * side, session=50), seed)


CLIFFS: dict[str, Callable[[int, int], Marketplace]] = {
    "popular-service": popular_service,
    "prolific-user": prolific_user,
    "one-rating-each": one_rating_each,
    "huge-ring": huge_ring,
    "dense-block": dense_block,
}


def _check(n_ratings: int) -> None:
    require(n_ratings >= _SMALLEST, "n_ratings", f"at least {_SMALLEST:,}")


def _with_rings(n_ratings: int, rings: list[Ring], seed: int) -> Marketplace:
    """The honest part leaves room for what the rings are expected to add."""
    accounts = sum(ring.accounts for ring in rings if not ring.hijacked)
    planted = round(sum(ring.accounts * ((ring.lift + ring.bury) * ring.turnout + ring.cover) for ring in rings))
    honest = Shape(users=n_ratings // 10 - accounts, services=n_ratings // 100, ratings=n_ratings - planted)
    return plant(marketplace(honest, seed), *rings, seed=seed)


@dataclass(frozen=True)
class _Audience:
    """Honest newcomers bring the most popular service to this many raters."""

    raters: int

    def act(self, site: Site) -> None:
        degree = site.seen.service_degree
        service = np.full(self.raters - degree.max(), degree.argmax())
        time = site.rng.uniform(site.opening(service), site.history[1])
        site.add(site.new_accounts(len(service), Role.HONEST), service, site.opinions_of(service), time, fake=False)


class _Completist:
    """An honest newcomer rates everything."""

    def act(self, site: Site) -> None:
        service = np.arange(site.seen.n_services)
        user = np.repeat(site.new_accounts(1, Role.HONEST), len(service))
        time = site.rng.uniform(site.opening(service), site.history[1])
        site.add(user, service, site.opinions_of(service), time, fake=False)
