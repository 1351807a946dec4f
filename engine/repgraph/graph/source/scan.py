"""Read every RATED edge in the order of the store, which spares the server a visit to both of its ends.

A platform may write meanwhile. So the pages overlap, and are checked to leave no gap, and an edge counts only if both
of its ends stood for the same user and service before the scan and after it: Neo4j gives a deleted node's number away.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import ceil

import polars as pl
from neo4j.exceptions import ClientError

from repgraph.errors import ServerError
from repgraph.graph.database import SESSIONS, Database, in_parallel
from repgraph.graph.failures import TransactionTooLargeError, TransactionTooSlowError
from repgraph.graph.source.edge_columns import edge_columns
from repgraph.support import progress
from repgraph.values.ratings import Ids, as_ids

FEWEST_EDGES = 200_000
"""Below this, planning further queries costs more than the scan saves."""
LARGEST_PAGE = 1_000_000
MOST_PAGES = 16
"""Each page skips all those before it, at a tenth of the cost of reading them."""
OVERLAP = 2_000
_NO_LIMIT = 2**62


def scan_edges(
    database: Database, expected: int, aspects: Sequence[str], *, marks: bool
) -> tuple[Ids, pl.DataFrame, int] | None:
    """As `read_all_edges`, for `expected` ratings or so. None if a scan would not pay here, or did not hold up."""
    if expected < FEWEST_EDGES:
        return None
    total = database.one("source/edges/of_the_type")["edges"]
    if not expected <= total <= min(2 * expected, MOST_PAGES * LARGEST_PAGE):
        return None
    try:
        users, services = _ends(database)
        pages = _pages(database, total, aspects, marks=marks)
        users_now, services_now = _ends(database)
    except (TransactionTooLargeError, TransactionTooSlowError):
        return None
    except ServerError as error:
        if isinstance(error.__cause__, ClientError) and "SyntaxError" in (error.__cause__.code or ""):
            return None  # a Neo4j that has dropped id()
        raise
    if (edges := joined(pages)) is None:
        return None
    return named(edges, _lasting(users, users_now), _lasting(services, services_now))


def joined(pages: Sequence[pl.DataFrame]) -> pl.DataFrame | None:
    """Each edge once, or None unless the pages are in order and each reaches into the next."""
    if not all(len(page) and page["edge"].is_sorted() for page in pages):
        return None
    if any(later["edge"][0] > page["edge"][-1] for page, later in pairwise(pages)):
        return None
    parts, reached = [], -1
    for page in pages:
        parts.append(page.slice(page["edge"].search_sorted(reached, side="right")))
        reached = max(reached, page["edge"][-1])
    return pl.concat(parts).drop("edge")


def named(edges: pl.DataFrame, users: pl.DataFrame, services: pl.DataFrame) -> tuple[Ids, pl.DataFrame, int]:
    """The edges from these users to these services, latest first, as a walk from each user would find them."""
    ids = users["id"].drop_nulls().unique().sort()
    users = users.select(start="node", user=pl.col("id").rank("dense").cast(pl.Int32) - 1)
    services = services.select(end="node", service=pl.col("id").fill_null(""))
    ratings = edges.join(users, on="start", maintain_order="left").join(services, on="end", maintain_order="left")
    unnamed = ratings["user"].null_count()
    own = [name for name in edges.columns if name not in ("start", "end")]
    return as_ids(ids.to_list()), ratings.select("user", "service", *own).drop_nulls("user").reverse(), unnamed


def _pages(database: Database, total: int, aspects: Sequence[str], *, marks: bool) -> list[pl.DataFrame]:
    count = max(ceil(total / LARGEST_PAGE), min(2 * SESSIONS, MOST_PAGES // 2))
    size, wanted = total // count, {"aspects": aspects, "marks": marks, "more": marks or bool(aspects)}

    def read(page: int) -> pl.DataFrame:
        limit = size + OVERLAP if page < count - 1 else _NO_LIMIT - total
        row = database.one("source/edges/page", skip=page * size, limit=limit, **wanted)
        advance(size)
        numbers = {name: pl.Series(row[f"{name}s"], dtype=pl.Int64) for name in ("edge", "start", "end")}
        return pl.DataFrame(numbers | edge_columns(row, aspects, database.mapping.at_format, marks=marks))

    with progress.task("Reading ratings from the graph", size * count) as advance:
        return in_parallel(read, range(count))


def _ends(database: Database) -> list[pl.DataFrame]:
    """The users and the services: each node's number, with its id if that is text."""
    row, schema = database.one("source/edges/ends"), {"node": pl.Int64, "id": pl.String}
    return [
        pl.DataFrame({"node": nodes, "id": [None if id == 0 else id for id in ids]}, schema)
        for nodes, ids in (row["users"], row["services"])
    ]


def _lasting(before: pl.DataFrame, after: pl.DataFrame) -> pl.DataFrame:
    return before if before.equals(after) else before.join(after, on=before.columns, how="semi", nulls_equal=True)
