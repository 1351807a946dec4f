"""The passes of HITS and IGR in Cypher, each split into a share of the services for every session.

A pass knows users and edges by their element ids, which hold only within one transaction. So each share keeps its
transaction open from pass to pass, and reads the ids again whenever it has to open another.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from itertools import pairwise, repeat
from typing import Any, TypeVar

import numpy as np
import polars as pl

from repgraph.errors import ServerError
from repgraph.graph.database import SESSIONS, Database, Row, Transaction, in_parallel
from repgraph.graph.source.edges import as_frame, edges_beside
from repgraph.methods.compute import Levels, Passes
from repgraph.values.ratings import Floats, Indices, Ratings, ratio

T = TypeVar("T")
Attempt = Callable[[Callable[[], Floats], Callable[[], Floats]], Floats]
"""Runs the first function, or else its twin."""


class GraphMovedError(Exception):
    """The edges are no longer those of the snapshot."""


class CypherPasses(Passes):
    """Users who are not in `ratings` are left out."""

    def __init__(self, ratings: Ratings, database: Database, stored_degree: Indices, attempt: Attempt) -> None:
        super().__init__(ratings)
        self._attempt = attempt
        rated = np.flatnonzero(ratings.service_degree)
        even = np.linspace(0, len(ratings), SESSIONS + 1)
        cuts = np.searchsorted(np.cumsum(ratings.service_degree[rated]), even, side="right")
        self._shares = [
            _Share(database, partial(_View, ratings, rated[start:stop], stored_degree))
            for start, stop in pairwise(cuts)
            if stop > start
        ]

    def close(self) -> None:
        """End the open transactions. A further pass would open new ones."""
        for share in self._shares:
            share.close()

    def weighted_means(self, weights: Floats) -> Floats:
        def in_cypher() -> Floats:
            means = np.full(self.ratings.n_services, np.nan)
            for view, row in self._pass("weighted_means", lambda view: {"weights": view.by_user(weights)}):
                expect(row["edges"], self.ratings.service_degree[view.services].sum())
                means[view.services[row["services"]]] = ratio(np.array(row["totals"]), np.array(row["weights"]))
            return means

        return self._attempt(in_cypher, lambda: Passes.weighted_means(self, weights))

    def agreement_sums(self, reputation: Floats) -> Floats:
        origin = float(min(self.ratings.scale.low, 0))

        def shifted(view: _View) -> Row:
            return {"reputation": (reputation[view.services] - origin).tolist(), "origin": origin}

        def in_cypher() -> Floats:
            totals, seen = np.zeros(self.ratings.n_users), np.zeros(self.ratings.n_users, dtype=int)
            for view, row in self._pass("agreement_sums", shifted):
                users = np.fromiter(map(view.position.get, row["users"], repeat(-1)), dtype=int)
                known = users >= 0
                totals[users[known]] += np.array(row["totals"])[known]
                seen[users[known]] += np.array(row["edges"], dtype=int)[known]
            expect(seen, self.ratings.user_degree)
            return totals

        return self._attempt(in_cypher, lambda: Passes.agreement_sums(self, reputation))

    def group_sizes(self, weights: Floats, levels: Levels) -> Floats:
        def in_cypher() -> Floats:
            sizes = np.zeros((self.ratings.n_services, levels.count))
            grid = {"low": float(levels.low), "step": float(levels.step)}
            for view, row in self._pass("group_sizes", lambda view: {"weights": view.by_user(weights), **grid}):
                expect(row["edges"], self.ratings.service_degree[view.services].sum())
                if len(row["levels"]) != len(row["sizes"]) or not set(row["levels"]) <= set(range(levels.count)):
                    raise GraphMovedError
                sizes[view.services[row["services"]], row["levels"]] = row["sizes"]
            return sizes

        return self._attempt(in_cypher, lambda: Passes.group_sizes(self, weights, levels))

    def _pass(self, step: str, parameters: Callable[[_View], Row]) -> list[tuple[_View, Row]]:
        def ask(view: _View) -> tuple[_View, Row]:
            return view, view.ask(f"read/steps/{step}", **parameters(view))

        return in_parallel(lambda share: share.do(ask), self._shares)


class _View:
    """Some services, with the element ids that one transaction has for the users and for the edges to leave out."""

    def __init__(self, ratings: Ratings, services: Indices, stored_degree: Indices, transaction: Transaction) -> None:
        self._transaction = transaction
        self.services = services
        self._service_ids = ratings.service_ids[services].tolist()
        self._users = np.flatnonzero(ratings.user_degree)
        row = transaction.one("read/steps/user_keys")
        keys = dict(zip(row["ids"], row["keys"], strict=True))
        try:
            self.position = {keys[ratings.user_ids[user]]: user for user in self._users.tolist()}
        except KeyError:
            raise GraphMovedError from None
        with_more = self._users[(ratings.user_degree != stored_degree)[self._users]]
        self._skip = self._edges_that_do_not_count(ratings, with_more) if len(with_more) else []

    def ask(self, name: str, /, **parameters: Any) -> Row:
        return self._transaction.one(name, services=self._service_ids, skip=self._skip, **parameters)

    def by_user(self, values: Floats) -> dict[str, float]:
        return dict(zip(self.position, values[self._users].astype(float).tolist(), strict=True))

    def _edges_that_do_not_count(self, ratings: Ratings, users: Indices) -> list[str]:
        """These users' superseded, blocked and malformed edges to the share's services."""
        stored = edges_beside(self._transaction, ratings, users, keys=True)
        stored = stored.filter(pl.col("service").is_in(self.services.tolist()))
        counted = match_keys(ratings.take(np.isin(ratings.user, users)), stored)
        return sorted(set(stored["key"]) - set(counted))


class _Share:
    """One session's transaction, opened on first use."""

    def __init__(self, database: Database, look: Callable[[Transaction], _View]) -> None:
        self._database, self._look = database, look
        self._open = ExitStack()
        self._view: _View | None = None

    def do(self, work: Callable[[_View], T]) -> T:
        try:
            with self._database.translating():
                self._view = self._view or self._look(self._open.enter_context(self._database.long_reading()))
                return work(self._view)
        except ServerError:  # the server may have ended it for its age, so one of the usual kind has the last word
            self.close()
            return self._database.reading(lambda transaction: work(self._look(transaction)))

    def close(self) -> None:
        self._view = None
        with suppress(ServerError):
            self._open.close()


def match_keys(ratings: Ratings, stored: pl.DataFrame) -> pl.Series:
    """For each row, the key of one stored edge that equals it, or null."""
    wanted = as_frame(ratings).drop("row")
    same = wanted.columns
    return wanted.join(stored.unique(same), on=same, how="left", maintain_order="left")["key"]


def expect(edges_seen: int | Indices, in_snapshot: int | Indices) -> None:
    if not np.array_equal(edges_seen, in_snapshot):
        raise GraphMovedError
