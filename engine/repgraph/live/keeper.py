"""Keep a connection usable: say at once when Neo4j is down, and find it again."""

import logging
import threading
import time
from collections.abc import Callable

from repgraph.errors import RepgraphError, ServerError
from repgraph.graph.database import Database, Endpoint
from repgraph.graph.state import read_state
from repgraph.jobs.connect import Connection

log = logging.getLogger("repgraph.live")

PING_SECONDS = 0.5
SILENCE_SECONDS = 15.0
"""A server that takes longer over a ping counts as down."""
LONGEST_BACKOFF = 5.0


class Keeper:
    """Once started, it answers for `connection`, whose calls then neither probe the server nor wait for it."""

    def __init__(self, connection: Connection) -> None:
        self.reconnections = 0
        self.on_return: Callable[[Endpoint], None] = lambda _: None
        """Called when the server is back, perhaps on another port."""
        self._connection = connection
        self._database = connection.reach().impatient()
        self._outage: str | None = None
        self._asked_at: float | None = None
        self._wake, self._stopped = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._watch, name="repgraph-keeper", daemon=True)
        connection.kept = self.database
        self._thread.start()

    @property
    def outage(self) -> str | None:
        asked_at = self._asked_at
        if self._outage is None and asked_at is not None and time.monotonic() - asked_at > SILENCE_SECONDS:
            return f"Neo4j at {self._database.endpoint.uri} does not answer"
        return self._outage

    def database(self) -> Database:
        if outage := self.outage:
            raise ServerError(outage)
        return self._database

    def doubt(self) -> None:
        """Ask the server now, since a call has failed."""
        self._wake.set()

    def stop(self) -> None:
        self._stopped.set()
        self._wake.set()
        self._thread.join(SILENCE_SECONDS)
        self._connection.kept = None

    def _watch(self) -> None:
        while not self._stopped.is_set():
            self._asked_at = time.monotonic()
            try:
                read_state(self._database)
            except Exception as error:
                self._recover(error)
            self._asked_at = None
            self._wake.wait(PING_SECONDS)
            self._wake.clear()

    def _recover(self, error: Exception) -> None:
        """Whatever goes wrong, this thread must live on."""
        self._outage, delay = str(error), PING_SECONDS
        log.warning("Lost Neo4j: %s", error)
        while not self._stopped.is_set():
            try:
                self._connection.close()
                self._database = self._connection.reach(create=False).impatient()
            except Exception as again:
                if str(again) != self._outage:
                    log.warning("Neo4j is still down: %s", again, exc_info=not isinstance(again, RepgraphError))
                self._outage = str(again)
                self._stopped.wait(delay)
                delay = min(2 * delay, LONGEST_BACKOFF) if self._connection.remote is None else delay
            else:
                self._outage = self._asked_at = None
                self.reconnections += 1
                self.on_return(self._database.endpoint)
                log.info("Neo4j is back.")
                return
