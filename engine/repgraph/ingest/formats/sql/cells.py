"""Databases' values as the columns that the rest of reading knows."""

from collections.abc import Callable, Sequence
from operator import itemgetter
from typing import Any, Protocol

import polars as pl

from repgraph.ingest.table import as_text

_BATCH_ROWS = 50_000

Convert = Callable[[Sequence[Any]], pl.Series]


class Cursor(Protocol):
    def fetchmany(self, size: int, /) -> Sequence[Sequence[Any]]: ...


def fetch_columns(cursor: Cursor, converters: Sequence[Convert]) -> list[pl.Series]:
    """A cursor's rows by column, with only one batch at a time as Python's values."""
    columns: list[list[pl.Series]] = [[] for _ in converters]
    while rows := cursor.fetchmany(_BATCH_ROWS):
        for index, convert in enumerate(converters):
            columns[index].append(convert(list(map(itemgetter(index), rows))))
    return [_joined(batches) for batches in columns]


def _joined(batches: Sequence[pl.Series]) -> pl.Series:
    if len({batch.dtype for batch in batches}) == 1:
        return pl.concat(batches)
    return pl.concat([pl.Series(dtype=pl.String), *map(as_text, batches)])


def of_any_type(values: Sequence[Any]) -> pl.Series:
    """Numbers of one type stay so, and all else becomes text."""
    kinds = set(map(type, values)) - {type(None)}
    for kind, dtype in ((str, pl.String), (int, pl.Int64), (float, pl.Float64)):
        if kinds <= {kind}:
            return pl.Series(values, dtype=dtype)
    return pl.Series(map(_spelled, values), dtype=pl.String)


def _spelled(value: object) -> str | None:
    """Bytes that spell text are that text, and others, such as a packed UUID, are written in hexadecimal."""
    if isinstance(value, bytes):
        text = value.rstrip(b"\0").decode(errors="surrogateescape")
        return text if text and text.isprintable() else value.hex()
    if isinstance(value, float):
        return str(value).removesuffix(".0")
    return None if value is None else str(value)


def without_padding(decimals: pl.Series) -> pl.Series:
    """Exact numbers as text, without the zeros that their column's scale adds: the id 17.00 is 17."""
    trimmed = decimals.str.strip_chars_end("0").str.strip_suffix(".")
    return trimmed.zip_with(decimals.str.contains(".", literal=True), decimals)
