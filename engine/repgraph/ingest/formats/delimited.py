"""CSV and its kin."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain, islice

import polars as pl

from repgraph.errors import InputError, UsageError
from repgraph.ingest import limits
from repgraph.ingest.formats.decoding import Text, count_lines
from repgraph.ingest.formats.fields import FIELDS, SPACE, Record, Split, Splitter, count_swallowed, split_fast
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.table import FAULT, LINE, SAMPLE_ROWS, Cells, CutError, Expected, Span, Table, filled, usual_width
from repgraph.support.wording import shown

_SEPARATORS = ("::", "\t", ";", ",", "|")
_SPELLED = {"tab": "\t", "\\t": "\t", "space": SPACE, "comma": ",", "semicolon": ";", "pipe": "|"}
_EXCEL_HINT = re.compile(r'"?sep=(.)"?[\r\n]', re.IGNORECASE)
_SAMPLE_BYTES = 1 << 17
_SAMPLE_LINES = 4 * SAMPLE_ROWS
_BATCH_CELLS = 1 << 20
_TELLING_RECORDS = 5
_UNCLOSED = "unclosed"
_SWALLOWED = "found what looks like {} inside quoted text, and read it as text; --no-quotes makes each line a row"

Sample = list[tuple[int, Cells]]


class DelimitedTable(Table):
    format = "delimited text"
    separator: str

    def __init__(self, text: Text, options: ReadOptions, expected: Expected) -> None:
        super().__init__(text.stream.name)
        self.text = text
        first_line, start = self._start()
        if options.separator is not None:
            self.separator = _given_separator(options.separator)
        else:
            self.separator = hint[1] if (hint := _EXCEL_HINT.match(start)) else _find_separator(start, expected)
        self._quoting = not options.no_quotes
        self._splitter = Splitter(self.separator, self._quoting)
        rows = _sample(start, self._splitter, first_line)
        if not rows:
            raise InputError(f"{self.source} is empty")
        # Network data sets write their header as a comment: "# source target rating".
        rows = [
            (
                line,
                row[1:]
                if self.separator == SPACE and row[0] in ("#", "%") and expected.hits(row) >= expected.width
                else row,
            )
            for line, row in rows
        ]
        self._first_line = self.take_header(rows, expected)
        self._header_cells = dict(rows).get(self.header or 0)
        limits.check_columns(self.source, len(self.names))

    @property
    def encoding(self) -> str:
        return self.text.encoding

    @property
    def encoding_guessed(self) -> bool:
        return self.text.guess is not None

    def _start(self) -> tuple[int, str]:
        """Enough text to judge the file by, and the line on which it starts."""
        line = 1
        blocks = self.text.blocks()
        for block in blocks:
            if block.strip():
                if len(block) < _SAMPLE_BYTES:
                    block += b"".join(islice(blocks, _SAMPLE_LINES))
                content = block.lstrip(b"\r\n")
                line += len(block[: len(block) - len(content)].splitlines())
                sample = content[: content.find(b"\n", _SAMPLE_BYTES) + 1 or None].decode()
                if len(re.findall(r"[\x00-\x08\x0e-\x1a]", sample)) > len(sample) / 20 + 8:
                    raise InputError(f"{self.source} is not text, nor any other format that repgraph reads")
                return line, sample
            line += len(block.splitlines())
        return line, ""

    def cuts(self, size: int, rows: int) -> list[int]:
        """Quoted text may span lines, so these are only likely. A span that ends in a quote raises `CutError`."""
        if not self.text.can_be_cut:
            return []
        total = self.text.stream.file.seek(0, os.SEEK_END)
        found = {self._record_after(place) for place in range(size, total, size)}
        return sorted(cut for cut in found if cut)

    def _record_after(self, place: int) -> int | None:
        """The start of a nearby line from which the text reads as whole rows, or else of any."""
        text = next(self.text.stream.chunks(_SAMPLE_BYTES, place), b"").decode("latin-1")
        text = text[: text.rfind("\n") + 1]
        starts = [found.end() for found in islice(re.finditer(r"\n(?=\S)", text), _SAMPLE_LINES)]

        def starts_rows(start: int) -> bool:
            records = list(islice(self._splitter.records(text[start:], final=True), _TELLING_RECORDS))
            fit = all(len(record.cells) == len(self.names) for record in records)
            return fit and text.count('"', start, start + records[-1].end) % 2 == 0

        return place + next(filter(starts_rows, starts), starts[0]) if starts else None

    def confine(self, span: Span) -> None:
        super().confine(span)
        self.text.confine(span)

    def _pieces(self) -> Iterator[tuple[int, bytes, pl.DataFrame]]:
        """Runs of whole records: the line on which each run starts, its text, and its rows."""
        line, rest = self.span.line, b""
        for block in chain(self.text.blocks(), [b""]):
            final, block = not block, rest + block
            if final and rest and self.span.stop is not None:
                raise CutError
            if line < self._first_line:
                skipped = re.match(rb"(?:[^\r\n]*+(?:\r\n?|\n)){0,%d}+" % (self._first_line - line), block)
                above = skipped[0] if skipped else b""
                line, block = line + len(above.splitlines()), block[len(above) :]
            if block.isspace():
                line, rest = line + count_lines(block), b""
                continue
            fast = split_fast(block, self.separator, len(self.names), self._quoting) if block and not final else None
            start = 0
            for split in [fast] if fast else self._split_slowly(block, line, final):
                piece = block[start : start + split.size]
                if split.lines > len(split.rows):
                    starts = split.rows[LINE].to_numpy()
                    self.tally[_SWALLOWED] += count_swallowed(piece, starts, self.separator, len(self.names))
                yield line, piece, split.rows.with_columns(split.rows[LINE] + line)
                line, start = line + split.lines, start + split.size
            rest = block[start:]

    def _split_slowly(self, block: bytes, line: int, final: bool) -> Iterator[Split]:
        text, width = block.decode(), len(self.names)
        schema = {LINE: pl.Int64, FIELDS: pl.Int32, _UNCLOSED: pl.Int32} | dict.fromkeys(
            map(str, range(width)), pl.String
        )
        records = self._splitter.records(text, final)
        end = 0
        while batch := list(islice(records, _BATCH_CELLS // (width + len(schema)))):
            rows, lines, start = [], 0, end
            for record in batch:
                if record.end - end > limits.LINE_BYTES + len("\r\n"):
                    raise limits.too_long(self.source, line + lines)
                rows.append(_as_row(record, lines, width))
                lines, end = lines + record.lines, record.end
            yield Split(pl.DataFrame(rows, schema=schema, orient="row"), lines, len(text[start:end].encode()))
            line += lines

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        self.tally.clear()
        width = len(self.names)
        required = [index for index in columns if index not in self.optional]
        needed = max((index + 1 for index in required if self._is_real(index)), default=0)
        ragged = (pl.col(FIELDS) > width) | (pl.col(FIELDS) < needed)
        for _, _, rows in self._pieces():
            rows = self._without_fillers(rows)
            fault = pl.repeat(None, pl.len())
            if rows.select(ragged.any()).item():
                fault = pl.when(ragged).then(pl.format(f"expected {width} fields and found {{}}", FIELDS))
            if _UNCLOSED in rows.columns:
                is_open = pl.col(_UNCLOSED).is_in(required)
                fault = pl.when(is_open).then(pl.lit("a quote is never closed")).otherwise(fault)
            # One `select` of them all would copy the columns, to line up their chunks.
            faults = rows.select(fault.alias(FAULT)).to_series()
            yield pl.DataFrame([rows[LINE], faults, *(rows[str(index)] for index in columns)])

    def _is_real(self, column: int) -> bool:
        """False for the nameless column that a separator at the end of the header makes."""
        return self._header_cells is None or bool(filled(self._header_cells[column:]))

    def _without_fillers(self, rows: pl.DataFrame) -> pl.DataFrame:
        """Drop blank rows, and the repeated headers of files that were joined end to end."""
        cells = [pl.col(str(index)) for index in range(len(self.names))]
        if rows.select((cells[0].is_null() | (cells[0] < "!")).any()).item():
            blank = pl.all_horizontal(cell.str.strip_chars().fill_null("") == "" for cell in cells)
            rows = rows.filter(~blank | (pl.col(FIELDS) > len(cells)))
        if self._header_cells is not None:
            named = [(cell, name) for cell, name in zip(cells, self._header_cells, strict=True) if name]
            if rows.select(named[-1][0].eq_missing(named[-1][1]).any()).item():
                repeats = pl.all_horizontal(cell.str.strip_prefix("\ufeff").eq_missing(name) for cell, name in named)
                before, rows = len(rows), rows.filter(~repeats)
                self.tally["skipped the header where it is repeated ({})"] += before - len(rows)
        return rows

    def raw(self, rows: Sequence[int], hide: Collection[int]) -> list[str]:
        if hide:
            return super().raw(rows, hide)
        wanted = pl.Series(rows, dtype=pl.Int64)
        found = []
        for first, piece, records in self._pieces():
            records = records.with_columns(end=pl.col(LINE).shift(-1) - first)
            records = self._without_fillers(records).select(pl.col(LINE) - first, "end")
            here = records[wanted.filter(wanted.is_between(0, len(records) - 1))]
            wanted -= len(records)
            lines = piece.splitlines(keepends=True) if len(here) else []
            found += [b"".join(lines[start:end]).rstrip(b"\r\n").decode() for start, end in here.iter_rows()]
        return found


def _as_row(record: Record, line: int, width: int) -> tuple[int | str | None, ...]:
    cells = record.cells
    if len(cells) > width and not filled(cells[width:]):
        cells = cells[:width]
    return (line, len(cells), record.unclosed, *cells[:width], *[None] * (width - len(cells)))


def _given_separator(given: str) -> str:
    separator = _SPELLED.get(given.lower(), given)
    if not separator or any(letter in '"\r\n' or letter.isalnum() for letter in separator):
        raise UsageError(f"--separator {shown(given)} cannot part fields; try ',', ';', '|', '::', tab or space")
    return separator


def _sample(text: str, splitter: Splitter, line: int = 1) -> Sample:
    """The first rows that are not blank, with their lines."""
    rows: Sample = []
    for record in splitter.records(text, final=True):
        if filled(record.cells) and not (line == 1 and _EXCEL_HINT.match(text)):
            rows.append((line, record.cells))
        if len(rows) == SAMPLE_ROWS:
            break
        line += record.lines
    return rows


def _find_separator(text: str, expected: Expected) -> str:
    """The separator that gives a known header, or else the most rows of one width. Spaces are the last resort."""

    def merit(separator: str) -> tuple[bool, bool, float]:
        rows = [row for _, row in _sample(text, Splitter(separator))] if separator in text else []
        width = usual_width(rows)
        share = sum(len(row) == width for row in rows) / len(rows) if width > 1 else 0.0
        is_headed = any(expected.hits(row) >= max(2, expected.width) for row in rows[: SAMPLE_ROWS // 10])
        return is_headed, width >= expected.width and share >= 1 / 2, share

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits, key=merits.__getitem__)
    if any(merits[best][:2]):
        return best
    if any(merit(SPACE)[:2]) and (expected.width > 1 or not expected.headed):
        return SPACE
    return best if merits[best][2] else ","
