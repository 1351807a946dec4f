"""The Cypher side of `compute`: the same steps, aggregated over the RATED edges in the database.

A platform may go on writing meanwhile. Each query counts the edges that it saw, and if they are not those of the
snapshot, the twin takes over, so that one run never mixes two states of the graph.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from itertools import pairwise, repeat
from typing import Any

import numpy as np
import polars as pl
from neo4j.exceptions import CypherTypeError

from repgraph.errors import ServerError
from repgraph.graph.database import SESSIONS, Database, Row, TransactionTooLargeError, batches, in_parallel
from repgraph.graph.source.edges import as_frame, edges_beside
from repgraph.graph.wire import ASPECT_PREFIX
from repgraph.methods.compute import Compute, Levels, Passes
from repgraph.values.ratings import Floats, Ids, Indices, Ratings, as_ids, ratio

PAIRS_PER_QUERY = 50_000


class _GraphMovedError(Exception):
    """The edges are no longer those of the snapshot."""


class CypherCompute(Compute):
    """Compares suspects in the database, and iterates there too if `iterate` is set."""

    def __init__(self, database: Database, stored_degree: Indices, *, iterate: bool) -> None:
        self.database = database
        self.stored_degree = stored_degree
        self.iterate = iterate
        self.gave_way = ""
        """Why the twin finished the run, if it did."""

    @cached_property
    def user_keys(self) -> dict[str, str]:
        """Each user's element id, by their id."""
        row = self.ask("read/steps/user_keys")
        return dict(zip(row["ids"], row["keys"], strict=True))

    def passes(self, ratings: Ratings) -> Passes:
        return CypherPasses(ratings, self) if self.iterate else Passes(ratings)

    def rating_similarity(
        self, ratings: Ratings, rows: Indices, completed: Floats, first: Indices, second: Indices
    ) -> Floats:
        scales = [ratings.scale] + [ratings.aspect_scale or ratings.scale] * len(ratings.aspects)

        def compare(keys: Ids, pairs: slice) -> Floats:
            used, (one, other) = _renumbered(first[pairs], second[pairs])
            row = self.ask(
                "read/steps/rating_similarity",
                keys=keys[used].tolist(),
                estimates=completed[used].tolist(),
                items=["score", *(ASPECT_PREFIX + name for name in ratings.aspects)],
                lows=[float(scale.low) for scale in scales],
                widths=[float(scale.width) for scale in scales],
                first=one,
                second=other,
            )
            _expect(row["edges"], len(used))
            return np.array(row["similarities"], dtype=float)

        def in_cypher() -> Floats:
            keys = self._keys(ratings, rows)
            parts = in_parallel(lambda pairs: compare(keys, pairs), batches(len(first), PAIRS_PER_QUERY))
            return np.concatenate([np.zeros(0), *parts])

        return self.attempt(in_cypher, lambda: Compute.rating_similarity(self, ratings, rows, completed, first, second))

    def pattern_similarity(self, ratings: Ratings, rows: Indices, first: Indices, second: Indices) -> Floats:
        def in_cypher() -> Floats:
            if not len(first):
                return np.zeros(0)
            suspects, (one, other) = _renumbered(first, second)
            theirs = rows[np.isin(ratings.user[rows], suspects)]
            theirs = theirs[np.argsort(ratings.user[theirs], kind="stable")]
            keys = np.split(self._keys(ratings, theirs), np.searchsorted(ratings.user[theirs], suspects[1:]))
            row = self.ask(
                "read/steps/pattern_similarity",
                keys=[own.tolist() for own in keys],
                first=one,
                second=other,
                low=float(ratings.scale.low),
                width=float(ratings.scale.width),
            )
            _expect(row["edges"], len(theirs))
            return np.array(row["similarities"], dtype=float)

        return self.attempt(in_cypher, lambda: Compute.pattern_similarity(self, ratings, rows, first, second))

    def attempt(self, in_cypher: Callable[[], Floats], twin: Callable[[], Floats]) -> Floats:
        if not self.gave_way:
            try:
                return in_cypher()
            except _GraphMovedError:
                self.gave_way = "Ratings changed during the run"
            except TransactionTooLargeError:
                self.gave_way = "The server allows a transaction too little memory for a step"
        return twin()

    def ask(self, name: str, /, **parameters: Any) -> Row:
        try:
            return self.database.one(name, **parameters)
        except ServerError as error:
            if isinstance(error.__cause__, CypherTypeError):  # a malformed edge has arrived
                raise _GraphMovedError from error
            raise

    def _keys(self, ratings: Ratings, rows: Indices) -> Ids:
        """The element id of each row's edge."""
        wanted = ratings.take(rows)
        stored = edges_beside(self.database, ratings, np.unique(wanted.user), keys=True)
        keys = match_keys(wanted, stored)
        if keys.has_nulls():
            raise _GraphMovedError
        return as_ids(keys.to_list())


