"""Tables whose columns have types: Parquet files, and polars and pandas frames."""

import io
import os
from collections.abc import Iterator, Sequence
from typing import Any

import polars as pl

from repgraph.errors import InputError
from repgraph.ingest import limits
from repgraph.ingest.formats.records import text_column
from repgraph.ingest.formats.streams import Stream
from repgraph.ingest.table import FAULT, LINE, SAMPLE_ROWS, Table, as_text, distinct_names, positions
from repgraph.support.wording import reason

_BATCH_ROWS = 500_000
_ROW_BYTES = 16
"""The least that a row costs once it is unpacked."""
_TICKS_PER_DAY = {"day": 1, "ms": 86_400_000, "us": 86_400_000_000}
_PRINTABLE_DAYS = (-719_162, 2_932_896)
"""The years 1 to 9999, as days since 1970."""
_EXACT = {pl.Float64: 2.0**53, pl.Float32: 2.0**24}
"""From here on, a float cannot hold every whole number."""


class FrameTable(Table):
    unit = "row"

    def __init__(self, source: str, kind: str, frame: pl.LazyFrame) -> None:
        super().__init__(source)
        self.format = kind
        try:
            self._frame = _flattened(frame)
            self._schema = self._frame.collect_schema()
        except (pl.exceptions.PolarsError, OSError) as error:
            raise self._unreadable(error) from None
        limits.check_columns(source, len(self._schema))
        self.rows = int(self._collect(frame.select(pl.len())).item())
        self.named = self._schema.names() not in (
            [prefix + str(index) for index in range(len(self._schema))] for prefix in ("", "column_")
        )
        self.names = distinct_names(self._schema.names()) if self.named else positions(len(self._schema))
        head = self._cells(range(len(self.names)), 0, SAMPLE_ROWS)
        self.sample = list(zip(*map(as_text, head), strict=True))

    def _collect(self, frame: pl.LazyFrame) -> pl.DataFrame:
        try:
            return frame.collect()
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
            raise self._unreadable(error) from None

    def _unreadable(self, error: BaseException) -> InputError:
        return InputError(f"{self.source} cannot be read as {self.format}: {reason(error)}")

    def _cells(self, columns: Sequence[int], start: int, size: int) -> pl.DataFrame:
        chosen = self._frame.slice(start, size).select(pl.nth(index).alias(str(index)) for index in columns)
        return pl.DataFrame([_readable(column) for column in self._collect(chosen)])

    def cuts(self, size: int, rows: int) -> list[int]:
        return list(range(rows, self.rows, rows))

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        stop = self.span.stop or self.rows
        for start in range(self.span.start, stop, _BATCH_ROWS):
            cells = self._cells(columns, start, min(_BATCH_ROWS, stop - start))
            yield cells.with_columns(
                (pl.int_range(pl.len()) + start + 1).alias(LINE), pl.lit(None, pl.String).alias(FAULT)
            )

    def inexact(self, column: int, ids: pl.Series) -> pl.Series | None:
        kind = self._schema.dtypes()[column]
        bound = next((bound for floats, bound in _EXACT.items() if kind == floats), None)
        return None if bound is None else ids.cast(pl.Float64, strict=False).abs() >= bound


def from_parquet(stream: Stream) -> FrameTable:
    # An open file, never a path, which polars could take for a pattern or an address.
    is_file = stream.packing is None and isinstance(stream.file, io.BufferedReader)
    content = stream.file if is_file else io.BytesIO(stream.whole(limits.WORKBOOK_BYTES))
    size = content.seek(0, os.SEEK_END)
    content.seek(0)
    table = FrameTable(stream.name, "Parquet", pl.scan_parquet(content))
    limits.check_unpacked(stream.name, table.rows * _ROW_BYTES, size)
    return table


def from_pandas(source: str, frame: Any) -> FrameTable:
    """Column by column through numpy, since polars' own conversion needs pyarrow."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    columns = {}
    for index, name in enumerate(distinct_names([_name(name) for name in frame.columns])):
        column = frame.iloc[:, index]
        if getattr(column.dtype, "tz", None) is not None:
            column = column.dt.tz_convert(None)
        if column.dtype.kind == "M":
            columns[name] = pl.Series(column.to_numpy().astype("datetime64[us]"))
        elif column.dtype.kind in "iuf" and not (column.dtype.kind != "f" and column.hasnans):
            columns[name] = pl.Series(column.to_numpy())
        else:
            columns[name] = text_column(column.tolist(), [None] * len(frame))
    return FrameTable(source, "a pandas frame", pl.LazyFrame(columns))


def _name(name: object) -> str:
    return str(name).encode(errors="backslashreplace").decode()


def _flattened(frame: pl.LazyFrame) -> pl.LazyFrame:
    """A struct's fields become columns such as `user.id`."""
    nested = [name for name, kind in frame.collect_schema().items() if isinstance(kind, pl.Struct)]
    return frame.unnest(nested, separator=".") if nested else frame


def _readable(column: pl.Series) -> pl.Series:
    """The column as numbers, times or text; null where it is none of these."""
    kind = column.dtype
    if kind.is_integer() or kind.is_float():
        return column
    if kind in (pl.Date, pl.Datetime):
        # Databases write "infinity" as a date so far off that polars cannot print it.
        per_day = _TICKS_PER_DAY.get(getattr(kind, "time_unit", "day"))
        return column.to_physical().clip(*(day * per_day for day in _PRINTABLE_DAYS)).cast(kind) if per_day else column
    if kind == pl.Object:
        return text_column(column.to_list(), [None] * len(column)).alias(column.name)
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:
        if kind == pl.Binary:
            return column.bin.encode("hex")
        return pl.repeat(None, len(column), dtype=pl.String, eager=True).alias(column.name)
