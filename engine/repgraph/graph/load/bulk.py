"""A large first load: Neo4j's offline importer builds a new database, which is swapped in whole."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import neo4j
import numpy as np
import polars as pl

from repgraph.graph.database import Database, Row
from repgraph.graph.load.bolt import edge_extras
from repgraph.graph.lock import Hold
from repgraph.graph.migrate import migrate
from repgraph.graph.source.links import linked_users
from repgraph.graph.state import update_state
from repgraph.graph.wire import native
from repgraph.server import LocalServer
from repgraph.values.links import Links
from repgraph.values.ratings import MICROSECONDS, Ids, Ratings

TIME_TO_STOP = timedelta(minutes=1)
LEASE_FOR_RESTART = timedelta(minutes=3)
LEASE_PER_RATING = timedelta(microseconds=30)
"""The imported lock must outlast the import. The holder's next renewal brings it back to the usual lease."""
_LIST_SEPARATOR = "\x1f"
_TYPES = {bool: "boolean", int: "long", float: "double", str: "string", datetime: "datetime"}


def is_replaceable(database: Database) -> bool:
    """Whether swapping the database would lose nothing."""
    return database.one("load/is_empty")["empty"] and not database.one("load/foreign_indexes")["indexes"]


def create_store(server: LocalServer, ratings: Ratings, state: Row) -> bool:
    """Create the local store with these ratings and this store node, which spares starting an empty server first.

    Returns False, having changed nothing, if someone else created it meanwhile.
    """
    write_files = partial(_write_files, ratings, {"RepgraphStore": state | {"id": "store"}})
    return server.replace_database(write_files, still_wanted=lambda: not server.exists)


def import_ratings(server: LocalServer, hold: Hold, ratings: Ratings, state: Row) -> bool:
    """Replace an empty database by one with these ratings, this store node, and the lock still held.

    Returns False, having changed nothing, if someone wrote to the database meanwhile.
    """
    now = datetime.now(UTC)
    lease = LEASE_FOR_RESTART + LEASE_PER_RATING * (len(ratings) + ratings.n_uses)
    lock = hold.claim | {"id": "lock", "since": now, "expiresAt": now + lease}
    write_files = partial(_write_files, ratings, {"RepgraphStore": state | {"id": "store"}, "RepgraphLock": lock})

    old_bookmarks: list[neo4j.Bookmarks] = []

    def still_wanted() -> bool:
        database = hold.database.impatient()  # nobody can restart the server while this is asked
        # A rating that `serve` took between this look and the stop would be lost, so it takes none meanwhile.
        update_state(database, replacedUntil=datetime.now(UTC) + TIME_TO_STOP)
        old_bookmarks.append(database.latest_bookmarks())
        if not (wanted := is_replaceable(database)):
            update_state(database, replacedUntil=None)
        return wanted

    if not server.replace_database(write_files, still_wanted):
        return False
    _catch_up(hold.database, old_bookmarks[0])
    migrate(hold.database)
    return True


def is_importable(ratings: Ratings) -> bool:
    """Whether the importer reads every name back as written. Line breaks and its header syntax are left to Bolt."""
    ids = pl.Series([*ratings.user_ids, *ratings.service_ids, *ratings.links], dtype=pl.String)
    plain_aspects = all(name.replace("_", "").replace("-", "").replace(" ", "").isalnum() for name in ratings.aspects)
    for links in ratings.links.values():
        if links.hashed:  # a platform's keys, out of a backup, may be any text
            ids.append(pl.Series(links.hashes.tolist(), dtype=pl.String))
    return plain_aspects and not ids.str.contains(r"[\x00-\x1f\x{feff}]").any()


def _catch_up(database: Database, bookmarks: neo4j.Bookmarks) -> None:
    """Commit until the new database has had as many transactions as the old, or the server gives up waiting.

    Until then, a platform's driver that holds a bookmark from the old one would hang.
    """
    with ThreadPoolExecutor(1) as background:
        reached = background.submit(database.impatient().latest_bookmarks, after=bookmarks)
        while not reached.done():
            update_state(database, revised=True)


