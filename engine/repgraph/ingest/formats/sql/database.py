"""What each SQL system has to offer, so that one `Table` serves for all of them."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import polars as pl

from repgraph.errors import InputError
from repgraph.support.wording import printable

FORMATS = SQLITE, POSTGRESQL, MYSQL = "SQLite", "PostgreSQL", "MySQL"
CONNECT_SECONDS = 10
_MESSAGE_CHARACTERS = 400


@dataclass(frozen=True)
class Relation:
    """A table or a view."""

    schema: str
    name: str
    is_near: bool
    """Whether its name alone finds it."""
    columns: tuple[str, ...]

    @property
    def label(self) -> str:
        return self.name if self.is_near else f"{self.schema}.{self.name}"


class Database(ABC):
    """One database, open for reading only."""

    format: str
    quote = '"'

    def __init__(self, source: str) -> None:
        self.source = source

    @abstractmethod
    def relations(self, wanted: str | None) -> list[Relation]:
        """What this account may read. Partitions and other databases count only where the name `wanted` may be one."""

    @abstractmethod
    def fetch(self, query: str) -> tuple[list[str], list[pl.Series]]:
        """The names and the cells of a query's columns: numbers, times, booleans or text."""

    def select(self, relation: Relation, columns: Iterable[int]) -> str:
        names = ", ".join(self._quoted(relation.columns[index]) for index in columns)
        return f"SELECT {names} FROM {self._quoted(relation.schema)}.{self._quoted(relation.name)}"

    def _quoted(self, name: str) -> str:
        return self.quote + name.replace(self.quote, 2 * self.quote) + self.quote

    def failure(self, cause: str) -> InputError:
        return InputError(f"cannot read {self.source}: {printable(' '.join(cause.split())[:_MESSAGE_CHARACTERS])}")


def as_relations(rows: Iterable[Sequence[Any]]) -> list[Relation]:
    """From a catalogue's rows of a schema, a name, whether it is near, and a column."""
    return [
        Relation(schema, name, bool(is_near), tuple(row[3] for row in columns))
        for (schema, name, is_near), columns in groupby(rows, key=lambda row: tuple(row[:3]))
    ]
