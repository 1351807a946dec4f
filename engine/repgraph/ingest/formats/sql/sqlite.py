"""SQLite files, through the standard library."""

import io
import sqlite3
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import polars as pl

from repgraph.errors import InputError
from repgraph.ingest.formats.sql.cells import fetch_columns, of_any_type
from repgraph.ingest.formats.sql.database import CONNECT_SECONDS, SQLITE, Database, Relation
from repgraph.ingest.formats.streams import Stream

T = TypeVar("T")

_WAL_MARK = (18, b"\x02")
"""The place and the value of the header's byte that shows a write-ahead log."""
_RELATIONS = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY name"
_COLUMNS = "SELECT name FROM pragma_table_xinfo(?) WHERE hidden != 1"


class Sqlite(Database):
    format = SQLITE
    quote = "`"  # in double quotes, an unknown column would pass for a string

    def __init__(self, stream: Stream, stack: ExitStack) -> None:
        super().__init__(stream.name)
        place, mark = _WAL_MARK
        self._is_wal = stream.head(place + 1)[place:] == mark
        self._path = _as_file(stream, stack).resolve()

    def relations(self, wanted: str | None) -> list[Relation]:
        return self._read(_relations)

    def fetch(self, query: str) -> tuple[list[str], list[pl.Series]]:
        return self._read(partial(_fetch, query))

    def _read(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """Beside a file in WAL mode that nobody has open, SQLite would leave a log, or fail where it may not write.

        So such a file is read without locks, and again with them if a writer has come meanwhile.
        """
        if self._is_wal and (before := self._idle_state()):
            try:
                result = self._run(work, locking=False)
                if self._idle_state() == before:
                    return result
            except InputError:
                if self._idle_state() == before:
                    raise
        return self._run(work, locking=True)

    def _idle_state(self) -> tuple[int, int] | None:
        """What any write to the file would change; None while it has a log."""
        state = self._path.stat()
        return None if Path(f"{self._path}-wal").exists() else (state.st_mtime_ns, state.st_size)

    def _run(self, work: Callable[[sqlite3.Connection], T], *, locking: bool) -> T:
        uri = f"{self._path.as_uri()}?mode=ro&immutable={int(not locking)}"
        try:
            with closing(sqlite3.connect(uri, uri=True, timeout=CONNECT_SECONDS)) as connection:
                return work(connection)
        except (sqlite3.Error, UnicodeError) as error:
            raise self.failure(str(error)) from None


def _as_file(stream: Stream, stack: ExitStack) -> Path:
    """SQLite needs a file, so what is compressed or piped is copied into one."""
    if stream.packing is None and isinstance(stream.file, io.BufferedReader):
        return Path(stream.file.name)
    path = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="repgraph-"))) / "copy"
    with path.open("wb") as copy:
        copy.writelines(stream.chunks())
    return path


def _relations(connection: sqlite3.Connection) -> list[Relation]:
    found = []
    for (name,) in connection.execute(_RELATIONS).fetchall():
        # A view of a dropped table, or a virtual table whose module is missing, must not hide the rest.
        with suppress(sqlite3.OperationalError):
            columns = connection.execute(_COLUMNS, [name]).fetchall()
            found.append(Relation("main", name, True, tuple(column for (column,) in columns)))
    return found


def _fetch(query: str, connection: sqlite3.Connection) -> tuple[list[str], list[pl.Series]]:
    def run() -> tuple[list[str], list[pl.Series]]:
        cursor = connection.execute(query)
        names = [column[0] for column in cursor.description or ()]
        return names, fetch_columns(cursor, [of_any_type] * len(names))

    try:
        return run()
    except sqlite3.OperationalError as error:
        if not str(error).startswith("Could not decode"):
            raise
    connection.text_factory = _text_or_bytes  # slower, so only where some text is not UTF-8
    return run()


def _text_or_bytes(value: bytes) -> str | bytes:
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value
