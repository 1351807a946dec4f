"""The connection to Neo4j: named queries in managed transactions, and its failures as one clear line."""

from __future__ import annotations

import copy
import logging
import os
import re
import ssl
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, TypeVar

import neo4j
from neo4j import exceptions
from numpy.typing import NDArray

from repgraph.errors import ServerError, UsageError
from repgraph.graph.mapping.queries import query
from repgraph.values.mapping import OWN_SCHEMA, GraphMapping

T = TypeVar("T")
Item = TypeVar("Item")
Row = dict[str, Any]

OLDEST_SERVER = (5, 26)
SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")
SESSIONS = max(2, min(os.cpu_count() or 2, 8))
CONNECT_SECONDS = 10
RETRY_SECONDS = 30
SMALLEST_BATCH = 100

# The driver logs each retry, which Python would print for want of a handler.
logging.getLogger("neo4j").addHandler(logging.NullHandler())


class TransactionTooLargeError(ServerError):
    """The work does not fit in the memory that the server allows a transaction."""


@dataclass(frozen=True)
class Endpoint:
    """Where a Neo4j is, and how to sign in."""

    uri: str
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None

    def __post_init__(self) -> None:
        # Neither message repeats the URI, which may hold a password.
        if "@" in self.uri:
            raise UsageError("NEO4J_URI may not hold a user or password; set NEO4J_USERNAME and NEO4J_PASSWORD")
        if self.uri.partition("://")[0] not in SCHEMES or "://" not in self.uri:
            raise UsageError(f"NEO4J_URI must start with one of {', '.join(f'{each}://' for each in SCHEMES)}")

    @classmethod
    def from_environment(cls) -> Endpoint | None:
        if not os.environ.get("NEO4J_URI"):
            return None
        return cls(
            os.environ["NEO4J_URI"],
            os.environ.get("NEO4J_USERNAME") or "neo4j",
            os.environ.get("NEO4J_PASSWORD"),
            os.environ.get("NEO4J_DATABASE") or None,
        )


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
        self._guard: Callable[[Transaction], None] | None = None
        self._retry_seconds: float = RETRY_SECONDS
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
            with self.translating():
                require_recent(self.driver.get_server_info().agent)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self.driver.close()

    def guarded(self, guard: Callable[[Transaction], None] | None) -> Database:
        """The same connection, on which every write must pass `guard` just before it commits."""
        view = copy.copy(self)
        view._guard = guard
        return view

    def mapped(self, mapping: GraphMapping) -> Database:
        """The same connection under other names."""
        view = copy.copy(self)
        view.mapping = mapping
        return view

    def impatient(self) -> Database:
        """The same connection without retries, for tidying up after the server may have gone."""
        view = copy.copy(self)
        view._retry_seconds = 0
        return view

    def read(self, name: str, /, **parameters: Any) -> list[Row]:
        return self.reading(lambda transaction: transaction.run(name, **parameters))

    def one(self, name: str, /, **parameters: Any) -> Row:
        """The row of a query that always returns exactly one."""
        return self.read(name, **parameters)[0]

    def write(self, name: str, /, **parameters: Any) -> list[Row]:
        return self.writing(lambda transaction: transaction.run(name, **parameters))

    def reading(self, work: Callable[[Transaction], T]) -> T:
        with self._session(self._retry_seconds) as session:
            return session.execute_read(self._attempt, work, None)

    @contextmanager
    def long_reading(self) -> Iterator[Transaction]:
        """A transaction that stays open, so that element ids hold. Nothing is retried; query it in `translating`."""
        with self._session(retry_seconds=0) as session:
            raw = session.begin_transaction()
            yield Transaction(raw, self.mapping)

    def writing(self, work: Callable[[Transaction], T]) -> T:
        """Do all of `work` or none of it. It is run again after a passing fault."""
        # The driver would keep retrying a commit that lacks memory, so the first attempt stands alone.
        with self._session(retry_seconds=0) as session:
            try:
                return session.execute_write(self._attempt, work, self._guard)
            except (exceptions.Neo4jError, exceptions.DriverError) as error:
                if not (self._retry_seconds and error.is_retryable()) or _lacks_memory(error):
                    raise
        with self._session(self._retry_seconds) as session:
            return session.execute_write(self._attempt, work, self._guard)

    def latest_bookmarks(self, after: neo4j.Bookmarks | None = None) -> neo4j.Bookmarks:
        """How far the database has come, once it has reached `after`."""
        with self._session(self._retry_seconds, after) as session:
            session.execute_read(lambda raw: Transaction(raw, self.mapping).run("state/read"))
            return session.last_bookmarks()

    def _attempt(
        self,
        raw: neo4j.ManagedTransaction,
        work: Callable[[Transaction], T],
        guard: Callable[[Transaction], None] | None,
    ) -> T:
        transaction = Transaction(raw, self.mapping)
        try:
            result = work(transaction)
            if guard:
                guard(transaction)
        except exceptions.Neo4jError as error:
            # Neo4j calls this transient, but the same work would only fail again.
            if _lacks_memory(error):
                raise _explained(error, self.endpoint) from error
            raise
        return result

    @contextmanager
    def _session(self, retry_seconds: float, after: neo4j.Bookmarks | None = None) -> Iterator[neo4j.Session]:
        session = self.driver.session(
            database=self.endpoint.database,
            default_access_mode=neo4j.READ_ACCESS,  # of `long_reading`; the others state their own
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
            raise _explained(error, self.endpoint) from error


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
    """`work` on a batch, in smaller parts for as long as the server finds them too large."""

    def in_parts_that_fit(batch: NDArray[Any]) -> list[T]:
        try:
            return [work(batch)]
        except TransactionTooLargeError:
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


def _lacks_memory(error: Exception) -> bool:
    code = error.code if isinstance(error, exceptions.Neo4jError) else None
    return any(kind in (code or "") for kind in ("OutOfMemory", "TransactionMemoryLimit"))


def _explained(error: exceptions.Neo4jError | exceptions.DriverError, endpoint: Endpoint) -> ServerError:
    place = f"Neo4j at {endpoint.uri}"
    if isinstance(error, exceptions.AuthError):
        return ServerError(
            f"{place} refused the password of {endpoint.username!r}; check NEO4J_USERNAME and NEO4J_PASSWORD"
        )
    if isinstance(error, exceptions.ConfigurationError):
        return ServerError(f"{place} is too old: repgraph needs 5.26 or later")
    if isinstance(error, exceptions.IncompleteCommit):
        return ServerError(f"{place} went away during a commit; run the same command again to finish the job")
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in _causes(error)):
        return ServerError(f"{place} has a certificate that is not trusted; for a self-signed one use +ssc, not +s")
    if isinstance(error, exceptions.DriverError):
        return ServerError(f"cannot reach {place}: {_first_line(str(error))}")
    message = _first_line(error.message or str(error))
    if _lacks_memory(error):
        return TransactionTooLargeError(f"{place} has too little memory for this transaction: {message}")
    if "TransactionLogError" in (error.code or ""):
        return ServerError(
            f"{place} cannot write its log, so its disk may be full; make room and run the command again"
        )
    if "DatabaseNotFound" in (error.code or ""):
        return ServerError(f"{place} has no database {endpoint.database!r}; check NEO4J_DATABASE")
    return ServerError(f"{place} says: {message}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        if isinstance(error, BaseExceptionGroup):
            for member in error.exceptions:
                yield from _causes(member)
        error = error.__cause__


def _first_line(text: str) -> str:
    return text.strip().partition("\n")[0].rstrip(":")
