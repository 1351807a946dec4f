"""Columns held in little memory: one that repeats itself as its texts and a code per row, and numbers as integers."""

from __future__ import annotations

import zlib
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from repgraph.values.ratings import Indices, Mask

GROUP_ROWS = 250_000
"""Rows are coded this many at a time, so that the memory for their text is used again and again."""


@dataclass(frozen=True)
class Coded:
    texts: pl.Series
    """Null for a missing cell."""
    codes: Indices

    @classmethod
    def of(cls, cells: pl.Series, seed: int = 0) -> Coded:
        """Cells go to slots by their hashes. One text keeps each slot, and the others try again with a new seed."""
        bits = len(cells).bit_length()
        slots = (cells.hash(seed).to_numpy() >> np.uint64(64 - bits)).view(np.int64)
        keepers = np.full(1 << bits, -1, dtype=np.int32)
        keepers[slots] = np.arange(len(cells), dtype=np.int32)
        taken = np.flatnonzero(keepers >= 0)
        kept = keepers[taken]
        keepers[taken] = np.arange(len(kept), dtype=np.int32)
        texts, codes = cells.gather(kept), keepers.take(slots, mode="wrap").view(np.uint32)
        others = texts.gather(codes).ne_missing(cells).arg_true().to_numpy()
        if len(others):
            rest = cls.of(cells.gather(others), seed + 1)
            codes[others] = len(texts) + rest.codes
            texts = pl.concat([texts, rest.texts], rechunk=True)
        # Adding to the texts copies them, and so lets go of the buffers that hold every cell.
        return cls(texts + "", codes)

    @classmethod
    def joined(cls, parts: Sequence[Coded]) -> Coded:
        """The parts' rows in turn."""
        merged = cls.of(pl.concat([part.texts for part in parts], rechunk=True))
        tables = np.split(merged.codes, np.cumsum([len(part.texts) for part in parts[:-1]]))
        return cls(
            merged.texts, np.concatenate([table.take(part.codes) for table, part in zip(tables, parts, strict=True)])
        )

    def rows_where(self, holds: pl.Series) -> Mask:
        marked: Mask = holds.fill_null(False).to_numpy()
        return marked[self.codes] if marked.any() else np.zeros(len(self.codes), dtype=bool)

    def cells(self) -> pl.Series:
        return self.texts.gather(self.codes)


@dataclass(frozen=True, eq=False)
class Distinct:
    """A set of texts. Adding two unites them."""

    texts: pl.Series

    def __add__(self, other: Distinct) -> Distinct:
        return Distinct(pl.concat([self.texts, other.texts]).unique())


class Coder:
    """Codes a column of text that arrives in batches, on the pool's threads while the next batch is read."""

    def __init__(self, pool: Executor) -> None:
        self._pool = pool
        self._waiting: list[pl.Series] = []
        self._groups: list[Future[Coded]] = []

    def add(self, cells: pl.Series) -> None:
        self._waiting.append(cells)
        if sum(map(len, self._waiting)) >= GROUP_ROWS:
            self._code_waiting()

    def finish(self) -> Coded:
        if self._waiting or not self._groups:
            self._code_waiting()
        groups, self._groups = [group.result() for group in self._groups], []
        return groups[0] if len(groups) == 1 else Coded.joined(groups)

    def _code_waiting(self) -> None:
        waiting, self._waiting = self._waiting or [pl.Series(dtype=pl.String)], []
        if self._groups:
            self._groups[-1].result()  # or a quick source would pile its text up
        self._groups.append(self._pool.submit(lambda: Coded.of(pl.concat(waiting, rechunk=True))))


class Keeper:
    """Joins a column that arrives in batches. A `numeric` one becomes integers, if its text is nothing else."""

    def __init__(self, pool: Executor, numeric: bool) -> None:
        self._pool = pool
        self._compact = _as_integers if numeric else lambda cells: cells
        self._batches: list[Future[pl.Series]] = []

    def add(self, cells: pl.Series) -> None:
        self._batches.append(self._pool.submit(self._compact, cells))

    def finish(self) -> pl.Series:
        batches = [batch.result() for batch in self._batches] or [pl.Series(dtype=pl.String)]
        if any(batch.dtype == pl.String for batch in batches):
            batches = [batch.cast(pl.String) for batch in batches]
        return pl.concat(batches, rechunk=False)


def joined(columns: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return columns[0] if len(columns) == 1 else np.concatenate(columns)


def checksum(columns: Iterable[NDArray[Any] | pl.Series | None]) -> int:
    total = 0
    for column in columns:
        if column is not None:
            numbers = column.hash().to_numpy() if isinstance(column, pl.Series) else column
            total = zlib.crc32(np.ascontiguousarray(numbers).data, total)
    return total


def _as_integers(cells: pl.Series) -> pl.Series:
    if cells.dtype != pl.String:
        return cells
    integers = cells.cast(pl.Int64, strict=False)
    return integers if integers.null_count() == cells.null_count() else cells
