"""A file that says which users are frauds."""

from collections.abc import Sequence

import numpy as np

from repgraph import progress
from repgraph.errors import InputError, UsageError
from repgraph.ingest import Source, TextTable, read_table
from repgraph.lab.truth import Labels
from repgraph.ratings import Ratings
from repgraph.wording import count, listed, shown

_Row = tuple[int, str, str]
"""A line number, a user and a label."""


def read_labels(source: Source, ratings: Ratings, fraud: str | None) -> Labels:
    """Read a user and a label per row, with or without a header. `fraud` is the label of the frauds.

    It has no default, because 1 means fraud in some data sets and honest in others. A blank label means unknown.
    """
    table = read_table(source)
    rows = _rows(table, fraud)
    label_of = _label_per_user(table.source, rows)
    written = {_meaning(label): label for _, _, label in rows if label}
    choices = listed(sorted(written.values()))
    if len(written) != 2:
        raise InputError(
            f"{table.source} must hold two labels, for frauds and honest users; it has {choices or 'none'}"
        )
    if fraud is None or _meaning(fraud) not in written:
        raise UsageError(f"{table.source} has the labels {choices}; say which one means fraud with --fraud-label")

    known = np.array([user in label_of for user in ratings.user_ids], dtype=bool)
    if not known.any():
        raise InputError(f"none of the users in {table.source} gave a rating; it names {listed(label_of)}")
    if strangers := len(label_of) - int(known.sum()):
        progress.note(f"Left out {count(strangers, 'labelled user')} who gave no rating.")
    return Labels(np.array([label_of.get(user) == _meaning(fraud) for user in ratings.user_ids], dtype=bool), known)


def _rows(table: TextTable, fraud: str | None) -> list[_Row]:
    if len(table.columns) != 2:
        return list(zip(table.lines, table.column("user"), table.column("label"), strict=True))
    (first, users), (second, labels) = table.columns.items()
    if (first.casefold(), second.casefold()) == ("label", "user"):
        users, labels = labels, users
    rows = list(zip(table.lines, users, labels, strict=True))
    # The reader takes the first row for a header, and tells two equal names apart by a suffix.
    label = first if second == f"{first} (column 2)" else second
    is_data = isinstance(_meaning(label), float) or _meaning(label) in map(_meaning, {*labels, fraud or ""})
    return [(1, first, label), *rows] if is_data else rows


def _label_per_user(source: str, rows: Sequence[_Row]) -> dict[str, float | str]:
    label_of: dict[str, float | str] = {}
    for line, user, label in rows:
        if label and label_of.setdefault(user, _meaning(label)) != _meaning(label):
            raise InputError(f"{source}, line {line}: user {shown(user)} already has another label")
    return label_of


def _meaning(label: str) -> float | str:
    """`+1`, `1` and `1.0` are one label, and so are `Spam` and `spam`."""
    try:
        number = float(label)
    except ValueError:
        return label.casefold()
    return number if np.isfinite(number) else label.casefold()
