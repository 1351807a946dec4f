"""A file that says which users are frauds."""

from collections import Counter
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions, Source, TextTable, read_table
from repgraph.ingest.options import NO_OPTIONS
from repgraph.ingest.table import NO_VALUE
from repgraph.lab.truth import Labels
from repgraph.support import progress
from repgraph.support.wording import count, listed, shown
from repgraph.values.ratings import Ratings


class _Row(NamedTuple):
    line: int
    user: str
    label: str


def read_labels(source: Source, ratings: Ratings, fraud: str | None, options: ReadOptions = NO_OPTIONS) -> Labels:
    """Read a user and a label per row, with or without a header. `fraud` is the label of the frauds.

    It has no default, because 1 means fraud in some data sets and honest in others. A blank label, or one such as
    `n/a`, means unknown.
    """
    table = read_table(source, options, names=("user", "label"))
    rows = [row for row in _rows(table, set(ratings.user_ids), fraud) if row.label.casefold() not in NO_VALUE]
    label_of = _label_per_user(table.source, rows)
    written = _two_labels(table.source, rows)
    if fraud is None or _meaning(fraud) not in map(_meaning, written):
        raise UsageError(
            f"{table.source} has the labels {listed(written)}; say which one means fraud with --fraud-label"
        )

    known = np.array([user in label_of for user in ratings.user_ids], dtype=bool)
    if not known.any():
        raise InputError(f"none of the users in {table.source} gave a rating; it names {listed(label_of)}")
    if strangers := len(label_of) - int(known.sum()):
        progress.note(f"Left out {count(strangers, 'labelled user')} who gave no rating.")
    return Labels(np.array([label_of.get(user) == _meaning(fraud) for user in ratings.user_ids], dtype=bool), known)


def _rows(table: TextTable, raters: Collection[str], fraud: str | None) -> list[_Row]:
    """Two columns are a user and a label, whatever they are called. Among more, those two go by their names."""
    filled = {name: cells for name, cells in table.columns.items() if any(cells)}
    if len(filled) != 2:
        return list(map(_Row, table.lines, table.column("user"), table.column("label")))
    (first, users), (second, labels) = filled.items()
    if (first.casefold(), second.casefold()) == ("label", "user"):
        users, labels = labels, users
    rows = list(map(_Row, table.lines, users, labels))
    # The reader takes the first row for a header, and names a blank or repeated cell by its column.
    label = {f"{first} (column 2)": first, "column 2": ""}.get(second, second)
    is_label = isinstance(_meaning(label), float) or _meaning(label) in map(_meaning, {*labels, fraud or ""})
    return [_Row(table.lines[0] - 1, first, label), *rows] if is_label or first in raters else rows


def _label_per_user(source: str, rows: Sequence[_Row]) -> dict[str, float | str]:
    label_of: dict[str, float | str] = {}
    for line, user, label in rows:
        if label_of.setdefault(user, _meaning(label)) != _meaning(label):
            raise InputError(f"{source}, line {line}: user {shown(user)} already has another label")
    return label_of


def _two_labels(source: str, rows: Sequence[_Row]) -> list[str]:
    """The two labels as the file writes them. Where there are more, the rarest is the likeliest mistake."""
    first_with = {_meaning(row.label): row for row in reversed(rows)}
    written = sorted(row.label for row in first_with.values())
    if len(written) == 2:
        return written
    message = f"{source} must hold two labels, for frauds and honest users; it has {listed(written) or 'none'}"
    if len(written) > 2:
        rarest = first_with[Counter(_meaning(row.label) for row in rows).most_common()[-1][0]]
        message += f", with {shown(rarest.label)} on line {rarest.line}"
    raise InputError(message)


def _meaning(label: str) -> float | str:
    """`+1`, `1` and `1.0` are one label, and so are `Spam` and `spam`."""
    try:
        number = float(label)
    except ValueError:
        return label.casefold()
    return number if np.isfinite(number) else label.casefold()
