"""A table's chosen columns in memory, and the account of which rows are bad and why."""

from __future__ import annotations

import copy
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from operator import attrgetter
from typing import Protocol, SupportsInt, TypeVar

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.ingest.accord import Accord, first_given
from repgraph.ingest.account import NAMED_ROWS, Account, Remark, counted, filed
from repgraph.ingest.account import OR_SKIP as OR_SKIP
from repgraph.ingest.coding import Coded, Coder, Keeper
from repgraph.ingest.results import Reject
from repgraph.ingest.table import FAULT, LINE, PADDING, Table, as_text
from repgraph.support import progress
from repgraph.support.threads import side_by_side, workers
from repgraph.support.wording import count, shown
from repgraph.values.ratings import Indices, Mask

ADDRESS = "address"
JOINT = "/"
"""Between the parts of an id that is several columns."""
LOST_DIGITS = "was stored as a number, and lost digits; store it as text"

T = TypeVar("T")


@dataclass(frozen=True)
class _Refusal:
    rows: Indices
    cause: str
    """With `{}` where the offending cell goes."""
    cells: pl.Series | None
    stops: bool


class SecretColumn(Protocol):
    """Takes a column that `Rows` is not to keep."""

    index: int

    def add(self, cells: pl.Series, pool: Executor) -> None: ...

    def finish(self) -> None: ...


