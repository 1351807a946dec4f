"""Keeps in touch with Neo4j, so that no request has to: is it up, where is it, and which tokens are there?"""

import logging
import math
import threading
import time
from typing import Self

from repgraph.errors import RepgraphError, ServerError
from repgraph.graph import tokens
from repgraph.graph.database import Database
from repgraph.jobs.connect import Connection
from repgraph.values.token import Token

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5
RETRY_SECONDS = 0.5
"""Enough for one more attempt after a deadlock, and too little to keep a client waiting on a dead server."""


class Watch:
    """Reads the tokens twice a second. When that fails it connects anew, which starts a local server that has died."""

    def __init__(self, connection: Connection, patience: float) -> None:
        self.connection = connection
        self.database = connection.open().under(retry_seconds=RETRY_SECONDS)
        self.tokens: dict[str, Token] = {}
        """By digest."""
        self._patience = patience
        self._read_at = -math.inf
        self._failing = False
        self._replacing = threading.Lock()
        self._stopped = threading.Event()
        self.refresh()

    def __enter__(self) -> Self:
        threading.Thread(target=self._keep_watching, name="watch", daemon=True).start()
        return self

    def __exit__(self, *_error: object) -> None:
        self._stopped.set()

    @property
    def is_up(self) -> bool:
        return not self._failing and time.monotonic() - self._read_at < self._patience

    def refresh(self) -> None:
        began = time.monotonic()
        found = {token.digest: token for token in tokens.read(self.database.impatient())}
        with self._replacing:
            if began > self._read_at:  # a slower, earlier read would bring a revoked token back
                self.tokens, self._read_at = found, began

    def _keep_watching(self) -> None:
        while not self._stopped.wait(POLL_SECONDS):
            try:
                if self._failing:
                    self.database = self.connection.existing().under(retry_seconds=RETRY_SECONDS)
                self.refresh()
            except Exception as error:  # if this thread ended, the server would be down for good
                if not (self._failing or self._stopped.is_set()):
                    log.error("Neo4j is down: %s", error, exc_info=not isinstance(error, RepgraphError))
                self._failing = True
            else:
                if self._failing:
                    log.info("Neo4j is back.")
                self._failing = False


class WatchedConnection(Connection):
    """A connection for many threads, which fails at once while Neo4j is down and leaves the mending to the watch."""

    def __init__(self, watch: Watch) -> None:
        super().__init__(watch.connection.home, watch.connection.config, watch.connection.remote)
        self._watch = watch

    def reading(self, *, create: bool = False) -> Database:
        if not self._watch.is_up:
            raise ServerError("Neo4j is not answering")
        return self._watch.database

    def open(self, *, create: bool = True) -> Database:
        return self.reading()
