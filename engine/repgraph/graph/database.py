"""The connection to Neo4j: named queries in managed transactions, with a time limit on every write."""

from __future__ import annotations

import copy
import logging
import math
import os
import re
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import takewhile
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions
from numpy.typing import NDArray

from repgraph.errors import ServerError, UsageError
from repgraph.graph.endpoint import Endpoint as Endpoint
from repgraph.graph.failures import (
    TransactionEndedError,
    TransactionTooSlowError,
    explained,
    lacks_memory,
    past_deadlocks,
    too_slow,
)
from repgraph.graph.failures import TransactionTooLargeError as TransactionTooLargeError
from repgraph.graph.queries import query
from repgraph.values.mapping import OWN_SCHEMA, GraphMapping

T = TypeVar("T")
Item = TypeVar("Item")
Row = dict[str, Any]

OLDEST_SERVER = (5, 26)
SESSIONS = max(2, min(os.cpu_count() or 2, 8))
CONNECT_SECONDS = 10
RETRY_SECONDS = 30
WRITE_SECONDS = 30.0
LONGEST_WRITE_SECONDS = 3600.0
LIMIT_GROWTH = 4
SMALLEST_BATCH = 100
_UNIT_SECONDS = {"ns": 1e-9, "μs": 1e-6, "ms": 1e-3, "s": 1, "m": 60, "h": 3600, "d": 86_400}

# The driver logs each retry, which Python would print for want of a handler.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Terms:
    """What the transactions on a connection are subject to."""

    guard: Callable[[Transaction], None] | None = None
    """Every write must pass it just before it commits."""
    after_ending: Callable[[], None] = lambda: None
    """Called when the server has undone a write, before any further attempt."""
    metadata: Row = field(default_factory=lambda: {"app": "repgraph"})
    """What `SHOW TRANSACTIONS` shows."""
    write_seconds: float = WRITE_SECONDS
    """How long a write's first attempt may hold its locks."""
    retry_seconds: float = RETRY_SECONDS


class Transaction:
    """Runs the queries in `cypher/` by name, in the names that `mapping` gives."""

    def __init__(self, raw: neo4j.ManagedTransaction | neo4j.Transaction, mapping: GraphMapping = OWN_SCHEMA) -> None:
        self.raw = raw
        self.mapping = mapping

    def run(self, name: str, /, **parameters: Any) -> list[Row]:
        # `Record.data()` would walk every element of the columns.
        records = self.raw.run(query(name, self.mapping), parameters)
        return [dict(zip(record.keys(), record, strict=True)) for record in records]

    def one(self, name: str, /, **parameters: Any) -> Row:
        """The row of a query that always returns exactly one."""
        return self.run(name, **parameters)[0]

    def mapped(self, mapping: GraphMapping) -> Transaction:
        """The same transaction under other names."""
        view = copy.copy(self)
        view.mapping = mapping
        return view


