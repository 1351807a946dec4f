"""Cutting delimited text into fields: a fast way for text that keeps the rules, and a forgiving one for the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from repgraph.ingest import limits
from repgraph.ingest.table import LINE
from repgraph.values.ratings import Indices

SPACE = " "
"""As a separator, any run of spaces and tabs."""
FIELDS = "fields"
"""How many fields a row has, not counting blank ones past the table's width."""

_LF, _CR, _QUOTE = b'\n\r"'
_STAND_IN = b"\x1f"
_SPARE_FIELDS = 4
_LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n)")
_LINE_END = re.compile(r"\r\n?|\n")


class Record(NamedTuple):
    lines: int
    """How many lines it spans."""
    end: int
    cells: list[str]
    unclosed: int | None = None
    """The first cell that opens a quote and never closes it."""


class Splitter:
    """The forgiving way. A quote that breaks the rules is plain text, so it never swallows the rows below it."""

    def __init__(self, separator: str, quoting: bool = True) -> None:
        self._separator = separator
        self._quoting = quoting and len(separator) == 1
        gap = r"[ \t]+" if separator == SPACE else re.escape(separator)
        padding = "" if separator == SPACE else " *"
        ending = rf"(?:({gap})|\r\n?|\n)"
        self._quoted = re.compile(rf'{padding}"((?:[^"]++|"")*+)"{padding}{ending}')
        self._backslashed = re.compile(rf'{padding}"((?:[^"\\\r\n]++|\\.)*+)"{padding}{ending}')
        self._open = re.compile(rf'{padding}"(?:[^"]++|"")*+\Z')
        self._plain = re.compile(rf"([^\r\n]*?){ending}")
        self._gap = re.compile(gap)

    def records(self, text: str, final: bool) -> Iterator[Record]:
        """The records of text that ends with a line end. Unless `final`, stop before one that may go on."""
        position = 0
        while line := _LINE.match(text, position):
            content = line[1]
            if '"' not in content or not self._quoting:
                record: Record | None = Record(1, line.end(), self._split(content))
            else:
                record = self._with_quotes(text, position, final or len(text) - position > limits.LINE_BYTES)
            if record is None:
                return
            yield record
            position = record.end

    def _split(self, line: str) -> list[str]:
        if self._separator == SPACE:
            return self._gap.split(line.strip(" \t"), limits.COLUMNS)
        return line.split(self._separator, limits.COLUMNS)

    def _with_quotes(self, text: str, start: int, final: bool) -> Record | None:
        cells: list[str] = []
        unclosed = None
        indent = self._gap.match(text, start) if self._separator == SPACE else None
        position = indent.end() if indent else start
        while True:
            if field := self._quoted.match(text, position):
                cells.append(field[1].replace('""', '"'))
            elif field := self._backslashed.match(text, position):
                cells.append(re.sub(r'\\(["\\])', r"\1", field[1]))
            elif (not final and self._open.match(text, position)) or not (field := self._plain.match(text, position)):
                return None
            else:
                if unclosed is None and field[1].lstrip().startswith('"') and field[1].count('"') == 1:
                    unclosed = len(cells)
                cells.append(field[1])
            position = field.end()
            if field[2] is None:
                return Record(len(_LINE_END.findall(text, start, position)), position, cells, unclosed)


@dataclass(frozen=True)
class Split:
    """The whole records at the start of a block."""

    rows: pl.DataFrame
    """`LINE` counted from 0, `FIELDS`, and a column for each index below the table's width."""
    lines: int
    size: int
    """How many bytes they took."""


