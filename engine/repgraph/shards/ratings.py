"""Ratings cut by user. A shard is a `Ratings` of its own, with all the ratings of some users."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repgraph.shards.backend import Backend, Sharded
from repgraph.shards.ranges import dealt, even_starts, shard_of, slices
from repgraph.shards.threads import ON_THREADS
from repgraph.support.threads import side_by_side
from repgraph.values.ratings import Ids, Indices, Ratings, find
from repgraph.values.spans import offsets

PIECE_ROWS = 2**14
"""In an exchange, each shard has about this many ratings for each other one, which is worth a step of numpy's."""


@dataclass(frozen=True, eq=False)
class Uses:
    """The links of one kind that a shard's users used, as distinct pairs in any order."""

    user: Indices
    """By the shard's own indices."""
    token: Indices
    """A 64-bit number that stands for the link, the same in every shard."""


@dataclass(frozen=True, eq=False)
class ShardedRatings:
    """A service has one index everywhere. A user's index is their index in their shard, plus the shard's start."""

    outline: Ratings
    """What the driver knows: the services with their details, the scales and the aspects. It has no user and no row."""
    shards: Sharded[Ratings]
    """Each has all the service ids and the same columns, but no details and no links."""
    user_starts: Indices
    """Each shard's first user, and then the number of all."""
    uses: Sharded[Mapping[str, Uses]] | None = None
    """Per shard, by kind of link; every shard has every kind. None where there are no links."""

    @classmethod
    def of(cls, ratings: Ratings, count: int | None = None, backend: Backend = ON_THREADS) -> ShardedRatings:
        """Cut ratings that are in memory, so that each user keeps their index."""
        count = count or shard_count(len(ratings), ratings.n_services)
        starts = even_starts(ratings.user_degree, count)
        bare = replace(ratings, details={}, volumes={}, links={})
        shards = Sharded.of(backend, _cut(bare, starts) if count > 1 else [bare])
        uses = shards.beside(_cut_links(ratings, starts)) if ratings.links else None
        return cls(_outline(ratings), shards, starts, uses)

    @classmethod
    def of_shards(cls, shards: Sharded[Ratings], uses: Sharded[Mapping[str, Uses]] | None = None) -> ShardedRatings:
        """From shards that workers made. No user may be in two.

        If each shard's ids come before the next one's, users have the indices that they would have in one `Ratings`.
        """
        (outline,) = shards.only([0]).fetch(_outline)
        return cls(outline, shards, offsets(np.array(shards.fetch(_n_users))), uses)

    @property
    def n_users(self) -> int:
        return int(self.user_starts[-1])

    @property
    def n_services(self) -> int:
        return self.outline.n_services

    @cached_property
    def first_user(self) -> Sharded[int]:
        return self.shards.beside(self.user_starts[:-1].tolist())

    def changed(self, change: Callable[..., Ratings], *arguments: object) -> ShardedRatings:
        """With other rows or columns in each shard, over the same users and services."""
        return replace(self, shards=self.shards.map(change, *arguments))

    def own_users(self, users: Indices) -> Sharded[Indices]:
        """Per shard: which of these sorted users it has, by its own indices."""
        parts = zip(slices(users, self.user_starts), self.user_starts, strict=False)
        return self.shards.beside([users[part] - first for part, first in parts])

    def per_user(self, values: NDArray[Any]) -> Sharded[NDArray[Any]]:
        """Give each shard its part of a value per user."""
        return self.shards.beside([values[first:end] for first, end in pairwise(self.user_starts)])

    def per_row(self, whole: Ratings, values: NDArray[Any]) -> Sharded[NDArray[Any]]:
        """Give each shard its part of a value per row of the `whole` that `of` cut."""
        return self.shards.beside([values[rows] for rows in _rows_by_shard(whole, self.user_starts)])

    def find(self, names: Sequence[str]) -> Indices:
        """Each name's index, or -1."""
        return self.shards.sum(_found, self.first_user, list(names)) - 1

    def names(self, users: Indices) -> Ids:
        distinct, place = np.unique(users, return_inverse=True)
        return np.concatenate(self.shards.fetch(_names, self.own_users(distinct)))[place]


def shard_count(n_ratings: int, n_services: int) -> int:
    """A power of two. It follows the data and not the machine, so that every machine adds in the same order."""
    # Each shard makes vectors per service, which should not outweigh its ratings.
    wanted = min(np.sqrt(n_ratings / PIECE_ROWS), max(n_ratings / max(n_services, 1) / 4, 2))
    return int(2 ** round(np.log2(max(wanted, 1))))


def _cut(ratings: Ratings, starts: Indices) -> list[Ratings]:
    def shard(part: tuple[Indices, tuple[int, int]]) -> Ratings:
        rows, (first, end) = part
        own = ratings.take(rows)
        return replace(own, user_ids=ratings.user_ids[first:end], user=own.user - first)

    return side_by_side(shard, zip(_rows_by_shard(ratings, starts), pairwise(starts.tolist()), strict=True))


def _rows_by_shard(ratings: Ratings, starts: Indices) -> list[Indices]:
    count = len(starts) - 1
    home = np.repeat(np.arange(count, dtype=np.min_scalar_type(count)), np.diff(starts))

    def deal(ends: tuple[int, int]) -> list[Indices]:
        return [rows + ends[0] for rows in dealt(home.take(ratings.user[slice(*ends)]), count)]

    pieces = side_by_side(deal, pairwise(len(ratings) * part // count for part in range(count + 1)))
    return side_by_side(np.concatenate, zip(*pieces, strict=True))


def _cut_links(ratings: Ratings, starts: Indices) -> list[Mapping[str, Uses]]:
    uses: list[dict[str, Uses]] = [{} for _ in starts[1:]]
    for kind, links in ratings.links.items():
        for shard, own in enumerate(dealt(shard_of(links.user, starts), len(uses))):
            uses[shard][kind] = Uses(links.user[own] - starts[shard], links.link[own].astype(np.int64))
    return list(uses)


def _outline(ratings: Ratings) -> Ratings:
    return replace(ratings.take(np.zeros(0, dtype=np.intp)), user_ids=ratings.user_ids[:0].copy(), links={})


def _n_users(ratings: Ratings) -> int:
    return ratings.n_users


def _found(ratings: Ratings, first_user: int, names: Sequence[str]) -> Indices:
    """One more than each name's index, and 0 for those of other shards."""
    own = find(ratings.user_ids, names)
    return np.where(own < 0, 0, own + first_user + 1)


def _names(ratings: Ratings, users: Indices) -> Ids:
    return ratings.user_ids[users]
