"""A database's table, or a query's result, as a `Table`."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack

import polars as pl

from repgraph.errors import InputError, UsageError
from repgraph.ingest import limits
from repgraph.ingest.formats.frames import FrameTable
from repgraph.ingest.formats.sql.choice import fitting_relation, named_relation
from repgraph.ingest.formats.sql.database import Database, Relation
from repgraph.ingest.formats.sql.url import Url
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.table import SAMPLE_ROWS, Expected, Table, distinct_names
from repgraph.support.wording import shown

_COMMENT = r"--[^\n]*+|/\*(?!M?!).*?\*/"
_READS = re.compile(rf"(?:[\s(]|{_COMMENT})*+(?:select|with|values|table)\b", re.IGNORECASE | re.DOTALL)
_ENDING = re.compile(r";(?:[\s;]|--[^\n']*+|/\*[^']*?\*/)*+\Z")


class SqlTable(Table):
    """A query runs once. Of a table, only the columns that are asked for are fetched, and not the reviews' text."""

    unit = "row"

    def __init__(self, database: Database, options: ReadOptions, expected: Expected) -> None:
        super().__init__(database.source)
        self.format = database.format
        self._database = database
        self._relation: Relation | None = None
        names, columns = database.fetch(self._first_query(options, expected))
        if not names:
            raise InputError(f"{self.source}: the query gives no columns")
        limits.check_columns(self.source, len(names))
        self.names, self.named = distinct_names(names), True
        self._hold(dict(enumerate(columns)))
        self.sample = self._held.sample
        if self._relation and len(columns[0]) == SAMPLE_ROWS:
            self._whole.clear()

    def _first_query(self, options: ReadOptions, expected: Expected) -> str:
        if options.sql is not None:
            if options.table is not None:
                raise UsageError("give --table or --sql, not both")
            return _as_query(options.sql)
        if options.table is not None:
            relation = named_relation(self._database, options.table)
        else:
            relation = fitting_relation(self._database, options, expected)
            self.notes.append(f"read the table {shown(relation.label)}; --table chooses another")
        self._relation = relation
        return f"{self._database.select(relation, range(len(relation.columns)))} LIMIT {SAMPLE_ROWS}"

    def _hold(self, columns: Mapping[int, pl.Series]) -> None:
        """The rows are kept for the rejects, since a second query might give them in another order."""
        fetched = pl.LazyFrame({str(index): cells for index, cells in columns.items()})
        every = (
            pl.col(str(i)) if i in columns else pl.lit(None, pl.String).alias(str(i)) for i in range(len(self.names))
        )
        self._held = FrameTable(self.source, self.format, fetched.select(every))
        self._whole = set(columns)

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        if self._relation and not (self._whole and self._whole.issuperset(columns)):
            wanted = sorted({0, *self._whole, *columns})  # the first is usually the key, by which to find a bad row
            _, fetched = self._database.fetch(self._database.select(self._relation, wanted))
            self._hold(dict(zip(wanted, fetched, strict=True)))
        yield from self._held.batches(columns)

    def inexact(self, column: int, ids: pl.Series) -> pl.Series | None:
        return self._held.inexact(column, ids)

    def raw(self, rows: Sequence[int], hide: Collection[int]) -> list[str]:
        return self._held.raw(rows, hide)


def connect(url: Url, stack: ExitStack) -> Database:
    """`stack` closes the connection."""
    try:
        if url.system == "postgresql":
            from repgraph.ingest.formats.sql.postgresql import Postgresql

            return Postgresql(url, stack)
        from repgraph.ingest.formats.sql.mysql import Mysql

        return Mysql(url, stack)
    except ModuleNotFoundError as error:
        raise InputError(
            f"reading {url.name} needs the extra `sql`, as {error.name} is not installed; "
            "in repgraph's clone, run: pip install '.[sql]'"
        ) from None


def _as_query(text: str) -> str:
    """The connection is what refuses a write. This says so in plain words, and stops what is no query at all."""
    if not _READS.match(text) or re.search("[\0\ud800-\udfff]", text):
        raise UsageError("the database is opened read-only, so --sql takes one query, starting with SELECT or WITH")
    return _ENDING.sub("", text)