class Database:
    """One Neo4j database. Behind a router all sessions share their bookmarks, so a read sees every earlier write."""

    def __init__(self, endpoint: Endpoint, mapping: GraphMapping = OWN_SCHEMA) -> None:
        self.endpoint = endpoint
        self.mapping = mapping
        # One server needs none, and they would not outlast an offline import.
        self._bookmarks = neo4j.GraphDatabase.bookmark_manager() if endpoint.uri.startswith("neo4j") else None
        self.terms = Terms()
        self._servers_limit = cache(self._read_servers_limit)
        try:
            self.driver = neo4j.GraphDatabase.driver(
                endpoint.uri,
                auth=None if endpoint.password is None else (endpoint.username, endpoint.password),
                connection_timeout=CONNECT_SECONDS,
                telemetry_disabled=True,
                notifications_min_severity=neo4j.NotificationMinimumSeverity.OFF,
            )
        except (exceptions.ConfigurationError, ValueError) as error:
            raise UsageError(f"NEO4J_URI is not usable: {error}") from None
        try:
            require_recent(self._agent())
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.driver.close()

    def under(self, **terms: Any) -> Database:
        """The same connection with some of its `Terms` changed."""
        view = copy.copy(self)
        view.terms = replace(self.terms, **terms)
        return view

    def guarded(self, guard: Callable[[Transaction], None] | None) -> Database:
        return self.under(guard=guard)

    def mapped(self, mapping: GraphMapping) -> Database:
        """The same connection under other names."""
        view = copy.copy(self)
        view.mapping = mapping
        return view

    def impatient(self) -> Database:
        """The same connection without retries, for tidying up after the server may have gone."""
        return self.under(retry_seconds=0)

    def read(self, name: str, /, **parameters: Any) -> list[Row]:
        return self.reading(lambda transaction: transaction.run(name, **parameters))

    def one(self, name: str, /, **parameters: Any) -> Row:
        """The row of a query that always returns exactly one."""
        return self.read(name, **parameters)[0]

    def write(self, name: str, /, **parameters: Any) -> list[Row]:
        return self.writing(lambda transaction: transaction.run(name, **parameters))

    def reading(self, work: Callable[[Transaction], T]) -> T:
        with self._session(self.terms.retry_seconds) as session:
            return session.execute_read(self._attempt(work))

    @contextmanager
    def long_reading(self) -> Iterator[Transaction]:
        """A transaction that stays open, so that element ids hold. Nothing is retried; query it in `translating`."""
        with self._session(retry_seconds=0) as session:
            raw = session.begin_transaction(self.terms.metadata)
            yield Transaction(raw, self.mapping)

    def writing(self, work: Callable[[Transaction], T]) -> T:
        """Do all of `work` or none of it. It is run again after a passing fault.

        The time limit is there to free the locks of a client that froze. One that lives to see it run out was only
        slow, so it tries again with more time.
        """
        seconds, allowed = self.terms.write_seconds, self._servers_limit()
        while True:
            began = time.monotonic()
            try:
                # A client's limit replaces the server's, even if it is the longer.
                attempt = self._attempt(work, self.terms.guard, seconds if seconds < allowed else None)
                return past_deadlocks(partial(self._write, attempt))
            except TransactionEndedError as error:
                spent = time.monotonic() - began
                self.terms.after_ending()
                if allowed <= min(seconds, spent):
                    raise too_slow(self.endpoint) from error.__cause__
                if spent < seconds:
                    raise
                if seconds >= LONGEST_WRITE_SECONDS or not self.terms.retry_seconds:
                    raise ServerError(
                        f"a write to Neo4j at {self.endpoint.uri} was undone after {seconds:,.0f} seconds; "
                        "`SHOW TRANSACTIONS` shows who else holds locks"
                    ) from error.__cause__
                seconds = min(seconds * LIMIT_GROWTH, LONGEST_WRITE_SECONDS)

    def alter(self, statement: str, **parameters: Any) -> None:
        """Change the schema. The server commits by itself, so this needs no time limit, and passes no guard."""
        with self._session(retry_seconds=0, access=neo4j.WRITE_ACCESS) as session:
            session.run(neo4j.Query(statement, self.terms.metadata), parameters).consume()

    def latest_bookmarks(self, after: neo4j.Bookmarks | None = None) -> neo4j.Bookmarks:
        """How far the database has come, once it has reached `after`."""
        with self._session(self.terms.retry_seconds, after) as session:
            session.execute_read(lambda raw: Transaction(raw, self.mapping).run("state/read"))
            return session.last_bookmarks()

    def _agent(self) -> str:
        """The name of the server that has the chosen database. A router may not know the account's home database."""

        def ask(transaction: Transaction) -> str:
            return transaction.raw.run("RETURN 1").consume().server.agent

        try:
            return self.impatient().reading(ask)
        except ServerError as error:
            if isinstance(error.__cause__, exceptions.TransientError):  # the server is up, and the database starting
                return self.reading(ask)
            raise

    def _read_servers_limit(self) -> float:
        """Its `db.transaction.timeout` in seconds; infinite if there is none, or this account may not see it."""
        try:
            text = "".join(row["value"] for row in self.read("lock/time_limit"))
        except ServerError as error:
            if isinstance(error.__cause__, exceptions.ClientError):
                return math.inf
            raise
        parts = re.findall(r"(\d+)(\D+)", text)
        return sum(int(number) * _UNIT_SECONDS[unit] for number, unit in parts) or math.inf

    def _write(self, attempt: Callable[[neo4j.ManagedTransaction], T]) -> T:
        # The driver would keep retrying a commit that lacks memory, so the first attempt stands alone.
        with self._session(retry_seconds=0) as session:
            try:
                return session.execute_write(attempt)
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                if not (self.terms.retry_seconds and error.is_retryable()) or lacks_memory(error):
                    raise
        with self._session(self.terms.retry_seconds) as session:
            return session.execute_write(attempt)

    def _attempt(
        self,
        work: Callable[[Transaction], T],
        guard: Callable[[Transaction], None] | None = None,
        seconds: float | None = None,
    ) -> Callable[[neo4j.ManagedTransaction], T]:
        @neo4j.unit_of_work(self.terms.metadata, seconds)
        def attempt(raw: neo4j.ManagedTransaction) -> T:
            transaction = Transaction(raw, self.mapping)
            try:
                result = work(transaction)
                if guard:
                    guard(transaction)
            except exceptions.Neo4jError as error:
                # Neo4j calls this transient, but the same work would only fail again.
                if lacks_memory(error):
                    raise explained(error, self.endpoint) from error
                raise
            return result

        return attempt

    @contextmanager
    def _session(
        self, retry_seconds: float, after: neo4j.Bookmarks | None = None, access: str = neo4j.READ_ACCESS
    ) -> Iterator[neo4j.Session]:
        session = self.driver.session(
            database=self.endpoint.database,
            default_access_mode=access,  # a managed transaction states its own
            bookmarks=after,
            bookmark_manager=self._bookmarks,
            max_transaction_retry_time=retry_seconds,
        )
        with self.translating(), session:
            yield session

    @contextmanager
    def translating(self) -> Iterator[None]:
        try:
            yield
        except (exceptions.Neo4jError, exceptions.DriverError) as error:
            raise explained(error, self.endpoint) from error