def split_fast(block: bytes, separator: str, width: int, quoting: bool = True) -> Split | None:
    """Split a block with polars, or return None where polars might read it differently from `Splitter`."""
    size = len(block)
    quoted = quoting and len(separator) == 1 and b'"' in block
    mark = separator.encode()
    if quoted:
        shape = None if separator == SPACE or len(mark) > 1 else _quoted_shape(block, mark[0])
        if shape is None:
            return None
        starts, fields, lines, size = shape
        block = block[:size]
    else:
        block = _with_line_feeds(block)
        if separator == SPACE:
            block = _single_spaced(block)
        elif len(mark) > 1:
            if _STAND_IN in block:
                return None
            block, mark = block.replace(mark, _STAND_IN), _STAND_IN
        fields = _plain_shape(block, mark, width)
        starts, lines = np.arange(len(fields)), len(fields)
    widest = max(width, int(fields.max()))
    # A row far wider or narrower than the rest would cost a cell in every other row.
    if widest > width + _SPARE_FIELDS or len(fields) * widest > _SPARE_FIELDS * size:
        return None
    rows = _parse(block, mark.decode(), widest, quoted)
    if rows is None or len(rows) != len(fields):
        return None
    rows = rows.hstack([pl.Series(LINE, starts, pl.Int64), pl.Series(FIELDS, fields, pl.Int32)])
    spare = [str(index) for index in range(width, widest)]
    if spare:
        used = pl.any_horizontal(pl.col(spare).str.strip_chars().fill_null("") != "")
        rows = rows.with_columns(pl.when(used).then(FIELDS).otherwise(pl.col(FIELDS).clip(0, width))).drop(spare)
    return Split(rows, lines, size)


def count_swallowed(text: bytes, starts: Indices, separator: str, width: int) -> int:
    """How many lines that lie inside quotes would be rows without them, as two stray quotes leave it."""
    if len(separator.encode()) > 1 or separator == SPACE:
        return 0
    fields = _plain_shape(_with_line_feeds(text), separator.encode(), width)
    spans = np.diff(starts, append=len(fields))
    return int((spans - 1)[np.logical_and.reduceat(fields == width, starts)].sum())


def _with_line_feeds(block: bytes) -> bytes:
    return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block


def _parse(block: bytes, separator: str, width: int, quoted: bool) -> pl.DataFrame | None:
    # The made-up header keeps polars from taking the block's start for a width, a byte-order mark or compression.
    header = separator.join(map(str, range(width))).encode() + b"\n"
    try:
        return pl.read_csv(header + block, separator=separator, quote_char='"' if quoted else None, infer_schema=False)
    except pl.exceptions.PolarsError:
        return None


def _single_spaced(block: bytes) -> bytes:
    block = block.replace(b"\t", b" ")
    while b"  " in block:
        block = block.replace(b"  ", b" ")
    return block.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ")


def _plain_shape(block: bytes, separator: bytes, width: int) -> Indices:
    """How many fields each line has."""
    marks = block.translate(None, bytes(set(range(256)) - {_LF, separator[0]}))
    lines = len(marks) // width
    if marks == (separator * (width - 1) + b"\n") * lines:
        return np.full(lines, width, dtype=np.int32)
    return np.diff(np.flatnonzero(np.frombuffer(marks, np.uint8) == _LF), prepend=-1)


def _quoted_shape(block: bytes, separator: int) -> tuple[Indices, Indices, int, int] | None:
    """Each whole record's first line and fields, and their lines and bytes in all; None unless it is strict CSV."""
    if b"\r" in block and block.count(b"\r") != block.count(b"\r\n"):
        return None
    data = np.frombuffer(block, np.uint8)
    places = np.flatnonzero((data == _QUOTE) | (data == separator) | (data == _LF))
    marks = data[places]
    is_quote = marks == _QUOTE
    quotes = places[is_quote]
    borders = np.zeros(256, dtype=bool)
    borders[[separator, _LF, _CR, _QUOTE]] = True
    # Index -1 is the block's last byte, a line end, which suits a quote at its very start.
    if not (borders[data[quotes[::2] - 1]].all() and borders[data[quotes[1::2] + 1]].all()):
        return None
    outside = ~(np.logical_xor.accumulate(is_quote) | is_quote)
    line_ends = np.flatnonzero(marks == _LF)
    last_lines = np.flatnonzero(outside[line_ends])
    if not len(last_lines):
        return None
    starts = np.append(0, last_lines[:-1] + 1)
    sizes = np.diff(places[line_ends[last_lines]], prepend=-1)
    if sizes.max() > limits.LINE_BYTES:
        return None
    fields = np.diff(np.flatnonzero(marks[outside] == _LF), prepend=-1)
    return starts, fields, int(last_lines[-1]) + 1, int(sizes.sum())
