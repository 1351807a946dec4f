"""Take source data out of the graph: a whole person, or one rating."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from repgraph.config import General
from repgraph.errors import NotFoundError, UsageError
from repgraph.graph.database import Database, Transaction
from repgraph.graph.mapping.properties import require_stored_placement
from repgraph.graph.near import unknown
from repgraph.graph.publish.nodes import wiping
from repgraph.graph.source import blocklist, links, verdicts
from repgraph.graph.source.edges import read_edges
from repgraph.graph.state import read_state, update_state
from repgraph.graph.upkeep import record
from repgraph.support.wording import count
from repgraph.values.ratings import as_ids
from repgraph.values.times import as_datetime

WHAT_REMAINS = (
    "What remains: older backups, exports, reports and rejects files; your own input files, which would bring the "
    "person back if loaded again; blocks of an address, as a keyed hash; mentions in the reasons given for others' "
    "verdicts; and Neo4j's transaction logs and freed records, until it rotates and reuses them."
)
REMAINS_IN_PLACE = "Their node and its own properties are yours, and were not touched."
TIMES_NAMED = 5


@dataclass(frozen=True)
class Erased:
    user: str
    ratings: int = 0
    verdicts: int = 0
    kept: bool = False
    """Whether the bare node stays, because edges that are not repgraph's end at it."""
    links: int = 0


def forget(database: Database, users: Sequence[str], settings: General) -> list[Erased]:
    """Erase all of these users or none. The caller holds the graph's lock.

    On a graph in place, ratings and nodes are for its owner to delete, and this erases what repgraph added.
    """
    state, mapping = read_state(database), database.mapping
    require_stored_placement(state, mapping)
    strangers = verdicts.unknown_users(database, users)
    if mapping.in_place:
        _require_unrated(database, users)
    else:
        _require_known(database, strangers)
    names = {kind: state.properties(kind) for kind in ("user", "service")}

    def erase_one(transaction: Transaction, user: str) -> Erased:
        wiping("user", [user], names, mapping)(transaction)
        traces = transaction.one("upkeep/erase/traces", id=user)
        traces["links"] = len(links.erase_uses(transaction, as_ids([user])))
        if mapping.in_place or user in strangers:
            return Erased(user, **traces)
        return Erased(user, **traces, **transaction.one("upkeep/erase/user", id=user))

    def erase(transaction: Transaction) -> list[Erased]:
        record.erase(transaction, users)
        update_state(transaction, revised=True, erasures=state.values.get("erasures", 0) + 1)
        transaction.run("upkeep/erase/blocks", sources=[blocklist.USER + user for user in users])
        blocklist.refresh_filter(transaction, settings.false_positive_rate)
        if strangers:  # whoever deleted their node has left their links' nodes behind
            transaction.run("source/links/sweep")
        return [erase_one(transaction, user) for user in dict.fromkeys(users)]

    return database.writing(erase)


def withdraw(database: Database, user: str, service: str, at: datetime | None, *, every: bool, untimed: bool) -> int:
    """Delete one rating, or with `every` all that this user gave this service. The caller holds the graph's lock."""
    if verdicts.unknown_users(database, [user]):
        raise unknown(database, "user", user)

    def delete(transaction: Transaction) -> int:
        keys = _keys_to_withdraw(transaction, user, service, at, every=every, untimed=untimed)
        update_state(transaction, revised=True)
        return int(transaction.one("upkeep/erase/ratings", keys=keys)["ratings"])

    return database.writing(delete)


def _keys_to_withdraw(
    transaction: Transaction, user: str, service: str, at: datetime | None, *, every: bool, untimed: bool
) -> list[str]:
    edges = read_edges(transaction, as_ids([user]), keys=True).filter(pl.col("service") == service).sort("time")
    times = [as_datetime(time) if time != float("inf") else None for time in edges["time"]]
    if not times:
        raise NotFoundError(f"user {user!r} has no rating of service {service!r}")
    named = ", ".join(time.isoformat() if time else "none" for time in times[-TIMES_NAMED:])
    if at is None and not untimed and not every and len(times) > 1:
        raise UsageError(f"that user has {len(times)} ratings of that service; give --all, or --at with one of {named}")
    picked = at is not None or untimed
    keys = [key for key, time in zip(edges["key"], times, strict=True) if not picked or time == at]
    if not keys:
        raise NotFoundError(f"that user did not rate that service at that time, but at {named}")
    return keys


def _require_known(database: Database, strangers: set[str]) -> None:
    """Someone without a node may still be on the blocklist."""
    blocked = {block.source for block in blocklist.entries(database, past=True)}
    for user in sorted(strangers):
        if blocklist.USER + user not in blocked:
            raise unknown(database, "user", user)


def _require_unrated(database: Database, users: Sequence[str]) -> None:
    """While their ratings are there, the next run would bring back all that was erased."""
    raters = read_edges(database, as_ids(users))["user"]
    if len(raters):
        first = raters[0]
        ratings = count(int((raters == first).sum()), "rating")
        instead = f"delete the {ratings} of user {users[first]!r}, or their node, and run it again to erase the rest"
        database.mapping.require_own_ratings("forget", instead)
