"""`Live`: the writer, the model's process and the keeper of the connection, behind one face."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from concurrent.futures import wait as wait_for
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from typing import Self

from repgraph.errors import ServerError
from repgraph.graph.database import Database
from repgraph.graph.live.posting import Figures, touch
from repgraph.graph.lock import BusyError, locked
from repgraph.graph.source.edges import read_edges
from repgraph.graph.upkeep import erase
from repgraph.graph.upkeep.erase import Erased
from repgraph.jobs import maintain
from repgraph.jobs.connect import Connection
from repgraph.live.background import Orders
from repgraph.live.intake import Rating
from repgraph.live.keeper import PING_SECONDS, Keeper
from repgraph.live.settings import Settings
from repgraph.live.supervisor import STARTING, Supervisor
from repgraph.live.writer import Writer
from repgraph.values.ratings import as_ids

LOCK_WAIT_SECONDS = 10
LAST_RUN_SECONDS = 5
"""How long stopping waits for the model. What it has not published by then, the next start does."""


@dataclass(frozen=True)
class Stats:
    """Counts are since the start."""

    accepted: int
    """Ratings that were new or changed."""
    repeated: int
    """Ratings that the graph had already."""
    held: int
    """Of those accepted, the ones that were held back as part of a crowd."""
    commits: int
    waiting: int
    """Ratings that have no answer yet."""
    runs: int
    failed_runs: int
    model_restarts: int
    reconnections: int
    last_run_seconds: float
    last_run_at: float
    """In epoch seconds; 0 before the first."""
    ratings: int
    """In the model's memory."""
    behind: bool
    """Whether a run is due, or a crowd is being held."""
    model_memory_bytes: int


class Live:
    """Scores ratings as they come, for as long as it is entered. Any thread may call it.

    Meanwhile `connection` is kept: its other users get an error at once while Neo4j is down, and never reconnect.
    """

    def __init__(self, connection: Connection, settings: Settings | None = None) -> None:
        self.settings = settings or Settings.of(connection.config.serve)
        self._connection = connection
        self._config = connection.config.choosing()
        self._forgetting = threading.Lock()
        self._stack: ExitStack | None = None

    def __enter__(self) -> Self:
        """Starts the local Neo4j if need be, and does not wait for the first run."""
        with ExitStack() as stack:
            self._keeper = keeper = Keeper(self._connection)
            stack.callback(keeper.stop)
            self._model = model = Supervisor(Orders(keeper.database().endpoint, self._config, self.settings))
            stack.callback(lambda: model.stop(0 if keeper.outage else LAST_RUN_SECONDS))
            keeper.on_return = lambda endpoint: model.order(endpoint=endpoint)
            self._writer = Writer(keeper, model.standing, self.settings, self._connection.home)
            stack.callback(self._writer.stop)
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_error: object) -> None:
        """Ratings that were submitted are still written."""
        stack, self._stack = self._stack, None
        if stack:
            stack.close()

    @property
    def problem(self) -> str | None:
        """Why ratings cannot be taken and scored now."""
        if self._stack is None:
            return "repgraph is not running"
        report = self._model.report
        return self._keeper.outage or report.problem or (None if report.scored and self._writer.started else STARTING)

    @property
    def ready(self) -> bool:
        return self.problem is None

    def add(self, ratings: Sequence[Rating]) -> list[Figures]:
        """Commit all of the ratings or none, and return their services' figures in order of first mention.

        After a `ServerError` they may or may not be stored. A retry of those that have a time is safe.
        """
        reply = self.submit(ratings)
        while not wait_for([reply], PING_SECONDS).done:
            if outage := self._keeper.outage:
                reply.cancel()
                raise ServerError(outage)
        return reply.result()

    def submit(self, ratings: Sequence[Rating]) -> Future[list[Figures]]:
        """`add`, without waiting."""
        self._config.graph.require_own_ratings("POST /v1/ratings", "write them to Neo4j, and they will be picked up")
        self._database()
        return self._writer.submit(ratings)

    def withdraw(self, user: str, service: str, at: datetime | str | None = None, *, every: bool = False) -> int:
        """As the command does, but without the graph's lock: a run that it overtakes is followed by another."""
        with self._changing() as database:
            withdrawn = maintain.withdraw_from(database, user, service, at, every=every)
            self._outdate(database, [service])
        return withdrawn

    def forget(self, user: str) -> Erased:
        """As the command does. It raises `BusyError` if another job keeps the graph's lock for a few seconds."""
        with self._changing() as database, self._erasing(database) as guarded:
            services = set(read_edges(database, as_ids([user]))["service"])
            (erased,) = erase.forget(guarded, [user], self._config.general)
            self._outdate(database, sorted(services))
        return erased

    def notice(self) -> None:
        """Look at the graph now, and not after the pause."""
        if self._stack:
            self._model.order()

    def settle(self, timeout: float = 60) -> bool:
        """Wait until all that the graph holds now, however it got there, is scored. False if time runs out."""
        deadline = time.monotonic() + timeout
        return self._writer.drain(timeout) and self._model.settle(max(deadline - time.monotonic(), 0))

    def stats(self) -> Stats:
        written, model = self._writer.counts, self._model
        return Stats(
            accepted=written["accepted"],
            repeated=written["repeated"],
            held=written["held"],
            commits=written["commits"],
            waiting=self._writer.waiting,
            runs=model.counts["runs"],
            failed_runs=model.counts["failed_runs"],
            model_restarts=model.counts["restarts"],
            reconnections=self._keeper.reconnections,
            last_run_seconds=model.last_run[0],
            last_run_at=model.last_run[1],
            ratings=model.report.ratings,
            behind=model.report.behind,
            model_memory_bytes=model.memory(),
        )

    def _database(self) -> Database:
        if self._stack is None:
            raise ServerError("repgraph is not running")
        return self._keeper.database()

    @contextmanager
    def _changing(self) -> Iterator[Database]:
        database = self._database()
        try:
            yield database
        except ServerError:
            self._keeper.doubt()
            raise
        self.notice()

    @contextmanager
    def _erasing(self, database: Database) -> Iterator[Database]:
        """Under the graph's lock, since another process's run would publish the id again."""
        if not self._forgetting.acquire(timeout=LOCK_WAIT_SECONDS):
            raise BusyError("other erasures are waiting for the graph's lock; try later")
        try:
            with locked(database, "forget", LOCK_WAIT_SECONDS) as hold:
                yield hold.database
        finally:
            self._forgetting.release()

    def _outdate(self, database: Database, services: list[str]) -> None:
        if services:
            with suppress(ServerError):  # the change itself is committed
                touch(database, services)
