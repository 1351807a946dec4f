"""Take source data out of the graph: a whole person, or one rating."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import polars as pl

from repgraph.config import General
from repgraph.errors import NotFoundError, UsageError
from repgraph.graph.database import Database, Transaction
from repgraph.graph.near import unknown
from repgraph.graph.source import blocklist, verdicts
from repgraph.graph.source.edges import read_edges
from repgraph.graph.state import read_state, update_state
from repgraph.values.ratings import as_ids
from repgraph.values.times import as_datetime

WHAT_REMAINS = (
    "What remains: older backups, exports, reports and rejects files; your own input files, which would bring the "
    "person back if loaded again; blocks of an address, as a keyed hash; mentions in the reasons given for others' "
    "verdicts; and Neo4j's transaction logs and freed records, until it rotates and reuses them."
)
TIMES_NAMED = 5


@dataclass(frozen=True)
class Erased:
    user: str
    ratings: int = 0
    verdicts: int = 0
    kept: bool = False
    """Whether the bare node stays, because edges that are not repgraph's end at it."""


def forget(database: Database, users: Sequence[str], settings: General) -> list[Erased]:
    """Erase all of these users or none. The caller holds the graph's lock."""
    blocked = {block.source for block in blocklist.entries(database, past=True)}
    strangers = verdicts.unknown_users(database, users)
    for user in sorted(strangers):
        if blocklist.USER + user not in blocked:
            raise unknown(database, "user", user)
    cleared = dict.fromkeys([*read_state(database).values.get("userProperties", []), "verdict"])

    def erase_one(transaction: Transaction, user: str) -> Erased:
        return Erased(
            user, **({} if user in strangers else transaction.run("upkeep/erase/user", id=user, cleared=cleared)[0])
        )

    def erase(transaction: Transaction) -> list[Erased]:
        update_state(transaction, revised=True)
        transaction.run("upkeep/erase/blocks", sources=[blocklist.USER + user for user in users])
        blocklist.refresh_filter(transaction, settings.false_positive_rate)
        return [erase_one(transaction, user) for user in dict.fromkeys(users)]

    return database.writing(erase)


def withdraw(database: Database, user: str, service: str, at: datetime | None, *, every: bool, untimed: bool) -> int:
    """Delete one rating, or with `every` all that this user gave this service. The caller holds the graph's lock."""
    if verdicts.unknown_users(database, [user]):
        raise unknown(database, "user", user)
    edges = read_edges(database, as_ids([user]), keys=True).filter(pl.col("service") == service).sort("time")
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

    def delete(transaction: Transaction) -> int:
        update_state(transaction, revised=True)
        return int(transaction.run("upkeep/erase/ratings", user=user, service=service, keys=keys)[0]["ratings"])

    return database.writing(delete)
