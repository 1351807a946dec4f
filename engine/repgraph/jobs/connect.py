"""Which Neo4j to use, and the connection to it: opened on first use, migrated, and locked for a job."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from repgraph.config import Config
from repgraph.errors import NotFoundError
from repgraph.graph.database import Database, Endpoint
from repgraph.graph.lock import Hold, locked
from repgraph.graph.migrate import migrate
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

    @property
    def exists(self) -> bool:
        return self.remote is not None or self.server.exists

    def open(self) -> Database:
        """The database, creating the local store and starting its server if need be."""
        endpoint = self.remote or self._start_local()
        if self._database is None or self._database.endpoint != endpoint:
            self.close()
            database = Database(endpoint, self.config.graph)
            try:
                self.migrated += migrate(database)
            except BaseException:
                database.close()
                raise
            self._database = database
        return self._database

    def existing(self) -> Database:
        """Like `open`, but a look-up in the wrong folder must not leave a new server behind."""
        if not self.exists:
            raise NotFoundError(
                f"there is no store in {self.home}; run `repgraph run FILE`, or set --home or NEO4J_URI"
            )
        return self.open()

    @contextmanager
    def job(self, name: str, *, create: bool = False) -> Iterator[Hold]:
        """Hold the graph's lock."""
        with locked(self.open() if create else self.existing(), name, self.config.general.wait) as hold:
            migrate(hold.database)  # the job that this one waited for may have swapped the database
            yield hold

    def importer_for(self, ratings: int) -> LocalServer | None:
        """The server that may take this many ratings by an offline import."""
        return self.server if self.remote is None and ratings >= self.config.general.import_from else None

    def close(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    def _start_local(self) -> Endpoint:
        status = self.server.start()
        return Endpoint(str(status.uri), status.username, status.password, "neo4j")
