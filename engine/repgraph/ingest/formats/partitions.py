"""Columns that stand in the names of folders, such as `service=inn/`, as Spark, Hive and DuckDB write them."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import unquote

import polars as pl

from repgraph.ingest.formats.reshaped import Reshaped
from repgraph.ingest.names import RARER, RATING, SERVICE, TIME, USER, name_key
from repgraph.ingest.table import FAULT, LINE, Table
from repgraph.support.wording import printable

Partition = Mapping[str, str | None]

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def partition_of(inside: Path) -> Partition:
    """From a file's path within the folder that is read."""
    pairs = (printable(name).partition("=") for name in inside.parent.parts)
    return {unquote(key): None if value == _NO_VALUE else unquote(value) for key, sign, value in pairs if key and sign}


def with_partition(table: Table, partition: Partition) -> Table:
    """A file's own column stands, so that a folder `date=2024-01-02` does not rival its `timestamp`."""

    def is_new(key: str) -> bool:
        rivals = (role for role in (USER, SERVICE, RATING, TIME) if role.knows(key))
        is_known = any(each.knows(name) for role in rivals for each in (role, RARER[role.name]) for name in table.names)
        return not is_known and name_key(key) not in map(name_key, table.names)

    new = {key: value for key, value in partition.items() if is_new(key)}
    return _PartitionedTable(table, new) if new and table.named else table


class _PartitionedTable(Reshaped):
    def __init__(self, inner: Table, partition: Partition) -> None:
        super().__init__(inner)
        inner.find_all_columns()
        self.named, self.notes, self.names = True, inner.notes, [*inner.names, *partition]
        self._width = width = len(inner.names)
        self._values = dict(enumerate(partition.values(), start=width))
        self.sample = [[*row[:width], *[None] * (width - len(row)), *partition.values()] for row in inner.sample]

    def cuts(self, size: int, rows: int) -> list[int]:
        return self.inner.cuts(size, rows)

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        self.inner.optional = self.optional
        added = [pl.lit(value, pl.String).alias(str(index)) for index, value in self._values.items()]
        for batch in self.inner.batches([index for index in columns if index < self._width]):
            yield batch.with_columns(added).select(LINE, FAULT, *map(str, columns))

    def inexact(self, column: int, ids: pl.Series) -> pl.Series | None:
        return self.inner.inexact(column, ids) if column < self._width else None

    def raw(self, rows: Sequence[int], hide: Collection[int]) -> list[str]:
        return self.inner.raw(rows, hide)
