"""Scores that stay in their shards, and the plain views of them that the driver and the workers write from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from repgraph.scoring.scored import Scored, Totals
from repgraph.shards.backend import Sharded
from repgraph.shards.ranges import dealt, shard_of
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import NO_FIGURES, ShardedScores, UserScores
from repgraph.shards.threads import ON_THREADS
from repgraph.values.ratings import Floats, Indices, Ratings, as_ids
from repgraph.values.scores import Reason, Ring, Scores, Similarities
from repgraph.values.spans import offsets

_NONE = np.zeros(0, dtype=np.intp)


@dataclass(frozen=True, eq=False)
class ShardedScored:
    """`Scored`, with the users and their ratings in shards."""

    ratings: ShardedRatings
    scores: ShardedScores
    method: str
    settings: Mapping[str, Any]
    means: Floats

    def of(self, whole: Ratings) -> Scored:
        """With the ratings that the shards were cut from."""
        return Scored(whole, self.scores.gathered(), self.method, self.settings, self.means)

    def excerpt(self, *, everyone: bool = False, raters: Indices = _NONE, services: Indices = _NONE) -> Scored:
        """For the driver: every service and finding, but only the ratings of the rings' targets.

        It also has all ratings of the further `raters`, which are sorted, and `services`. Its users are those who gave
        its ratings or whom a finding names, or else `everyone`.
        """
        ratings, common = self.ratings, self.scores.common
        targets = np.array([target.service for ring in common.rings for target in ring.targets], dtype=np.intp)
        named = None if everyone else ratings.own_users(_named(common))
        wanted = ratings.own_users(raters), np.union1d(targets, services)
        parts = ratings.shards.fetch(_part, self.scores.users, ratings.first_user, named, *wanted)
        users = np.concatenate([part.users for part in parts])
        scores = ShardedScores(
            common if everyone else _renumbered(common, lambda some: np.searchsorted(users, some)),
            Sharded.of(ON_THREADS, [part.scores for part in parts]),
        )
        n_ratings, degree = ratings.shards.sum(_counts)
        totals = Totals(n_ratings, ratings.n_users, degree, np.concatenate([part.degree for part in parts]))
        rows = _joined([part.rows for part in parts], ratings.outline)
        return Scored(rows, scores.gathered(), self.method, self.settings, self.means, totals)

    def by_shard(self) -> Sharded[Scored]:
        """For the workers: each shard's users, with their reasons and their part of every ring, but no services."""
        common, starts = self.scores.common, self.ratings.user_starts
        homes = shard_of(np.array([reason.user for reason in common.reasons], dtype=np.intp), starts)
        reasons = [[common.reasons[each] for each in own] for own in dealt(homes, len(starts) - 1)]
        rings = [replace(ring, targets=(), sentence="", numbers={}) for ring in common.rings]
        shards = self.ratings.shards
        return shards.map(_own, self.scores.users, self.ratings.first_user, shards.beside(reasons), rings, self.method)


@dataclass(frozen=True, eq=False)
class _Part:
    """One shard's part of an excerpt."""

    users: Indices
    """By their indices among all."""
    scores: UserScores
    degree: Indices
    rows: Ratings
    """Over these users alone."""


def _named(scores: Scores) -> Indices:
    groups = [
        np.array([reason.user for reason in scores.reasons], dtype=np.intp),
        *(ring.members for ring in scores.rings),
        *(burst.raters for burst in scores.bursts),
        scores.similarities.first,
        scores.similarities.second,
    ]
    return np.unique(np.concatenate(groups)).astype(np.intp)


def _renumbered(scores: Scores, place: Callable[[Any], Any]) -> Scores:
    edges = scores.similarities
    return replace(
        scores,
        reasons=[replace(reason, user=int(place(reason.user))) for reason in scores.reasons],
        rings=[replace(ring, members=place(ring.members)) for ring in scores.rings],
        bursts=[replace(burst, raters=place(burst.raters)) for burst in scores.bursts],
        similarities=Similarities(place(edges.first), place(edges.second), edges.similarity),
    )


def _part(
    ratings: Ratings, scores: UserScores, first_user: int, named: Indices | None, raters: Indices, services: Indices
) -> _Part:
    rows = ratings.take(np.isin(ratings.service, services) | np.isin(ratings.user, raters))
    users = np.arange(ratings.n_users) if named is None else np.union1d(named, rows.user)
    signals = [replace(signal, values=signal.values[users]) for signal in scores.signals]
    return _Part(
        users + first_user,
        UserScores(scores.credibility[users], scores.raw[users], scores.flagged[users], signals),
        np.bincount(ratings.user[ratings.is_latest], minlength=ratings.n_users)[users],
        replace(rows, user_ids=ratings.user_ids[users], user=np.searchsorted(users, rows.user), service_ids=as_ids([])),
    )


def _counts(ratings: Ratings) -> tuple[int, Indices]:
    return len(ratings), np.bincount(ratings.service[ratings.is_latest], minlength=ratings.n_services)


def _joined(parts: Sequence[Ratings], outline: Ratings) -> Ratings:
    starts = offsets(np.array([part.n_users for part in parts]))
    return replace(
        outline,
        user_ids=np.concatenate([part.user_ids for part in parts]),
        user=np.concatenate([part.user + first for part, first in zip(parts, starts, strict=False)]),
        service=np.concatenate([part.service for part in parts]),
        score=np.concatenate([part.score for part in parts]),
        time=np.concatenate([part.time for part in parts]),
        aspects={name: np.concatenate([part.aspects[name] for part in parts]) for name in outline.aspects},
        address=None,
        vouched=None,
        verified=None,
    ).in_order()


def _own(
    ratings: Ratings, users: UserScores, first_user: int, reasons: Sequence[Reason], rings: Sequence[Ring], method: str
) -> Scored:
    def own(members: Indices) -> Indices:
        return members[(members >= first_user) & (members < first_user + ratings.n_users)] - first_user

    scores = Scores(
        users.credibility,
        users.raw,
        users.flagged,
        NO_FIGURES,
        user_signals=users.signals,
        rings=[replace(ring, members=own(ring.members)) for ring in rings],
        reasons=[replace(reason, user=reason.user - first_user) for reason in reasons],
    )
    return Scored(ratings, scores, method, {}, NO_FIGURES)
