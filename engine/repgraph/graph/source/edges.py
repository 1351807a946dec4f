"""Read RATED edges as columns, whoever wrote them."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import polars as pl

from repgraph.graph.database import SESSIONS, Database, Transaction, batches, halving, in_parallel
from repgraph.graph.source.edge_columns import edge_columns
from repgraph.graph.source.scan import scan_edges
from repgraph.graph.state import State
from repgraph.graph.wire import ASPECT_PREFIX
from repgraph.support import progress
from repgraph.values.ratings import UNMARKED, Ids, Indices, Ratings, Scale, as_ids

IDENTITY = ["user", "service", "time"]
USERS_PER_BATCH = 10_000
EDGES_PER_BATCH = 200_000


def read_edges(
    reader: Database | Transaction,
    user_ids: Ids,
    *,
    aspects: Sequence[str] = (),
    marks: bool = False,
    keys: bool = False,
    expected: int = 0,
) -> pl.DataFrame:
    """The ratings that these users gave, `expected` of them or so.

    The columns are `user` (a position in `user_ids`), `service` (an id, empty if it is not text), `score`, `time`,
    `verified` as in `Ratings`, one per aspect under its property's name, and on request `blocked`, `address` and
    `key`, the element id.
    A number is NaN where it is absent, and infinite where the edge holds something else.
    Element ids hold only within a transaction, so `keys` are read in the one that will use them.
    """
    properties = [ASPECT_PREFIX + name for name in aspects]
    sessions = 1 if isinstance(reader, Transaction) else SESSIONS
    size = min(USERS_PER_BATCH, len(user_ids) // sessions, EDGES_PER_BATCH * len(user_ids) // max(expected, 1))

    def read(users: Indices) -> pl.DataFrame:
        ids = user_ids[users].tolist()
        row = reader.one("source/edges/rated", users=ids, aspects=properties, marks=marks, keys=keys)
        advance(len(ids))
        columns: dict[str, Any] = {
            "user": users[np.array(row["users"], dtype=np.int32)],
            "service": pl.Series(row["services"], dtype=pl.String),
            **edge_columns(row, properties, reader.mapping.at_format, marks=marks),
        }
        if keys:
            columns["key"] = pl.Series(row["keys"], dtype=pl.String)
        return pl.DataFrame(columns)

    with progress.task("Reading ratings from the graph", len(user_ids)) as advance:
        everyone = np.arange(len(user_ids), dtype=np.int32)
        shares = [everyone[batch] for batch in batches(len(everyone), max(size, 1))] or [everyone]
        if isinstance(reader, Transaction):
            return pl.concat(map(read, shares), rechunk=True)
        return pl.concat(chain.from_iterable(in_parallel(halving(read, smallest=1), shares)), rechunk=True)


def read_all_edges(database: Database, state: State, *, marks: bool) -> tuple[Ids, pl.DataFrame, int]:
    """Every user's id, their edges, and how many further edges come from users whose id is not text."""
    if scanned := scan_edges(database, state.edges, [ASPECT_PREFIX + name for name in state.aspects], marks=marks):
        return scanned
    listed = database.one("source/edges/users")
    user_ids = as_ids(sorted(set(listed["ids"])))
    edges = read_edges(database, user_ids, aspects=state.aspects, marks=marks, expected=state.edges)
    return user_ids, edges, listed["unnamed"]


def to_ratings(edges: pl.DataFrame, user_ids: Ids, scale: Scale, state: State) -> Ratings:
    """Well-formed edges as ratings, in the order that they have, which is not yet that of `Ratings`."""
    service_ids = as_ids(edges["service"].unique().sort().to_list())
    address_ids = as_ids(sorted(set(edges["address"].unique()) - {""}) if "address" in edges else [])
    return Ratings(
        user_ids,
        service_ids,
        edges["user"].to_numpy(),
        positions(edges["service"], service_ids).to_numpy(),
        edges["score"].to_numpy(),
        edges["time"].to_numpy(),
        scale,
        {name: edges[ASPECT_PREFIX + name].to_numpy() for name in state.aspects},
        state.aspect_scale,
        positions(edges["address"], address_ids).fill_null(-1).to_numpy() if len(address_ids) else None,
        address_ids,
        verified=edges["verified"].to_numpy() if (edges["verified"] != UNMARKED).any() else None,
    )


def edges_beside(
    reader: Database | Transaction, ratings: Ratings, users: Indices, *, keys: bool = False
) -> pl.DataFrame:
    """Some users' stored edges, with `user` and `service` as indices of `ratings`; null for a service not there."""
    expected = int(ratings.user_degree[users].sum())
    edges = read_edges(reader, ratings.user_ids[users], aspects=list(ratings.aspects), keys=keys, expected=expected)
    return edges.with_columns(
        user=pl.Series(users[edges["user"].to_numpy()], dtype=pl.Int32),
        service=positions(edges["service"], ratings.service_ids),
    )


def as_frame(ratings: Ratings) -> pl.DataFrame:
    """Ratings in the shape that `edges_beside` gives, with `row`. Polars joins NaN to NaN, as unknown times need."""
    return pl.DataFrame(
        {
            "row": np.arange(len(ratings), dtype=np.int32),
            "user": ratings.user.astype(np.int32, copy=False),
            "service": ratings.service.astype(np.int32, copy=False),
            "score": ratings.score,
            "time": ratings.time,
            **{ASPECT_PREFIX + name: column for name, column in ratings.aspects.items()},
        }
    )


def positions(names: pl.Series, ids: Ids) -> pl.Series:
    """Each name's position in `ids`, or null."""
    return names.cast(pl.Enum(pl.Series(ids.tolist(), dtype=pl.String)), strict=False).to_physical().cast(pl.Int32)
