"""Nodes' properties as tables: an array for each property, and a row for each node."""

from collections.abc import Collection, Iterable, Sequence
from itertools import repeat

import numpy as np

from repgraph.scoring.columns import Columns
from repgraph.values.ratings import Indices, Mask


def as_arrays(columns: Columns) -> Columns:
    """A list becomes an array of objects, even if its entries are lists themselves."""
    return {
        name: column if isinstance(column, np.ndarray) else np.fromiter(column, dtype=object, count=len(column))
        for name, column in columns.items()
    }


def take(table: Columns, rows: Indices | Mask) -> Columns:
    return {name: column[rows] for name, column in table.items()}


def stacked(tables: Sequence[Columns]) -> Columns:
    """The tables' rows in turn, under the last one's columns."""
    filled = [table for table in tables if len(table["id"])] or tables[-1:]
    return {name: np.concatenate([table[name] for table in filled]) for name in tables[-1]}


def positions(ids: Iterable[str], wanted: Collection[str]) -> Indices:
    """Where each of `wanted` stands among `ids`, which may be in any order; -1 if nowhere."""
    place = {id: row for row, id in enumerate(ids)}
    return np.fromiter(map(place.get, wanted, repeat(-1)), dtype=np.int32, count=len(wanted))


def among(table: Columns, ids: Collection[str]) -> Mask:
    if not len(ids):
        return np.zeros(len(table["id"]), dtype=bool)
    return positions(ids, table["id"]) >= 0
