"""From any source to a `Table`. A format is known by its content, never by its file name."""

import os
import sys
from collections.abc import Collection, Iterable, Mapping
from contextlib import ExitStack
from typing import Any

import polars as pl

from repgraph.errors import InputError, UsageError
from repgraph.ingest.formats.decoding import Text
from repgraph.ingest.formats.delimited import DelimitedTable
from repgraph.ingest.formats.json_table import JsonTable, is_json
from repgraph.ingest.formats.records import RowsTable
from repgraph.ingest.formats.sql.url import find_url
from repgraph.ingest.formats.streams import Stream
from repgraph.ingest.options import NO_OPTIONS, ReadOptions
from repgraph.ingest.results import Source, TextTable
from repgraph.ingest.rows import Rows, conclude
from repgraph.ingest.table import Expected, Table, as_text

_HEAD_BYTES = 512
_UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as xlsx or CSV",
    b"%PDF-": "a PDF document; export the table as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard; unpack it into a pipe, and read '-'",
    b"\x1f\x8b": "compressed twice; unpack it first",
    b"<!doctype html": "a web page, perhaps from a failed download",
    b"<!DOCTYPE html": "a web page, perhaps from a failed download",
    b"<html": "a web page, perhaps from a failed download",
    b"version https://git-lfs.": "a Git LFS pointer; fetch the file itself with `git lfs pull`",
    b"<?xml": "XML; export the table as CSV or JSON",
}
_TAR_MAGIC = slice(257, 262)


def open_table(source: Source, options: ReadOptions, expected: Expected, stack: ExitStack, number: int = 0) -> Table:
    """`stack` closes whatever is opened. `number` tells several sources in memory apart in messages."""
    suffix = f" {number}" if number else ""
    pandas: Any = sys.modules.get("pandas")
    if url := find_url(source):
        from repgraph.ingest.formats.sql.table import SqlTable, connect

        return SqlTable(connect(url, stack), options, expected)
    if isinstance(source, str | os.PathLike):
        return _open_file(Stream(source, options.sheet, stack), options, expected, stack)
    from repgraph.ingest.formats.frames import FrameTable, from_pandas

    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return FrameTable(f"frame{suffix}", "a polars frame", source.lazy())
    if pandas and isinstance(source, pandas.DataFrame):
        return from_pandas(f"frame{suffix}", source)
    if isinstance(source, Iterable) and not isinstance(source, bytes | Mapping) and not hasattr(source, "read"):
        return RowsTable(f"rows{suffix}", source, expected)
    raise UsageError(f"a source is a path, a frame, or rows as tuples or dicts, not {type(source).__name__}")


def _open_file(stream: Stream, options: ReadOptions, expected: Expected, stack: ExitStack) -> Table:
    head = stream.head(_HEAD_BYTES)
    if head.startswith(b"PAR1") and not head[: head.find(b"\n")].decode("latin-1").isprintable():
        from repgraph.ingest.formats.frames import from_parquet

        return from_parquet(stream)
    if head.startswith(b"PK\x03\x04"):
        from repgraph.ingest.formats.workbook import WorkbookTable

        return WorkbookTable(stream, options.sheet, expected)
    if head.startswith(b"SQLite format 3\0"):
        from repgraph.ingest.formats.sql.sqlite import Sqlite
        from repgraph.ingest.formats.sql.table import SqlTable

        return SqlTable(Sqlite(stream, stack), options, expected)
    for magic, what in _UNREAD.items():
        if head.startswith(magic):
            raise InputError(f"{stream.name} is {what}")
    if head[_TAR_MAGIC] == b"ustar" and b"\0" in head:
        raise InputError(f"{stream.name} is a tar archive; unpack it first")
    text = Text(stream, options.encoding)
    if options.separator is None and is_json(text):
        return JsonTable(text, expected)
    return DelimitedTable(text, options, expected)


def read_table(source: Source, options: ReadOptions = NO_OPTIONS, names: Collection[str] = ()) -> TextTable:
    """Any table with a header, as text. `names` are column names, in lower case, by which to know the header."""
    expected = Expected(1, lambda cell: cell.strip().casefold() in names, headed=True)
    with ExitStack() as stack:
        table = open_table(source, options, expected, stack)
        width = -1
        while width != len(table.names):
            width = len(table.names)
            rows = Rows(table, {str(index): index for index in range(width)})
        conclude(rows, options.skip_bad)
    cells = (as_text(rows.cells(str(index))).filter(rows.good) for index in range(width))
    columns = [column.str.strip_chars().fill_null("").to_list() for column in cells]
    return TextTable(table.source, dict(zip(table.names, columns, strict=True)), rows.lines[rows.good].tolist())
