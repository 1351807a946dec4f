"""What reading takes and gives."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from repgraph.errors import InputError
from repgraph.support.wording import listed
from repgraph.values.ratings import Ratings, Scale


class Frame(Protocol):
    """A pandas or a polars frame."""

    @property
    def columns(self) -> Any: ...


Source = str | os.PathLike[str] | Frame | Iterable[Sequence[object] | Mapping[str, object]]
"""A path, `-` for standard input, a frame, or rows as tuples or dicts."""


@dataclass(frozen=True)
class StoredScales:
    """The scales of the ratings that new ones will join."""

    scale: Scale | None = None
    aspect_scale: Scale | None = None


class Reject(NamedTuple):
    """A row that was set aside."""

    source: str
    line: int
    """The line of the file on which the row starts; the row's number where there are no lines."""
    cause: str
    raw: str
    """Empty for a row that an option left out: a deleted review is not to be copied."""


class BadRow(NamedTuple):
    """What could be read of a row that only `--skip-bad` let pass."""

    place: str
    user: str | None
    """The id as a good row would have it; None if it is blank, no sound id, or a guest's."""
    service: str | None
    time: float
    """Epoch seconds; NaN if blank or not read."""
    misshapen: bool
    """Whether the row could not be cut into its fields, so that its cells may have slid."""


@dataclass(frozen=True)
class Layout:
    """How one source was understood."""

    source: str
    format: str
    encoding: str | None
    separator: str | None
    header: int | None
    """The line that holds the columns' names, if any does."""
    columns: Mapping[str, str]
    """Each one's role: user, service, rating, time, time of day, address, link, verified, aspect, where or unused."""
    unused_numeric: tuple[str, ...]
    """Unused columns of numbers, which `--aspects` could name."""
    time_format: str | None
    rows: int
    preview: tuple[Mapping[str, str | float | None], ...]
    """The first few good rows as parsed, with times in UTC."""


@dataclass(frozen=True)
class Reading:
    """Ratings, and an account of every row: `rows_read == len(ratings) + repeats + len(rejects)`."""

    ratings: Ratings
    rows_read: int
    repeats: int
    """Rows dropped because a later row has the same user, service and time."""
    conflicts: int
    """The repeats whose scores differ from those of the row that was kept."""
    rejects: tuple[Reject, ...]
    scale_inferred: bool
    """Whether the scale came from the data, and not from an option or the graph."""
    layouts: tuple[Layout, ...]
    notes: tuple[str, ...]
    """A sentence for each rule that touched rows."""
    left_out: int = 0
    """The rejects that are no bad rows, since an option such as `where` asked to leave them out."""
    bad_rows: tuple[BadRow, ...] = ()
    """The rejects that would have stopped the reading."""


@dataclass(frozen=True)
class TextTable:
    """Any table, as text. Cells are trimmed, and a blank one is empty text."""

    source: str
    columns: Mapping[str, Sequence[str]]
    lines: Sequence[int]

    def column(self, name: str) -> Sequence[str]:
        """The column of that name, in any letter case."""
        for header, cells in self.columns.items():
            if header.casefold() == name.casefold():
                return cells
        raise InputError(f"{self.source} has no column {name!r}; it has {listed(self.columns)}")

    def __len__(self) -> int:
        return len(self.lines)


def write_rejects(rejects: Sequence[Reject], path: str | os.PathLike[str]) -> None:
    """Write rejected rows as CSV that is safe to open in a spreadsheet."""
    from repgraph.support.tables import write_csv

    write_csv(Path(path), reject_columns(rejects))


def reject_columns(rejects: Sequence[Reject]) -> dict[str, list[object]]:
    return {name: [getattr(reject, name) for reject in rejects] for name in Reject._fields}
