"""The Cypher side of `compute`: the same steps, aggregated over the RATED edges in the database.

A platform may go on writing meanwhile. Each query counts the edges that it saw, and if they are not those of the
snapshot, the twin takes over, so that one run never mixes two states of the graph.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
from neo4j.exceptions import CypherTypeError

from repgraph.errors import ServerError
from repgraph.graph.database import Database, Transaction, batches, in_parallel
from repgraph.graph.failures import TransactionTooLargeError, TransactionTooSlowError
from repgraph.graph.read.passes import CypherPasses, GraphMovedError, expect, match_keys
from repgraph.graph.source.edges import edges_beside
from repgraph.graph.wire import ASPECT_PREFIX
from repgraph.methods.compute import Compute, Passes
from repgraph.shards.ratings import ShardedRatings
from repgraph.values.ratings import Floats, Ids, Indices, Ratings, as_ids

PAIRS_PER_QUERY = 50_000


class CypherCompute(Compute):
    """Compares suspects in the database, and iterates there too if `iterate` is set. Close it afterwards."""

    def __init__(self, database: Database, stored_degree: Indices, *, iterate: bool) -> None:
        self.database = database
        self.stored_degree = stored_degree
        self.iterate = iterate
        self.gave_way = ""
        """Why the twin finished the run, if it did."""
        self._passes: list[CypherPasses] = []

    def close(self) -> None:
        for passes in self._passes:
            passes.close()

    def cut(self, ratings: Ratings, count: int = 0) -> ShardedRatings:
        """A query sees every user's edges."""
        return super().cut(ratings, 1 if self.iterate else count)

    def passes(self, ratings: Ratings) -> Passes:
        if not self.iterate:
            return Passes(ratings)
        self.close()  # the earlier iteration is over
        self._passes.append(CypherPasses(ratings, self.database, self.stored_degree, self.attempt))
        return self._passes[-1]

    def rating_similarity(
        self, ratings: Ratings, rows: Indices, completed: Floats, first: Indices, second: Indices
    ) -> Floats:
        scales = [ratings.scale] + [ratings.aspect_scale or ratings.scale] * len(ratings.aspects)

        def compare(pairs: slice, transaction: Transaction) -> Floats:
            used, (one, other) = _renumbered(first[pairs], second[pairs])
            row = transaction.one(
                "read/steps/rating_similarity",
                keys=_keys(transaction, ratings, rows[used]).tolist(),
                estimates=completed[used].tolist(),
                aspects=[ASPECT_PREFIX + name for name in ratings.aspects],
                lows=[float(scale.low) for scale in scales],
                widths=[float(scale.width) for scale in scales],
                first=one,
                second=other,
            )
            expect(row["edges"], len(used))
            return np.array(row["similarities"], dtype=float)

        def in_cypher() -> Floats:
            work = [partial(compare, pairs) for pairs in batches(len(first), PAIRS_PER_QUERY)]
            return np.concatenate([np.zeros(0), *in_parallel(self.database.reading, work)])

        return self.attempt(in_cypher, lambda: Compute.rating_similarity(self, ratings, rows, completed, first, second))

    def pattern_similarity(self, ratings: Ratings, rows: Indices, first: Indices, second: Indices) -> Floats:
        def compare(transaction: Transaction) -> Floats:
            suspects, (one, other) = _renumbered(first, second)
            theirs = rows[np.isin(ratings.user[rows], suspects)]
            theirs = theirs[np.argsort(ratings.user[theirs], kind="stable")]
            keys = np.split(_keys(transaction, ratings, theirs), np.searchsorted(ratings.user[theirs], suspects[1:]))
            row = transaction.one(
                "read/steps/pattern_similarity",
                keys=[own.tolist() for own in keys],
                first=one,
                second=other,
                low=float(ratings.scale.low),
                width=float(ratings.scale.width),
            )
            expect(row["edges"], len(theirs))
            return np.array(row["similarities"], dtype=float)

        return self.attempt(
            lambda: self.database.reading(compare) if len(first) else np.zeros(0),
            lambda: Compute.pattern_similarity(self, ratings, rows, first, second),
        )

    def attempt(self, in_cypher: Callable[[], Floats], twin: Callable[[], Floats]) -> Floats:
        if not self.gave_way:
            try:
                return in_cypher()
            except TransactionTooLargeError:
                self.gave_way = "The server allows a transaction too little memory for a step"
            except TransactionTooSlowError:
                self.gave_way = "The server allows a transaction too little time for a step"
            except (GraphMovedError, ServerError) as error:
                # A type error means that a malformed edge has arrived.
                if isinstance(error, ServerError) and not isinstance(error.__cause__, CypherTypeError):
                    raise
                self.gave_way = "Ratings changed during the run"
            self.close()
        return twin()


def _keys(transaction: Transaction, ratings: Ratings, rows: Indices) -> Ids:
    """The element id of each row's edge, for use in this transaction."""
    wanted = ratings.take(rows)
    keys = match_keys(wanted, edges_beside(transaction, ratings, np.unique(wanted.user), keys=True))
    if keys.has_nulls():
        raise GraphMovedError
    return as_ids(keys.to_list())


def _renumbered(first: Indices, second: Indices) -> tuple[Indices, list[list[int]]]:
    """The distinct values of two columns, and both columns as positions among them."""
    distinct, position = np.unique(np.concatenate([first, second]), return_inverse=True)
    return distinct, position.reshape(2, -1).tolist()
