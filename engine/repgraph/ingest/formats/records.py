"""Tables whose rows are Python values: tuples and dicts from a caller, and parsed JSON."""

import math
from abc import abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from repgraph.ingest import limits
from repgraph.ingest.table import FAULT, LINE, SAMPLE_ROWS, Expected, Table, distinct_names, positions
from repgraph.support.wording import printable

_BATCH_ROWS = 20_000
_KEY_DEPTH = 3
_PRINTABLE_BITS = 2_000
"""`str` may refuse an int of over 640 digits."""
_MISSING = {"NaT", "<NA>"}


class Entry(NamedTuple):
    line: int
    record: Any
    raw: str | None = None
    fault: str | None = None


class RecordTable(Table):
    """Records that are all mappings or all sequences. A nested key is a column such as `user.id`."""

    def __init__(self, source: str) -> None:
        super().__init__(source)
        self._keys: list[tuple[Any, ...]] = []
        self._keyed = True
        self._skipped = 0

    @abstractmethod
    def entries(self) -> Iterator[Entry]: ...

    def survey(self, expected: Expected) -> None:
        """Find the columns from the first records."""
        first = list(islice(self.entries(), SAMPLE_ROWS))
        sequences = [entry for entry in first if _is_sequence(entry.record)]
        self._keyed = 2 * len(sequences) <= len(first)
        if self._keyed:
            self.named = bool(first)
            self._add_keys(entry.record for entry in first)
            self.names = self.names or ([] if first else positions(expected.width))
            rows = [entry.record for entry in first if isinstance(entry.record, Mapping)]
            self.sample = [[as_cell(_dig(record, key)) for key in self._keys] for record in rows]
            return
        self.sample = [[as_cell(value) for value in entry.record] for entry in sequences]
        self.names = positions(max(map(len, self.sample)))
        is_headed = expected.hits(self.sample[0]) >= expected.width
        if expected.find_header:
            is_headed = expected.find_header(self.sample) == (0, True)
        if first[0] is sequences[0] and is_headed:
            self.take_header([(first[0].line, self.sample[0]), *((0, row) for row in self.sample[1:])], expected)
            self._skipped = 1
        self._keys = [(index,) for index in range(len(self.names))]
        limits.check_columns(self.source, len(self.names))

    def _add_keys(self, records: Iterable[object]) -> None:
        known = set(self._keys)
        for record in records:
            for key in _keys_of(record, _KEY_DEPTH) if isinstance(record, Mapping) else ():
                if key not in known:
                    known.add(key)
                    self._keys.append(key)
                    limits.check_columns(self.source, len(self._keys))
        self.names = distinct_names([_name(key) for key in self._keys])

    def find_all_columns(self) -> None:
        if self._keyed:
            self._add_keys(entry.record for entry in self.entries())

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        """A key that first appears late is added to `names` on the way."""
        entries = islice(self.entries(), self._skipped, None)
        seen = {key[0] for key in self._keys}
        while batch := list(islice(entries, _BATCH_ROWS)):
            faults = [entry.fault or self._fault(entry.record, columns) for entry in batch]
            records = [None if fault else entry.record for entry, fault in zip(batch, faults, strict=True)]
            if self._keyed and (novel := [record for record in records if record and not seen.issuperset(record)]):
                self._add_keys(novel)
                seen.update(*novel)
            cells = {
                str(index): text_column(
                    self._values(records, self._keys[index]), faults.copy() if index in self.optional else faults
                )
                for index in columns
            }
            lines = pl.Series([entry.line for entry in batch], dtype=pl.Int64)
            yield pl.DataFrame({LINE: lines, FAULT: pl.Series(faults, dtype=pl.String), **cells})

    def _values(self, records: Sequence[Any], key: tuple[Any, ...]) -> list[object]:
        if not self._keyed:
            return [None if record is None or len(record) <= key[0] else record[key[0]] for record in records]
        if len(key) == 1:
            return [record.get(key[0]) if record else None for record in records]
        return [_dig(record, key) for record in records]

    def _fault(self, record: Any, columns: Sequence[int]) -> str | None:
        if self._keyed:
            return None if type(record) is dict or isinstance(record, Mapping) else "not a record with named fields"
        if not _is_sequence(record):
            return "not a list of fields"
        return f"expected {len(self.names)} fields and found {len(record)}" if len(record) > len(self.names) else None

    def raw(self, rows: Sequence[int], hide: Collection[int]) -> list[str]:
        if hide:
            return super().raw(rows, hide)
        wanted = set(rows)
        entries = enumerate(islice(self.entries(), self._skipped, None))
        return [entry.raw or printable(repr(entry.record)) for row, entry in entries if row in wanted]


class RowsTable(RecordTable):
    """Rows that a caller holds in memory."""

    format = "rows"
    unit = "row"

    def __init__(self, source: str, rows: Iterable[object], expected: Expected) -> None:
        super().__init__(source)
        self._rows = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
        self.survey(expected)

    def entries(self) -> Iterator[Entry]:
        return (Entry(number, row) for number, row in enumerate(self._rows, start=1))


def as_cell(value: object) -> str | None:
    """A Python value as the text that a file would hold."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float | np.floating):
        return None if math.isnan(value) else str(value).removesuffix(".0")
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    if isinstance(value, int) and value.bit_length() > _PRINTABLE_BITS:
        return str(Decimal(value))
    if str(value) in _MISSING:
        return None
    return value.isoformat() if isinstance(value, date) else str(value)


def text_column(values: Sequence[object], faults: list[str | None]) -> pl.Series:
    """Values as a column of text. One that cannot be text becomes null, and its row gets a fault."""
    kinds = set(map(type, values)) - {str, type(None)}
    cells: list[Any] = list(map(as_cell, values) if kinds else values)
    if any(issubclass(kind, Mapping | list | tuple | set) for kind in kinds):
        for row, value in enumerate(values):
            if isinstance(value, Mapping | list | tuple | set):
                cells[row], faults[row] = None, "a list or an object stands where one value should"
    if not _is_unicode("".join(filter(None, cells))):
        for row, cell in enumerate(cells):
            if cell and not _is_unicode(cell):
                cells[row], faults[row] = None, "holds text that is not valid Unicode"
    return pl.Series(cells, dtype=pl.String)


def _is_unicode(text: str) -> bool:
    try:
        text.encode()
    except UnicodeEncodeError:
        return False
    return True


def _is_sequence(record: object) -> bool:
    return isinstance(record, tuple | list | np.ndarray | Sequence) and not isinstance(record, str | bytes)


def _name(key: tuple[Any, ...]) -> str:
    """MongoDB wraps a typed value, as in {"$date": ...}, and the wrapper is no part of the name."""
    parts = [str(key[0]), *(str(part) for part in key[1:] if not str(part).startswith("$"))]
    return ".".join(parts).encode(errors="backslashreplace").decode()


def _keys_of(record: Mapping[Any, Any], depth: int) -> Iterator[tuple[Any, ...]]:
    for key, value in record.items():
        if isinstance(value, Mapping) and depth > 1:
            yield from ((key, *inner) for inner in _keys_of(value, depth - 1))
        else:
            yield (key,)


def _dig(record: Any, key: tuple[Any, ...]) -> object:
    for part in key:
        record = record.get(part) if isinstance(record, Mapping) else None
    return record
