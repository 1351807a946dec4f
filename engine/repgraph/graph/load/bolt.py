"""Add ratings over Bolt. Stored ones are read first and compared in memory, so that new ones need only CREATE."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from repgraph.errors import ServerError
from repgraph.graph.database import (
    SESSIONS,
    Database,
    Row,
    Transaction,
    batches,
    halving,
    in_lanes,
    in_parallel,
)
from repgraph.graph.source.edges import IDENTITY, as_frame, edges_beside
from repgraph.graph.state import State
from repgraph.graph.wire import ASPECT_PREFIX, as_list, as_maps
from repgraph.support import progress
from repgraph.values.ratings import MICROSECONDS, UNMARKED, VERIFIED, Ids, Indices, Mask, Ratings

ROWS_PER_BATCH = 20_000


def new_and_changed(database: Database, state: State, ratings: Ratings) -> tuple[Ratings, Ratings]:
    """The rows that the graph lacks, and those that it holds with other scores or another verified mark."""
    if not state.edges or not len(ratings):
        return ratings, ratings.take(np.zeros(0, dtype=int))
    stored = edges_beside(database, ratings, np.flatnonzero(ratings.user_degree))
    both = with_marks(ratings).join(stored, on=IDENTITY, suffix="\0stored")
    # A blank cell says nothing, so it never replaces a stored value.
    differs = pl.any_horizontal(
        pl.col(name).is_not_nan() & (pl.col(name) != pl.col(f"{name}\0stored")) for name in _value_names(ratings)
    )
    if ratings.verified is not None:
        differs |= (pl.col("verified") != UNMARKED) & (pl.col("verified") != pl.col("verified\0stored"))
    new = np.ones(len(ratings), dtype=bool)
    new[both["row"].to_numpy()] = False
    return ratings.where(new), ratings.take(both.filter(differs)["row"].unique().sort().to_numpy())


def with_marks(ratings: Ratings) -> pl.DataFrame:
    """`as_frame`, and `verified` if the ratings have it."""
    frame = as_frame(ratings)
    return frame if ratings.verified is None else frame.with_columns(verified=ratings.verified)


def add_ratings(database: Database, ratings: Ratings, blocked: Mask) -> None:
    """Write ratings that the graph does not have, in batches that each commit on their own."""
    add_nodes(database, "users", ratings.user_ids[ratings.user_degree > 0])
    add_nodes(database, "services", ratings.service_ids[ratings.service_degree > 0])
    extras = edge_extras(ratings, blocked)

    def write(rows: Indices) -> None:
        parameters = _columns(ratings, rows) | {"extras": as_maps(extras, rows)}
        database.writing(lambda transaction: _write_all(transaction, "load/ratings", len(rows), parameters))
        advance(len(rows))

    with progress.task("Writing ratings", len(ratings)) as advance:
        for lanes in _rounds(ratings):
            in_lanes(halving(write), lanes)


def _rounds(ratings: Ratings) -> Iterator[list[list[Indices]]]:
    """Batches in lanes. The lanes of one round share no user and no service, so they never wait for a node's lock."""
    count = min(SESSIONS, -(-len(ratings) // ROWS_PER_BATCH))
    for turn in range(count):
        rows = np.flatnonzero((ratings.user + ratings.service) % count == turn)
        lanes = [rows[ratings.user[rows] % count == lane] for lane in range(count)]
        yield [[lane[batch] for batch in batches(len(lane), ROWS_PER_BATCH)] for lane in lanes]


def amend(database: Database, ratings: Ratings, marks: Row | None = None) -> None:
    """Give the stored ratings with these rows' user, service and time what these rows fill in, and `marks`."""
    names = _value_names(ratings)

    def filled(row: Row) -> Row:
        scores = {name: row[name] for name in names if not np.isnan(row[name])}
        return scores if row.get("verified", UNMARKED) == UNMARKED else scores | {"verified": bool(row["verified"])}

    def write(some: Ratings, transaction: Transaction) -> None:
        stored = edges_beside(transaction, some, np.unique(some.user), keys=True).select(*IDENTITY, "key")
        rows = [
            {"key": row["key"], "values": filled(row) | (marks or {})}
            for row in with_marks(some).join(stored, on=IDENTITY).iter_rows(named=True)
        ]
        transaction.run("load/replace", rows=rows)

    by_user = np.argsort(ratings.user, kind="stable")  # so that a user's edges are read about once
    for batch in batches(len(ratings), ROWS_PER_BATCH):
        database.writing(partial(write, ratings.take(np.sort(by_user[batch]))))


def edge_extras(ratings: Ratings, blocked: Mask) -> dict[str, Any]:
    """The columns that edges have beyond `score` and `at`."""
    extras: dict[str, Any] = {ASPECT_PREFIX + name: column for name, column in ratings.aspects.items()}
    if ratings.address is not None:
        extras["address"] = np.append(ratings.address_ids, np.array([None]))[ratings.address]
    if ratings.verified is not None:
        extras["verified"] = np.where(ratings.verified == UNMARKED, np.array(None), ratings.verified == VERIFIED)
    if blocked.any():
        extras["blocked"] = np.array([None, True])[blocked.astype(int)]
    return extras


def add_nodes(database: Database, kind: str, ids: Ids) -> None:
    def write(some: Ids) -> None:
        database.write(f"load/{kind}", ids=some.tolist())
        advance(len(some))

    with progress.task(f"Writing {kind}", len(ids)) as advance:
        in_parallel(halving(write), [ids[batch] for batch in batches(len(ids), ROWS_PER_BATCH // 2)])


def _columns(ratings: Ratings, rows: Indices) -> dict[str, Any]:
    services, starts = np.unique(ratings.service[rows], return_index=True)
    time = ratings.time[rows]
    timed = ~np.isnan(time)
    seconds, microseconds = np.divmod(np.round(np.where(timed, time, 0) * MICROSECONDS).astype(np.int64), 10**6)
    return {
        "services": ratings.service_ids[services].tolist(),
        "starts": [*starts.tolist(), len(time)],
        "users": ratings.user_ids[ratings.user[rows]].tolist(),
        "scores": as_list(ratings.score[rows]),
        "seconds": np.where(timed, seconds, np.array(None)).tolist(),
        "nanoseconds": (microseconds * 1000).tolist(),
    }


def _write_all(transaction: Transaction, name: str, expected: int, parameters: dict[str, Any]) -> None:
    # A MATCH that misses drops its row in silence.
    if transaction.run(name, **parameters)[0]["written"] != expected:
        raise ServerError("someone deleted users or services during the load; run the same command again")


def _value_names(ratings: Ratings) -> list[str]:
    return ["score", *(ASPECT_PREFIX + name for name in ratings.aspects)]
