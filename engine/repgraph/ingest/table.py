"""What every format is turned into: named columns that arrive in batches, with line numbers."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from repgraph.support.wording import count

LINE = "line"
FAULT = "fault"
"""Why a row cannot be read at all; null in a sound one."""
SAMPLE_ROWS = 200
LONGEST_VALUE = 200
"""No number or time has more characters. Patterns are kept off longer cells, on which they could take hours."""
PADDING = " \t\r\n\0\u00a0\u2007\u202f\u3000\ufeff"
"""Trimmed from both ends of a cell."""
NO_VALUE = ("", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none", "nil", "-", "--", "\\n", "?")
"""What stands for a missing number or time, in any letter case."""

_TITLE_ROWS = 20

Cells = Sequence[str | None]

_NUMBER = re.compile(r"\s*[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?\s*(/\s*\d+|stars?|out of .*)?\s*")


@dataclass(frozen=True)
class Expected:
    """What kind of table is being looked for, as a guide to its separator, header and sheet."""

    width: int
    """The fewest columns that make sense."""
    knows: Callable[[str], bool]
    """Whether a cell is a usual column name."""
    headed: bool = False
    """Whether there is always a header."""
    keywords: Collection[str] = ()
    """Words that, like numbers, show a row to be data."""
    shows_data: Callable[[Cells], bool] | None = None
    """Whether a row without a number is data all the same."""
    find_header: Callable[[Sequence[Cells]], tuple[int, bool]] | None = None
    """Takes the place of `find_header`, for a table whose columns have no usual names."""

    def hits(self, row: Cells) -> int:
        return sum(self.knows(cell) for cell in row if cell)


class Span(NamedTuple):
    """A stretch of a file: bytes of text, or rows of Parquet."""

    start: int
    stop: int | None
    """None for the end of the file."""
    line: int = 1
    """The line on which a stretch of text starts."""
    guess: str | None = None
    """The code page that the whole text is taken to be in."""


class CutError(Exception):
    """A span ends inside a record."""


WHOLE = Span(0, None)


class Table(ABC):
    """One source. Making one reads only its start."""

    format: str
    unit = "line"
    """What the numbers in `LINE` count."""
    separator: str | None = None
    header: int | None = None
    span = WHOLE

    def __init__(self, source: str) -> None:
        self.source = source
        self.names: list[str] = []
        self.named = False
        """Whether the names are the source's own, and not positions."""
        self.sample: list[Cells] = []
        self.tally: Counter[str] = Counter()
        """Rules that touched rows in the latest pass: sentences with a place for the rows' count."""
        self.notes: list[str] = []
        self.titles: Sequence[Cells] = ()
        """The rows above the table."""
        self.optional: Collection[int] = ()
        """Columns that never make a row faulty: where a row lacks one, or has no single value there, it is blank."""

    @property
    def encoding(self) -> str | None:
        return None

    @property
    def encoding_guessed(self) -> bool:
        return False

    @abstractmethod
    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        """Every row that is not blank: `LINE`, `FAULT`, and the given columns, each under its index as text."""

    def cuts(self, size: int, rows: int) -> list[int]:
        """Where spans of about so many bytes or rows may start, after the first. Most formats cannot be cut."""
        return []

    def confine(self, span: Span) -> None:
        """From now on, `batches` keeps to a span between two of the `cuts`."""
        self.span = span

    def find_all_columns(self) -> None:
        """Complete `names`, in formats where a column may first appear far down."""
        return

    def inexact(self, column: int, ids: pl.Series) -> pl.Series | None:
        """Which of a column's ids were stored as numbers too long to be exact, in formats that do so."""
        return None

    def raw(self, rows: Sequence[int], hide: Collection[int]) -> list[str]:
        """The text of some rows, given their rising indices among all rows, with the columns in `hide` left empty."""
        columns = range(len(self.names))
        wanted = pl.Series(rows, dtype=pl.Int64)
        found: list[str] = []
        for batch in self.batches(columns):
            here = batch[wanted.filter(wanted.is_between(0, len(batch) - 1))]
            wanted -= len(batch)
            texts = [as_text(here[str(i)]) for i in columns]
            if hide:
                texts = [
                    text.clear(len(here)) if i in hide else self.without_rows(text) for i, text in enumerate(texts)
                ]
            cells = [text.to_list() for text in texts]
            for fault, *row in zip(here[FAULT], *cells, strict=True):
                # In a broken row the hidden value may be in any column.
                found.append("" if fault and hide else ",".join(_quoted(cell or "") for cell in row))
        return found

    def may_hold_rows(self, cells: pl.Series) -> pl.Series:
        """Which cells span lines and fields, as after a stray quote, so that other columns' text may be in them."""
        if not self.separator:
            return pl.repeat(False, len(cells), eager=True)
        return (cells.str.contains("[\r\n]") & cells.str.contains(self.separator, literal=True)).fill_null(False)

    def without_rows(self, cells: pl.Series) -> pl.Series:
        return cells.clone().set(self.may_hold_rows(cells), "…")

    def sampled(self, column: int) -> list[str]:
        """The first cells of a column that are not blank."""
        cells = (row[column] for row in self.sample if column < len(row))
        return [text for cell in cells if cell and (text := cell.strip(PADDING))]

    def is_numeric(self, column: int) -> bool:
        cells = [cell for cell in self.sampled(column) if cell.lower() not in NO_VALUE]
        return 2 * sum(map(is_number, cells)) > len(cells)

    def take_header(self, rows: Sequence[tuple[int, Cells]], expected: Expected) -> int:
        """Find the header among the first rows that are not blank, and return the line on which the data starts."""
        cells = [row for _, row in rows]
        start, self.named = expected.find_header(cells) if expected.find_header else find_header(cells, expected)
        self.titles = cells[:start]
        if start:
            self.notes.append(f"skipped {count(start, self.unit)} above the table")
        if not self.named:
            self.names = positions(usual_width(cells[start:]))
            self.sample = cells[start:]
            return rows[start][0]
        self.header = rows[start][0]
        self.names = distinct_names(cells[start])
        if not (expected.headed or expected.find_header or expected.hits(cells[start])):
            self.notes.append(f"took {self.unit} {self.header} for the header, since it holds no number")
        self.sample = cells[start + 1 :]
        return rows[start + 1][0] if self.sample else self.header + 1


