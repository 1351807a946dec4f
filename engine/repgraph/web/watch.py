"""Keeps the tokens in memory, so that no request has to look for its own, and so learns whether Neo4j answers."""

import logging
import math
import threading
import time
from typing import Self

from repgraph.errors import ServerError
from repgraph.graph import tokens
from repgraph.jobs.connect import Connection
from repgraph.values.token import Token

log = logging.getLogger(__name__)

POLL_SECONDS = 0.5


class Watch:
    """Reads the tokens twice a second. `Live` mends the connection when that fails."""

    def __init__(self, connection: Connection, patience: float) -> None:
        self._connection = connection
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
        found = {token.digest: token for token in tokens.read(self._connection.reading().impatient())}
        with self._replacing:
            if began > self._read_at:  # a slower, earlier read would bring a revoked token back
                self.tokens, self._read_at = found, began

    def _keep_watching(self) -> None:
        while not self._stopped.wait(POLL_SECONDS):
            try:
                self.refresh()
                self._failing = False
            except ServerError:
                self._failing = True
            except Exception:  # if this thread ended, the server would be down for good
                if not (self._failing or self._stopped.is_set()):
                    log.exception("The tokens cannot be read.")
                self._failing = True
