"""Excel workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence

import fastexcel
import polars as pl

from repgraph.errors import InputError
from repgraph.ingest import limits
from repgraph.ingest.formats.streams import CHUNK_BYTES, Stream, find_part
from repgraph.ingest.table import FAULT, LINE, SAMPLE_ROWS, Cells, Expected, Table
from repgraph.support.wording import listed, reason, shown

_COLUMN = re.compile(rb"""\sr=["']([A-Za-z]{1,7})\d""")
_ROW = re.compile(rb"""\sr=["'][A-Za-z]*(\d{1,12})""")
_LONG_NUMBER = re.compile(rb"v>(\d{16,40}|\d(?:\.\d+)?[eE]\+?(?:1[5-9]|[23]\d))<")
"""Excel keeps 15 digits of a number."""
_OVERLAP_BYTES = 64
_DAMAGE = (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class WorkbookTable(Table):
    format = "xlsx"
    unit = "row"

    def __init__(self, stream: Stream, sheet: str | int | None, expected: Expected) -> None:
        super().__init__(stream.name)
        content = stream.whole(limits.WORKBOOK_BYTES)
        self._long_numbers: set[float] = set()
        try:
            self._inspect(content)
            book = fastexcel.read_excel(content)
            index = self._choose(book, expected) if sheet is None else find_part(self.source, book.sheet_names, sheet)
            self._rows = _load(book, index, None)
        except _DAMAGE as error:
            raise InputError(f"{self.source} cannot be read as a workbook: {reason(error)}") from None
        if self._rows.is_empty():
            raise InputError(f"{self.source}: the sheet {shown(book.sheet_names[index])} is empty")
        if len(book.sheet_names) > 1:
            self.notes.append(f"read the sheet {shown(book.sheet_names[index])}; --sheet chooses another")
        first_line = self.take_header(_first_rows(self._rows), expected)
        self._rows = self._rows.filter(pl.col(LINE) >= first_line)
        limits.check_columns(self.source, len(self.names))

    def _inspect(self, content: bytes) -> None:
        """Check the limits before the workbook's reader, which holds a whole sheet in memory, sees it."""
        archive = zipfile.ZipFile(io.BytesIO(content))
        size = sum(part.file_size for part in archive.infolist())
        limits.check_unpacked(self.source, size, len(content), limits.WORKBOOK_BYTES)
        for part in archive.infolist():
            last_row = last_column = 0
            with archive.open(part) as file:
                text = b""
                while chunk := file.read(CHUNK_BYTES):
                    text = text[-_OVERLAP_BYTES:] + chunk
                    last_row = max(last_row, *map(int, set(_ROW.findall(text))), 0)
                    last_column = max(last_column, *map(_column_number, set(_COLUMN.findall(text))), 0)
                    self._long_numbers.update(map(float, _LONG_NUMBER.findall(text)))
            if last_row * last_column > limits.SHEET_CELLS:
                raise InputError(
                    f"{self.source} has a sheet that spans {last_row:,} rows by {last_column:,} columns, "
                    f"more than the limit of {limits.SHEET_CELLS:,} cells; save it as CSV"
                )

    def _choose(self, book: fastexcel.ExcelReader, expected: Expected) -> int:
        """The one sheet with a known header, or else the one that is wide enough."""
        names = book.sheet_names
        if len(names) == 1:
            return 0
        starts = [_first_rows(_load(book, index, SAMPLE_ROWS)) for index in range(len(names))]
        hits = [max((expected.hits(row) for _, row in rows), default=0) for rows in starts]
        wide = [index for index, rows in enumerate(starts) if rows and len(rows[0][1]) >= expected.width]
        fitting = [index for index in wide if hits[index] >= expected.width] or wide
        if len(fitting) != 1:
            choices = listed(names[index] for index in fitting or range(len(names)))
            raise InputError(f"{self.source} has several sheets that may be meant: {choices}; choose one with --sheet")
        return fitting[0]

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        yield self._rows.select(LINE, pl.lit(None, pl.String).alias(FAULT), *map(str, columns))

    def inexact(self, column: int, ids: pl.Series) -> pl.Series | None:
        if not self._long_numbers:
            return None
        return ids.is_in([f"{number:.0f}" for number in self._long_numbers])


def _load(book: fastexcel.ExcelReader, index: int, rows: int | None) -> pl.DataFrame:
    """A sheet's rows that are not blank, as text, with their numbers."""
    sheet = book.load_sheet(index, header_row=None, skip_rows=0, n_rows=rows, dtypes="string")
    if not sheet.width or not sheet.height:
        return pl.DataFrame(schema={LINE: pl.Int64})
    cells = sheet.to_polars()
    cells.columns = [str(column) for column in range(cells.width)]
    is_used = pl.any_horizontal(pl.exclude(LINE).str.strip_chars().fill_null("") != "")
    return cells.select((pl.int_range(pl.len()) + 1).alias(LINE), pl.all()).filter(is_used)


def _first_rows(rows: pl.DataFrame) -> list[tuple[int, Cells]]:
    return [(row[0], row[1:]) for row in rows.head(SAMPLE_ROWS).iter_rows()]


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number