def _write_files(ratings: Ratings, bookkeeping: Mapping[str, Row], folder: Path) -> list[str]:
    """Write the importer's input, and return its arguments. `bookkeeping` has one node for each label."""
    for label, properties in bookkeeping.items():
        _write_node(folder / f"{label}.csv", properties)
    has_edges = ratings.user_degree > 0
    has_edges[linked_users(ratings.links)] = True
    _write_nodes(folder / "User.csv", "User", ratings.user_ids, has_edges)
    _write_nodes(folder / "Service.csv", "Service", ratings.service_ids, ratings.service_degree)
    _write_edges(folder / "RATED.csv", ratings)
    return [
        "--id-type=integer",
        f"--array-delimiter=U+{ord(_LIST_SEPARATOR):04X}",
        *(f"--nodes={label}={label}.csv" for label in ("User", "Service", *bookkeeping)),
        "--relationships=RATED=RATED.csv",
        *_write_links(folder, ratings.links),
    ]


def _write_links(folder: Path, kinds: Mapping[str, Links]) -> Iterator[str]:
    """Write two files for each kind, and yield their arguments."""
    for place, (kind, links) in enumerate(kinds.items()):
        nodes, edges = f"Link{place}", f"USED{place}"
        keys = pl.Series(links.hashes.tolist(), dtype=pl.String)
        table = pl.DataFrame({f":ID({nodes})": np.arange(links.n_links), "key": keys}).with_columns(kind=pl.lit(kind))
        if len(links):
            table.write_csv(folder / f"{nodes}.csv", quote_style="non_numeric")
            uses = pl.DataFrame({":START_ID(User)": links.user, f":END_ID({nodes})": links.link})
            uses.write_csv(folder / f"{edges}.csv")
            yield from (f"--nodes=Link={nodes}.csv", f"--relationships=USED={edges}.csv")


def _write_nodes(path: Path, label: str, ids: Ids, degree: Any) -> None:
    rated = np.flatnonzero(degree)
    nodes = pl.DataFrame({f":ID({label})": rated, "id": pl.Series(ids[rated].tolist(), dtype=pl.String)})
    nodes.write_csv(path, quote_style="non_numeric")


def _write_edges(path: Path, ratings: Ratings) -> None:
    microseconds = (pl.Series(ratings.time).fill_nan(None) * MICROSECONDS).round().cast(pl.Int64)
    columns = {
        ":START_ID(User)": pl.Series(ratings.user),
        ":END_ID(Service)": pl.Series(ratings.service),
        "score:double": pl.Series(ratings.score).fill_nan(None),
        "at:datetime": microseconds.cast(pl.Datetime("us")),
    }
    for name, column in edge_extras(ratings, blocked=np.zeros(0, dtype=bool)).items():
        if name == "verified":
            columns["verified:boolean"] = pl.Series(column.tolist(), dtype=pl.Boolean)
        elif column.dtype == object:
            columns[name] = pl.Series(column.tolist(), dtype=pl.String)
        else:
            columns[f"{name}:double"] = pl.Series(column).fill_nan(None)
    pl.DataFrame(columns).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ")


def _write_node(path: Path, properties: Mapping[str, Any]) -> None:
    cells = {}
    for name, value in properties.items():
        items = [native(item) for item in (value if isinstance(value, list) else [value]) if item is not None]
        if items:
            header = f"{name}:{_TYPES[type(items[0])]}{'[]' if isinstance(value, list) else ''}"
            cells[header] = [_LIST_SEPARATOR.join(map(_as_text, items))]
    pl.DataFrame(cells).write_csv(path, quote_style="always")


def _as_text(value: object) -> str:
    if isinstance(value, datetime):
        return value.isoformat()
    return str(value).lower() if isinstance(value, bool) else str(value)