class CypherPasses(Passes):
    """Splits the services into a share for each session. Users who are not in `ratings` are left out."""

    def __init__(self, ratings: Ratings, compute: CypherCompute) -> None:
        super().__init__(ratings)
        self._compute = compute
        self._users = np.flatnonzero(ratings.user_degree)
        rated = np.flatnonzero(ratings.service_degree)
        even = np.linspace(0, len(ratings), SESSIONS + 1)
        cuts = np.searchsorted(np.cumsum(ratings.service_degree[rated]), even, side="right")
        self._shares = [rated[start:stop] for start, stop in pairwise(cuts) if stop > start]
        with_more = (ratings.user_degree != compute.stored_degree)[self._users]
        self._skip = self._edges_that_do_not_count(self._users[with_more])

    def weighted_means(self, weights: Floats) -> Floats:
        def in_cypher() -> Floats:
            means = np.full(self.ratings.n_services, np.nan)
            for share, row in self._pass("read/steps/weighted_means", weights=self._by_user(weights.astype(float))):
                _expect(row["edges"], self.ratings.service_degree[share].sum())
                means[share[row["services"]]] = ratio(np.array(row["totals"]), np.array(row["weights"]))
            return means

        return self._compute.attempt(in_cypher, lambda: Passes.weighted_means(self, weights))

    def agreement_sums(self, reputation: Floats) -> Floats:
        def in_cypher() -> Floats:
            origin, totals = float(min(self.ratings.scale.low, 0)), np.zeros(self.ratings.n_users)
            seen = np.zeros(self.ratings.n_users, dtype=int)
            for _, row in self._pass("read/steps/agreement_sums", reputation - origin, origin=origin):
                users = np.fromiter(map(self._position.get, row["users"], repeat(-1)), dtype=int)
                known = users >= 0
                totals[users[known]] += np.array(row["totals"])[known]
                seen[users[known]] += np.array(row["edges"], dtype=int)[known]
            _expect(seen, self.ratings.user_degree)
            return totals

        return self._compute.attempt(in_cypher, lambda: Passes.agreement_sums(self, reputation))

    def group_sizes(self, weights: Floats, levels: Levels) -> Floats:
        def in_cypher() -> Floats:
            sizes, by_user = np.zeros((self.ratings.n_services, levels.count)), self._by_user(weights.astype(float))
            grid = {"low": float(levels.low), "step": float(levels.step)}
            for share, row in self._pass("read/steps/group_sizes", weights=by_user, **grid):
                _expect(row["edges"], self.ratings.service_degree[share].sum())
                if len(row["levels"]) != len(row["sizes"]) or not set(row["levels"]) <= set(range(levels.count)):
                    raise _GraphMovedError
                sizes[share[row["services"]], row["levels"]] = row["sizes"]
            return sizes

        return self._compute.attempt(in_cypher, lambda: Passes.group_sizes(self, weights, levels))

    def _pass(self, name: str, reputation: Floats | None = None, /, **parameters: Any) -> list[tuple[Indices, Row]]:
        def over(services: Indices) -> tuple[Indices, Row]:
            return services, self._compute.ask(
                name,
                services=self.ratings.service_ids[services].tolist(),
                reputation=None if reputation is None else reputation[services].tolist(),
                skip=self._skip,
                **parameters,
            )

        return in_parallel(over, self._shares)

    @cached_property
    def _position(self) -> dict[str, int]:
        """Each user's index, by their element id."""
        keys = self._compute.user_keys
        try:
            return {keys[self.ratings.user_ids[user]]: user for user in self._users.tolist()}
        except KeyError:
            raise _GraphMovedError from None

    def _by_user(self, values: Floats) -> dict[str, float]:
        return dict(zip(self._position, values[self._users].tolist(), strict=True))

    def _edges_that_do_not_count(self, users: Indices) -> list[str]:
        """The element ids of these users' superseded, blocked and malformed edges."""
        if not len(users):
            return []
        stored = edges_beside(self._compute.database, self.ratings, users, keys=True)
        counted = match_keys(self.ratings.take(np.isin(self.ratings.user, users)), stored)
        return sorted(set(stored["key"]) - set(counted))


def match_keys(ratings: Ratings, stored: pl.DataFrame) -> pl.Series:
    """For each row, the key of one stored edge that equals it, or null."""
    wanted = as_frame(ratings).drop("row")
    same = wanted.columns
    return wanted.join(stored.unique(same), on=same, how="left", maintain_order="left")["key"]


def _expect(edges_seen: int | Indices, in_snapshot: int | Indices) -> None:
    if not np.array_equal(edges_seen, in_snapshot):
        raise _GraphMovedError


def _renumbered(first: Indices, second: Indices) -> tuple[Indices, list[list[int]]]:
    """The distinct values of two columns, and both columns as positions among them."""
    distinct, position = np.unique(np.concatenate([first, second]), return_inverse=True)
    return distinct, position.reshape(2, -1).tolist()