def in_parallel(work: Callable[[Item], T], items: Iterable[Item]) -> list[T]:
    """`work` on each item, in several sessions at once. After a failure or Ctrl-C no further item starts."""
    pool = ThreadPoolExecutor(SESSIONS)
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


def in_lanes(work: Callable[[Item], object], lanes: Iterable[Iterable[Item]]) -> None:
    """The lanes at once, and each lane's items in turn. After a failure or Ctrl-C no further item starts."""
    stopped = threading.Event()

    def run(lane: Iterable[Item]) -> None:
        for item in takewhile(lambda _: not stopped.is_set(), lane):
            work(item)

    with ThreadPoolExecutor(SESSIONS) as pool:
        try:
            for future in as_completed([pool.submit(run, lane) for lane in lanes]):
                future.result()
        finally:
            stopped.set()


def halving(work: Callable[[NDArray[Any]], T], smallest: int = SMALLEST_BATCH) -> Callable[[NDArray[Any]], list[T]]:
    """`work` on a batch, in smaller parts for as long as the server finds them too large or too slow."""

    def in_parts_that_fit(batch: NDArray[Any]) -> list[T]:
        try:
            return [work(batch)]
        except (TransactionTooLargeError, TransactionTooSlowError):
            if len(batch) < 2 * smallest:
                raise
            middle = len(batch) // 2
            return in_parts_that_fit(batch[:middle]) + in_parts_that_fit(batch[middle:])

    return in_parts_that_fit


def batches(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def require_recent(agent: str) -> None:
    """Refuse a server whose name, such as `Neo4j/5.13.0`, shows that it is too old."""
    version = re.search(r"(\d+)\.(\d+)", agent)
    if version and (int(version[1]), int(version[2])) < OLDEST_SERVER:
        raise ServerError(f"the server is Neo4j {version[0]}, which is too old: repgraph needs 5.26 or later")