def is_number(cell: str | None) -> bool:
    return cell is not None and len(cell) <= LONGEST_VALUE and _NUMBER.fullmatch(cell) is not None


def filled(row: Cells) -> int:
    return sum(bool(cell and not cell.isspace()) for cell in row)


def usual_width(rows: Sequence[Cells]) -> int:
    """The commonest number of cells, leaving titles out of account."""
    widths = Counter(len(row) for row in rows if filled(row) > 1) or Counter(map(len, rows))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def find_header(rows: Sequence[Cells], expected: Expected) -> tuple[int, bool]:
    """The index of the table's first row, and whether that row names the columns."""

    def is_data(row: Cells) -> bool:
        has_value = any(is_number(cell) or (cell or "").strip().lower() in expected.keywords for cell in row)
        has_value = has_value or bool(expected.shows_data and expected.shows_data(row))
        return filled(row) >= enough and has_value and not is_comment(row) and expected.hits(row) < expected.width

    enough = max(expected.width, min(3, max(map(filled, rows))))
    data = next((index for index, row in enumerate(rows) if is_data(row)), len(rows))
    # A title may hold numbers, but not in the columns in which the table has them.
    known = next((index for index, row in enumerate(rows[:-1]) if expected.hits(row) >= max(3, expected.width)), 0)
    if data < known < _TITLE_ROWS and _numbers(rows[known + 1]) not in map(_numbers, rows[:known]):
        return known, True
    above = range(data)
    best = max(above, key=lambda index: expected.hits(rows[index]), default=0)
    if above and expected.hits(rows[best]) >= min(2, expected.width):
        return best, True
    full = [index for index in above if filled(rows[index]) >= enough and not is_comment(rows[index])]
    if full:
        return max(full, key=lambda index: (expected.hits(rows[index]), filled(rows[index]))), True
    # Only a lone cell or a comment is taken for a title: anything more may be a bad row, which must be reported.
    titles = [filled(row) == 1 or (row[0] or "").startswith(("#", "%")) for row in rows[:data]]
    start = titles.index(False) if False in titles else data
    return (start if start < len(rows) else 0), expected.headed


def is_comment(row: Cells) -> bool:
    """An id may start with `#`, but not with `#` and a space."""
    return re.match(r"[#%]( |$)|%%", row[0] or "") is not None


def _numbers(row: Cells) -> list[bool]:
    return [is_number(cell) for cell in row]


def positions(width: int) -> list[str]:
    return [f"column {index + 1}" for index in range(width)]


def distinct_names(header: Cells) -> list[str]:
    """Trimmed names. A blank one becomes its position, and a repeated one has its position added."""
    names: list[str] = []
    for cell, position in zip(header, positions(len(header)), strict=True):
        name = (cell or "").strip() or position
        names.append(f"{name} ({position})" if name in names else name)
    return names


def as_text(cells: pl.Series) -> pl.Series:
    """Cells of any type as text. A whole number has no ".0", which pandas adds to a column with a gap in it."""
    if cells.dtype.is_float():
        return cells.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return cells.cast(pl.String)


def _quoted(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if re.search(r'[",\r\n]', cell) else cell
