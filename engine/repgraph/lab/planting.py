"""Add accounts and ratings to a marketplace, so that nothing but their behaviour tells them from the rest."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from repgraph.errors import InputError
from repgraph.lab.listing import numbered
from repgraph.lab.truth import NO_RING, Marketplace, Role
from repgraph.values.links import Links
from repgraph.values.ratings import DAY, UNMARKED, Floats, Indices, Mask, Ratings, ratio
from repgraph.values.settings import require

_ASPECT_NOISE = 0.1
"""How far a planted aspect rating lies from its overall rating, as a share of the scale."""
_QUIET_START = 0.3
"""The share of the history that passes before a short campaign can begin."""


class Plan(Protocol):
    """An attack, or honest behaviour that resembles one."""

    def act(self, site: Site) -> None: ...


def plant(into: Marketplace | Ratings, *plans: Plan, seed: int = 0) -> Marketplace:
    """Carry out the plans, each with accounts and services of its own.

    Services keep their ids. Every user gets a new one, so that the planted accounts do not stand out.
    """
    require(seed >= 0, "seed", "at least 0")
    market = into if isinstance(into, Marketplace) else Marketplace.of(into)
    if np.isnan(market.ratings.score).all():
        raise InputError("there are no ratings to plant anything among")
    site = Site(market, np.random.default_rng([seed, len(market.ratings)]))
    for plan in plans:
        plan.act(site)
    return site.finish()


class Site:
    """A marketplace while plans work on it. They all see it as it was, and it is sorted once, at the end."""

    def __init__(self, market: Marketplace, rng: Generator) -> None:
        self.rng = rng
        self.market = market
        self.seen = market.ratings.where(~np.isnan(market.ratings.score))
        """The rows that have an overall score. Row numbers given to and by a site are positions in these."""
        self.quality = market.quality.copy()
        self.role = market.role.copy()
        self.ring = market.ring.copy()
        self.push = market.push.copy()
        self._taken = market.push != 0
        self._added: list[tuple[Indices, Indices, Floats, Floats, Mask]] = []
        self._changed: list[tuple[Indices, Floats, bool]] = []
        self._uses = {kind: (links.user, links.link) for kind, links in market.ratings.links.items()}

    @cached_property
    def means(self) -> Floats:
        return self.seen.service_means()

    @cached_property
    def history(self) -> tuple[float, float]:
        """The first and the last time; both 0 when the ratings have none."""
        time = self.seen.time
        return (float(np.nanmin(time)), float(np.nanmax(time))) if self.seen.has_times else (0.0, 0.0)

    @cached_property
    def levels(self) -> Floats:
        """The ratings that can be given: those in use, and both ends of the scale."""
        return np.union1d(np.unique(self.seen.score), [self.seen.scale.low, self.seen.scale.high])

    @cached_property
    def _first_row(self) -> Indices:
        return np.cumsum(self.seen.service_degree) - self.seen.service_degree

    def rows_of(self, service: int) -> Indices:
        return np.arange(self._first_row[service], self._first_row[service] + self.seen.service_degree[service])

    def opinions_of(self, services: Indices) -> Floats:
        """For each service, a rating that one of its raters gave."""
        rows: Indices = self._first_row[services] + self.rng.integers(self.seen.service_degree[services])
        return self.seen.score[rows]

    def ordinary_services(self, count: int) -> Indices:
        """Services drawn as often as they are rated."""
        return self.seen.service[self.rng.integers(len(self.seen), size=count)]

    def opening(self, services: Indices) -> Floats:
        """When each service was first rated; the start of the history where that is unknown."""
        return self._openings[services]

    @cached_property
    def _openings(self) -> Floats:
        first = np.full(self.seen.n_services, np.nan)
        rated = self.seen.service_degree > 0
        first[rated] = np.fmin.reduceat(self.seen.time, self._first_row[rated])
        return np.where(np.isnan(first), self.history[0], first)

    def windows(self, days: float | None, count: int) -> tuple[Floats, float]:
        """The starts of some campaigns, and their length in seconds. None stands for the whole history."""
        first, last = self.history
        length = last - first if days is None else min(days * DAY, last - first)
        earliest = min(first + _QUIET_START * (last - first), last - length)
        return self.rng.uniform(earliest, last - length, count), length

    def choose_services(self, count: int, raters: tuple[int, int], room: int = 0) -> Indices:
        """Services that no other plan has, with about that many raters.

        With `room` 1 or -1 they are below or above the median service, so that there is room to move them that way.
        """
        degree = self.seen.service_degree
        free = np.flatnonzero(~self._taken & (degree > 0))
        if len(free) < count:
            raise InputError(f"the plan needs {count:,} more rated services, and only {len(free):,} are free")
        misfit = np.abs(np.log(degree[free] / np.clip(degree[free], *raters)))
        cramped = room * (self.means[free] - np.nanmedian(self.means)) > 0
        chosen = free[self._best(misfit + cramped * (1 + misfit.max(initial=0)), count)]
        self._taken[chosen] = True
        return chosen

    def new_accounts(self, count: int, role: Role) -> Indices:
        accounts = len(self.role) + np.arange(count)
        self.role = np.append(self.role, np.full(count, role, dtype=np.int8))
        self.ring = np.append(self.ring, np.full(count, NO_RING, dtype=np.int32))
        return accounts

    def existing_accounts(self, count: int, role: Role, fewest_ratings: int) -> Indices:
        """Honest accounts with that many ratings, or else the most active that are left."""
        degree = self.seen.user_degree
        free = np.flatnonzero((self.role[: len(degree)] == Role.HONEST) & (degree > 0))
        if len(free) < count:
            raise InputError(f"the plan needs {count:,} more existing accounts, and only {len(free):,} are free")
        chosen = free[self._best(np.maximum(fewest_ratings - degree[free], 0.0), count)]
        self.role[chosen] = role
        return chosen

    def _best(self, penalty: Floats, count: int) -> Indices:
        """The positions of the smallest penalties, with ties drawn by lot."""
        if not count:
            return np.zeros(0, dtype=np.int64)
        cut = np.partition(penalty, count - 1)[count - 1]
        sure = np.flatnonzero(penalty < cut)
        return np.append(sure, self.rng.permutation(np.flatnonzero(penalty == cut))[: count - len(sure)])

    def add(self, user: Indices, service: Indices, score: Floats, time: Floats, *, fake: bool) -> None:
        """Add ratings. One whose user has already rated the service is left out."""
        time = np.floor(time) if self.seen.has_times else np.full(len(user), np.nan)
        self._added.append((user, service, _nearest(self.levels, score), time, np.full(len(user), fake)))

    def change(self, rows: Indices, score: Floats, *, fake: bool) -> Floats:
        """Give some rows another score, and return it as it can be given."""
        score = _nearest(self.levels, score)
        self._changed.append((rows, score, fake))
        return score

    def link(self, kind: str, user: Indices, link: Indices) -> None:
        """Give these accounts new links of one kind. Those with the same number share theirs."""
        users, links = self._uses.get(kind, (user[:0], link[:0]))
        self._uses[kind] = np.append(users, user), np.append(links, link + links.max(initial=-1) + 1)

    def has_link(self, kind: str) -> Mask:
        return np.isin(np.arange(len(self.role)), self._uses.get(kind, [[]])[0])

    def _links(self, place: Indices) -> dict[str, Links]:
        """Over the users' new places, and under made-up names like the users'."""
        return {
            kind: Links.of(user, link, numbered(f"{kind}-", int(link.max(initial=0)) + 1)).renumbered(place)
            for kind, (user, link) in sorted(self._uses.items())
        }

    def finish(self) -> Marketplace:
        ratings, fake = self._with_additions(*self._with_changes())
        # A hijacked account that had rated the targets already has told no lie.
        blameless = (self.role >= Role.COLLUDER) & (np.bincount(ratings.user[fake], minlength=len(self.role)) == 0)
        self.role[blameless], self.ring[blameless] = Role.HONEST, NO_RING
        # A planted account that came to rate nothing does not exist.
        real = ratings.user_degree > 0
        real[: self.seen.n_users] = True
        users = self.rng.permutation(np.flatnonzero(real))
        renamed = np.full(len(real), -1, dtype=np.int32)
        renamed[users] = np.arange(len(users))
        ratings = replace(
            ratings, user_ids=numbered("u", len(users)), user=renamed[ratings.user], links=self._links(renamed)
        )
        order = np.argsort(ratings.pair, kind="stable")
        return Marketplace(
            ratings.take(order), self.quality, self.role[users], self.ring[users], self.push, fake[order]
        )

    def _with_changes(self) -> tuple[Ratings, Mask]:
        old = self.market.ratings
        if not self._changed:
            return old, self.market.fake
        score, fake = old.score.copy(), self.market.fake.copy()
        aspects = {name: column.copy() for name, column in old.aspects.items()}
        position = np.flatnonzero(~np.isnan(old.score))
        for seen_rows, wanted, is_fake in self._changed:
            # Where an honest change meets a spammer's row, the spam stands.
            applies = is_fake | ~fake[position[seen_rows]]
            rows, values = position[seen_rows[applies]], wanted[applies]
            score[rows] = values
            fake[rows] |= is_fake
            for name, column in self._aspects_like(values).items():
                aspects[name][rows] = np.where(np.isnan(aspects[name][rows]), np.nan, column)
        return replace(old, score=score, aspects=aspects), fake

    def _with_additions(self, old: Ratings, old_fake: Mask) -> tuple[Ratings, Mask]:
        if not self._added:
            return old, old_fake
        user, service, score, time, fake = map(np.concatenate, zip(*self._added, strict=True))
        old = replace(old, user_ids=np.empty(len(self.role), dtype=object))
        known = old.pair
        pairs, rows = np.unique(service.astype(np.int64) * old.n_users + user, return_index=True)
        rows = rows[known[np.searchsorted(known[:-1], pairs)] != pairs]
        aspects = self._aspects_like(score[rows])
        merged = replace(
            old,
            user=np.append(old.user, user[rows].astype(np.int32)),
            service=np.append(old.service, service[rows].astype(np.int32)),
            score=np.append(old.score, score[rows]),
            time=np.append(old.time, time[rows]),
            aspects={name: np.append(column, aspects[name]) for name, column in old.aspects.items()},
            address=None if old.address is None else np.append(old.address, np.full(len(rows), -1)),
            vouched=None if old.vouched is None else np.append(old.vouched, np.zeros(len(rows), dtype=bool)),
            verified=None if old.verified is None else np.append(old.verified, np.full(len(rows), UNMARKED, np.int8)),
        )
        return merged, np.append(old_fake, fake[rows])

    def _aspects_like(self, score: Floats) -> dict[str, Floats]:
        """Aspect ratings that go with these overall ones, and are blank as often as the real ones."""
        scale, aspects = self.seen.aspect_scale or self.seen.scale, {}
        for name, real in self.seen.aspects.items():
            given = real[~np.isnan(real)]
            wanted = scale.from_unit(self.seen.scale.to_unit(score) + self.rng.normal(0, _ASPECT_NOISE, len(score)))
            column = _nearest(np.union1d(np.unique(given), [scale.low, scale.high]), wanted)
            aspects[name] = np.where(self.rng.random(len(score)) < ratio(len(given), len(real)), column, np.nan)
        return aspects


def _nearest(levels: Floats, values: ArrayLike) -> Floats:
    return np.asarray(levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, np.asarray(values))])
