"""Which Neo4j to use, and the connection to it: left as it is for a look-up, migrated and locked for a job."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path

from repgraph.config import Config
from repgraph.errors import NotFoundError
from repgraph.graph.database import Database, Endpoint
from repgraph.graph.failures import ForbiddenError
from repgraph.graph.lock import Hold, end_stalled, locked, undisturbed
from repgraph.graph.migrate import applied_format, migrate, pending_migrations
from repgraph.server import LocalServer, ServerSettings
from repgraph.values import settings

DEMO_MARK = "demo-store"
"""A file in a demo's folder. Such a store never stands for the server that the environment names."""


class Connection:
    def __init__(self, home: Path, config: Config, endpoint: Endpoint | None = None) -> None:
        self.home = home
        self.config = config
        self.remote = endpoint or (None if (home / DEMO_MARK).exists() else Endpoint.from_environment())
        self.server = LocalServer(home, settings.build(ServerSettings, config.server, "[server]"))
        self.migrated: list[str] = []
        """The migrations that this connection applied."""
        self._database: Database | None = None
        self._is_migrated = False
        self._connecting = threading.RLock()
        self.kept: Callable[[], Database] | None = None
        """Set by a resident process, which watches the server itself. It then answers for every call."""

    @property
    def exists(self) -> bool:
        return self.remote is not None or self.server.exists

    def reading(self, *, create: bool = False) -> Database:
        """The database as it is: nothing is migrated, so an account that can only read will do.

        Without `create`, a command in the wrong folder leaves no new server behind.
        """
        return self.kept() if self.kept else self._connect(create=create)

    def open(self, *, create: bool = True) -> Database:
        """The database, migrated for writing. The local store is created and its server started if need be."""
        return self.kept() if self.kept else self.reach(create=create)

    def reach(self, *, create: bool = True) -> Database:
        """Like `open`, and it looks at the server even where the connection is kept."""
        with self._connecting:
            database = self._connect(create=create)
            if not self._is_migrated:
                self.migrated += migrate(database)
                self._is_migrated = True
            return database

    def existing(self) -> Database:
        return self.open(create=False)

    @contextmanager
    def job(self, name: str, *, create: bool = False) -> Iterator[Hold]:
        """Hold the graph's lock."""
        with locked(self.open(create=create), name, self.config.general.wait) as hold:
            if pending_migrations(hold.database):  # the job that this one waited for has swapped the database
                migrate(hold.database)
            yield hold

    @contextmanager
    def steady(self, name: str) -> Iterator[Database]:
        """For a long read that must see one state: under the lock, unless the graph is foreign or cannot be written."""
        database, wait = self.reading(), self.config.general.wait
        with ExitStack() as stack:
            hold = None
            if applied_format(database):
                with suppress(ForbiddenError):
                    hold = stack.enter_context(locked(database, name, wait))
            if hold is None:
                stack.enter_context(undisturbed(database, name, wait))
            yield hold.database if hold else database

    def importer_for(self, ratings: int) -> LocalServer | None:
        """The server that may take this many ratings by an offline import."""
        return self.server if self.remote is None and ratings >= self.config.general.import_from else None

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    def _connect(self, *, create: bool) -> Database:
        if not (create or self.exists):
            raise NotFoundError(
                f"there is no store in {self.home}; run `repgraph run FILE`, or set --home or NEO4J_URI"
            )
        endpoint = self.remote or self._start_local()
        with self._connecting:
            if self._database is None or self._database.endpoint != endpoint:
                self.close()
                database = Database(endpoint, self.config.graph)
                try:
                    pending_migrations(database)
                except BaseException:
                    database.close()
                    raise
                # A write that runs out of time may have been waiting for a frozen job.
                self._database = database.under(after_ending=partial(end_stalled, database))
                self._is_migrated = False
            return self._database

    def _start_local(self) -> Endpoint:
        status = self.server.start()
        return Endpoint(str(status.uri), status.username, status.password, "neo4j")