class Rows:
    """Reads the columns, each under its role.

    To save memory, those in `repetitive` are held as codes, and those in `numeric` as integers if they can be.
    A repetitive role in `joined` is several columns as one.
    """

    def __init__(
        self,
        table: Table,
        columns: Mapping[str, int],
        repetitive: Collection[str] = (),
        numeric: Collection[str] = (),
        joined: Mapping[str, Sequence[int]] | None = None,
        secrets: Sequence[SecretColumn] = (),
        accord: Accord | None = None,
        name: str | None = None,
    ) -> None:
        self.name = name or table.source
        """Of the whole table, which may be a folder."""
        self.accord = accord or Accord()
        """Decides whatever must hold for the whole table, of which these rows may be a part."""
        self.hidden = {secret.index for secret in secrets} | ({columns[ADDRESS]} if ADDRESS in columns else set())
        """The columns that no message and no rejects file may show."""
        self.joined = joined or {}
        self.advice: list[str] = []
        """Flags that may make bad rows good."""
        self._left_out: list[tuple[Indices, str]] = []
        self.table = table
        self.columns = columns
        self.notes: list[str | Remark] = list(table.notes)
        self._refusals: list[_Refusal] = []
        faults = self._read(repetitive, numeric, secrets)
        if table.encoding_guessed:
            self.notes.append(f"not plain UTF-8, so read as {table.encoding}; --encoding says otherwise")
        self.good: Mask = np.ones(len(self._lines), dtype=bool)
        for offset, column in faults:
            for cause in column.drop_nulls().unique(maintain_order=True):
                faulty = offset + (column == cause).arg_true().to_numpy().astype(np.int64)
                self._refuse(faulty[self.good[faulty]], cause, None, True)
        self.misshapen: Mask = ~self.good
        for sentence, total in table.tally.items():
            self.note(total, sentence)

    def _read(
        self, repetitive: Collection[str], numeric: Collection[str], secrets: Sequence[SecretColumn]
    ) -> list[tuple[int, pl.Series]]:
        # Where a row is short, a hidden value may have slid into any column, so then every column counts.
        wanted = range(len(self.table.names)) if self.hidden and self.table.separator else self.hidden
        parts = [index for indices in self.joined.values() for index in indices]
        lines, faults, total = [pl.Series(dtype=pl.Int64)], [], 0
        with progress.task(f"Reading {self.table.source}") as advance, workers() as pool:
            coders = {role: Coder(pool) for role in self.columns if role in repetitive}
            keepers = {role: Keeper(pool, role in numeric) for role in self.columns if role not in repetitive}
            for batch in self.table.batches(sorted({*self.columns.values(), *wanted, *parts})):
                for role, coder in coders.items():
                    if role in self.joined:
                        ids, lost = self._join(batch, role)
                        coder.add(ids)
                        faults.append((total, lost))
                    else:
                        coder.add(as_text(batch[str(self.columns[role])]))
                for role, keeper in keepers.items():
                    keeper.add(batch[str(self.columns[role])])
                for secret in secrets:
                    secret.add(batch[str(secret.index)], pool)
                lines.append(batch[LINE])
                if batch[FAULT].null_count() < len(batch):
                    faults.append((total, batch[FAULT]))
                total += len(batch)
                advance(len(batch))
            for secret in secrets:
                secret.finish()
            self._coded = dict(zip(coders, side_by_side(Coder.finish, coders.values()), strict=True))
            self._cells = {role: keeper.finish() for role, keeper in keepers.items()}
        self._lines = pl.concat(lines, rechunk=False)
        return faults

    def _join(self, batch: pl.DataFrame, role: str) -> tuple[pl.Series, pl.Series]:
        """The ids, null where every part is blank, and the faults of those with an inexact part."""
        parts = {i: as_text(batch[str(i)]).str.strip_chars(PADDING).fill_null("") for i in self.joined[role]}
        inexact = [found for i, part in parts.items() if (found := self.table.inexact(i, part)) is not None]
        ids, lost = pl.DataFrame(list(parts.values())).select(
            pl.when(pl.any_horizontal(pl.all() != "")).then(pl.concat_str(pl.all(), separator=JOINT)).alias(role),
            pl.when(pl.any_horizontal(False, *inexact))
            .then(pl.lit(f"a part of the {role} {LOST_DIGITS}"))
            .alias(FAULT),
        )
        return ids, lost

    def fork(self, accord: Accord) -> Rows:
        """The same rows, with an account that can go its own way."""
        other = copy.copy(self)
        other.accord, other.good, other._refusals = accord, self.good.copy(), list(self._refusals)
        other.notes, other.advice = list(self.notes), list(self.advice)
        return other

    @cached_property
    def lines(self) -> Indices:
        return self._lines.to_numpy()

    def __len__(self) -> int:
        return len(self.good)

    def cells(self, role: str) -> pl.Series:
        return self._coded[role].cells() if role in self._coded else self._cells[role]

    def coded(self, role: str) -> Coded:
        return self._coded[role]

    def release(self, role: str) -> None:
        """Free a column whose text no message will need."""
        del (self._coded if role in self._coded else self._cells)[role]

    def place(self, row: int) -> str:
        return f"{self.table.source}, {self.table.unit} {self.lines[row]}"

    def note(self, total: SupportsInt, sentence: str, noun: str = "row") -> None:
        """Record a rule, if it touched anything. The sentence has `{}` where the count goes."""
        self.notes.append(Remark(counted, (sentence, noun), (int(total),)))

    def refuse(self, bad: Mask, cause: str, role: str | None = None, *, stops: bool = True) -> int:
        """Set rows aside, each for the first cause found. `{}` in the cause stands for the role's cell."""
        rows = np.flatnonzero(bad & self.good)
        self._refuse(rows, cause, role, stops)
        return len(rows)

    def _refuse(self, rows: Indices, cause: str, role: str | None, stops: bool) -> None:
        if len(rows):
            cells = None if role is None else as_text(self.cells(role).gather(rows))
            if cells is not None and self.hidden:
                cells = self.table.without_rows(cells)
            self._refusals.append(_Refusal(rows, cause, cells, stops))
            self.good[rows] = False

    def leave_out(self, unwanted: Mask, cause: str, *, quietly: bool = False) -> int:
        """Set rows aside because an option asks for it. Whatever else is wrong with them no longer matters."""
        rows = np.flatnonzero(unwanted & self.good)
        if len(rows):
            self._left_out.append((rows, cause))
            self.good[rows] = False
        if not quietly:
            self.note(len(rows), f"left out {{}}: {cause}")
        return len(rows)

    def attempt(self, read: Callable[[], T]) -> T | InputError:
        """What `read` gives or, if it fails or finds a bad row in any part, the first fault. That leaves no trace."""
        good, notes = self.good.copy(), len(self.notes)
        earlier, self._refusals = self._refusals, []
        try:
            result = read()
            fault = first_given(self._named(most=1))
        except InputError as error:
            fault = str(error)
        self._refusals = earlier
        if fault := self.accord.agree("attempt", fault, first_given):
            self.good, self.notes = good, self.notes[:notes]
            return InputError(fault)
        return result

    @property
    def stopping(self) -> int:
        return sum(len(refusal.rows) for refusal in self._refusals if refusal.stops)

    def stopping_rows(self) -> Indices:
        found = [refusal.rows for refusal in self._refusals if refusal.stops]
        return np.sort(np.concatenate(found)) if found else np.zeros(0, dtype=np.int64)

    def causes(self, stopping_only: bool = False, most: int | None = None) -> list[tuple[int, str]]:
        """The first bad rows, in order, with their causes."""

        def each() -> Iterator[tuple[int, str]]:
            for refusal in self._refusals:
                if refusal.stops or not stopping_only:
                    for index, row in enumerate(refusal.rows[:most].tolist()):
                        cell = "" if refusal.cells is None else shown(refusal.cells[index])
                        yield row, cell.join(refusal.cause.rsplit("{}", 1)) if cell else refusal.cause

        return sorted(each())[:most]

    def rejects(self) -> list[Reject]:
        """Reads the source again for the rows' text, which spares a clean file the cost of keeping it."""
        causes = self.causes()
        raw = self.table.raw([row for row, _ in causes], hide=self.hidden) if causes else []
        rejects = [
            Reject(self.table.source, int(self.lines[row]), cause, text)
            for (row, cause), text in zip(causes, raw, strict=True)
        ]
        for rows, cause in self._left_out:
            rejects += map(Reject, repeat(self.table.source), self.lines[rows].tolist(), repeat(cause), repeat(""))
        return sorted(rejects, key=attrgetter("line"))

    def _named(self, stopping_only: bool = False, most: int = NAMED_ROWS) -> tuple[str, ...]:
        return tuple(f"{self.place(row)}: {cause}" for row, cause in self.causes(stopping_only, most))

    def account(self) -> Account:
        left_out = sum(len(rows) for rows, _ in self._left_out)
        return Account(
            rows=len(self),
            stopping=self.stopping,
            rejected=left_out + sum(len(refusal.rows) for refusal in self._refusals),
            left_out=left_out,
            first_stopping=self._named(stopping_only=True),
            first_refused=self._named(),
            sources=(self.name,),
            advice=tuple(f"{sentence}." for sentence in dict.fromkeys(self.advice)),
            remarks=filed(self.accord.table, self.name, self.notes),
        )


def conclude(rows: Rows, skip_bad: bool) -> None:
    """For a table that keeps no account of its own: stop on bad rows, or tell of them and of every rule applied."""
    account = rows.account()
    account.settle(skip_bad)
    skipped = [f"Skipped {count(rows.stopping, 'bad row')}:", *account.first_bad()] if rows.stopping else []
    for note in (*account.notes(), *skipped):
        progress.note(note)
