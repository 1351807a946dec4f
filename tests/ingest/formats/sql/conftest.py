"""A new, empty database for each test, on each system."""

import itertools
import os
import sqlite3
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from functools import partial

import pytest

from repgraph.ingest import ReadOptions, read_ratings
from tests import sql_servers

_NUMBERS = itertools.count()


@dataclass
class Shop:
    system: str
    source: str
    run: Callable[[str], None]
    name: str = "main"

    def read(self, **options):
        return read_ratings([self.source], ReadOptions(**options))

    def add_reviews(self, rows=(("ann", "cafe", 4), ("bob", "cafe", 5)), table="reviews"):
        values = ", ".join(str((number, *row, "nice")) for number, row in enumerate(rows, 1))
        self.run(f"CREATE TABLE {table} (id int PRIMARY KEY, user_id text, product_id text, stars text, body text)")
        self.run(f"INSERT INTO {table} VALUES {values}")
        return self


def _serve(start):
    with ExitStack() as stack:
        try:
            server = stack.enter_context(start())
        except sql_servers.NotInstalledError as error:
            (pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip)(str(error))
        yield server


@pytest.fixture(scope="session")
def postgres_server():
    yield from _serve(sql_servers.postgresql)


@pytest.fixture(scope="session")
def mariadb_server():
    yield from _serve(sql_servers.mariadb)


@pytest.fixture(autouse=True)
def _no_settings_for_other_servers(monkeypatch):
    for name in list(os.environ):
        if name.startswith("PG"):
            monkeypatch.delenv(name)


def _on(server):
    name = f"shop{next(_NUMBERS)}"
    server.run(f"CREATE DATABASE {name}")
    prelude = "SET sql_mode = 'ANSI_QUOTES'; " if server.scheme == "mysql" else ""
    return Shop(server.scheme, server.url(name), lambda script: server.run(prelude + script, name), name)


@pytest.fixture
def postgres(postgres_server):
    return _on(postgres_server)


@pytest.fixture
def mariadb(mariadb_server):
    return _on(mariadb_server)


@pytest.fixture
def sqlite(tmp_path):
    def run(path, script):
        with closing(sqlite3.connect(path)) as connection:
            connection.executescript(script)

    path = tmp_path / "shop #1?.data"
    run(path, "PRAGMA user_version = 1")
    return Shop("sqlite", str(path), partial(run, path))


_SERVERS = [pytest.param(name, marks=pytest.mark.server) for name in ("postgres", "mariadb")]


@pytest.fixture(params=["sqlite", *_SERVERS])
def shop(request):
    return request.getfixturevalue(request.param)


@pytest.fixture(params=_SERVERS)
def served(request):
    return request.getfixturevalue(request.param)
