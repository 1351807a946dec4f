"""How a worker reaches the graph, and which users are its own."""

from __future__ import annotations

import re
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

import neo4j
import numpy as np

from repgraph.errors import ServerError
from repgraph.graph.database import Database, Endpoint, Row
from repgraph.graph.lock import BusyError, Hold, under_lock
from repgraph.shards.ranges import even_starts
from repgraph.values.mapping import GraphMapping

_SAMPLES_PER_SHARD = 200
_SAFE_START = re.compile("[\0-\ud7ff]*")
"""Neo4j orders later characters now by code point and now as UTF-16, so a border that held one could lose users."""


@dataclass(frozen=True)
class Access:
    """A job's connection and its claim on the lock, in a form that can be sent."""

    endpoint: Endpoint
    mapping: GraphMapping
    claim: Row
    bookmarks: frozenset[str]
    """So that a worker whom a router sends to another server sees all that the job has seen."""

    @classmethod
    def of(cls, hold: Hold) -> Access:
        database = hold.database
        return cls(database.endpoint, database.mapping, hold.claim, database.latest_bookmarks().raw_values)

    @contextmanager
    def opened(self) -> Iterator[Database]:
        """Under another job's lock, or on another server that has the same address for this worker, nothing is done."""
        worker = f"a worker on {socket.gethostname()}"
        try:
            database = Database(self.endpoint, self.mapping)
        except ServerError as error:
            raise ServerError(f"{worker} needs Neo4j under the same address as this process, but: {error}") from None
        with closing(database):
            if self.endpoint.uri.startswith("neo4j"):
                database.latest_bookmarks(neo4j.Bookmarks.from_raw_values(self.bookmarks))
            if not any(row["lock"]["token"] == self.claim["token"] for row in database.read("lock/holder")):
                raise BusyError(
                    f"{worker} does not find this job's lock at {self.endpoint.uri}: "
                    "the job has stalled, or that address leads the worker to another server"
                )
            yield under_lock(database, self.claim)


@dataclass(frozen=True)
class UserRange:
    """The users whose ids, as text, run from `first` up to `end`, if there is one."""

    first: str
    end: str | None

    def ids(self, database: Database, *, scored: bool = False) -> list[str]:
        return sorted(set(database.one("spread/users", first=self.first, end=self.end, scored=scored)["ids"]))


def user_ranges(database: Database, count: int) -> tuple[list[UserRange], int]:
    """Ranges with about as many ratings each, and how many ratings are in none, as their user's id is not text."""
    row = database.one("spread/sample", size=count * _SAMPLES_PER_SHARD)
    sample = sorted(row["users"]) or [["", 0]]
    starts = even_starts(np.array([1 + degree for _, degree in sample]), count)[1:-1].clip(0, len(sample) - 1)
    borders = sorted(_SAFE_START.findall(sample[start][0])[0] for start in starts)
    return list(map(UserRange, ["", *borders], [*borders, None])), row["unnamed"]
