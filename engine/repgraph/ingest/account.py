"""What became of the rows of some tables, or of parts of them. Accounts add up, in the order of their rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import polars as pl

from repgraph.errors import InputError
from repgraph.support.wording import count

NAMED_ROWS = 5
OR_SKIP = ", or pass --skip-bad to read the rest"


class Remark(NamedTuple):
    """A note that is worded only once the evidence of all parts is in, by `word(*about, *evidence)`."""

    word: Callable[..., str | None]
    about: tuple[Hashable, ...]
    evidence: tuple[Any, ...] = ()
    """Numbers and counters add up, frames are sets of rows, and of texts the first stands."""


class _Topic(NamedTuple):
    table: int
    source: str
    word: Callable[..., str | None]
    about: tuple[Hashable, ...]


@dataclass(frozen=True, eq=False)
class Account:
    rows: int = 0
    stopping: int = 0
    """The bad rows that only `--skip-bad` lets pass."""
    rejected: int = 0
    """All rows that were set aside."""
    left_out: int = 0
    """Those that an option asked to leave out."""
    first_stopping: tuple[str, ...] = ()
    first_refused: tuple[str, ...] = ()
    sources: tuple[str, ...] = ()
    advice: tuple[str, ...] = ()
    """Flags that may make bad rows good, a sentence each."""
    remarks: Mapping[_Topic, tuple[Any, ...]] = field(default_factory=dict)

    def __add__(self, later: Account) -> Account:
        return Account(
            self.rows + later.rows,
            self.stopping + later.stopping,
            self.rejected + later.rejected,
            self.left_out + later.left_out,
            (*self.first_stopping, *later.first_stopping)[:NAMED_ROWS],
            (*self.first_refused, *later.first_refused)[:NAMED_ROWS],
            tuple(dict.fromkeys((*self.sources, *later.sources))),
            tuple(dict.fromkeys((*self.advice, *later.advice))),
            _gathered([*self.remarks.items(), *later.remarks.items()]),
        )

    def notes(self) -> list[str]:
        """A sentence for each rule that touched rows."""
        worded = ((topic.source, topic.word(*topic.about, *evidence)) for topic, evidence in self.remarks.items())
        return [f"{source}: {note}." for source, note in worded if note]

    def first_bad(self) -> list[str]:
        more = [f"and {self.stopping - NAMED_ROWS:,} more"] if self.stopping > NAMED_ROWS else []
        return [f"  {line}" for line in (*(self.first_stopping or self.first_refused), *more)]

    def settle(self, skip_bad: bool) -> None:
        """Stop if there are bad rows, naming the first few, unless they may be skipped."""
        if self.stopping and not skip_bad:
            head = f"{count(self.stopping, 'bad row')}, so nothing was read:"
            mend = f"Mend {'it' if self.stopping == 1 else 'them'}{OR_SKIP}."
            raise InputError("\n".join([head, *self.first_bad(), *self.advice, mend]))

    def without_ratings(self) -> InputError:
        """Why there is nothing to score."""
        names = ", ".join(self.sources)
        if causes := "\n".join([*self.first_bad(), *self.advice]):
            return InputError(f"there is no good row in {names}:\n{causes}")
        if self.left_out:
            return InputError(" ".join([f"there is no rating left in {names}.", *self.notes()]))
        return InputError(f"there is no rating in {names}")


def filed(table: int, source: str, notes: Iterable[str | Remark]) -> dict[_Topic, tuple[Any, ...]]:
    """One part's notes, as `Account.remarks`."""
    remarks = (Remark(str, (note,)) if isinstance(note, str) else note for note in notes)
    return _gathered((_Topic(table, source, word, about), evidence) for word, about, evidence in remarks)


def counted(sentence: str, noun: str, total: int) -> str | None:
    """The sentence with the count in the place of `{}`, unless that is 0."""
    return sentence.replace("{}", count(total, noun), 1) if total else None


def _gathered(remarks: Iterable[tuple[_Topic, tuple[Any, ...]]]) -> dict[_Topic, tuple[Any, ...]]:
    gathered: dict[_Topic, tuple[Any, ...]] = {}
    for topic, evidence in remarks:
        gathered[topic] = tuple(map(_joined, gathered[topic], evidence)) if topic in gathered else evidence
    return gathered


def _joined(earlier: Any, later: Any) -> Any:
    if isinstance(earlier, pl.DataFrame):
        return pl.concat([earlier, later]).unique()
    if isinstance(earlier, int | float | Counter):
        return earlier + later
    return later if earlier is None else earlier
