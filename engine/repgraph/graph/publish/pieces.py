"""Writes, and how to commit them one by one on a server that limits a transaction's memory or time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from repgraph.graph.database import Database, Transaction, batches, halving
from repgraph.values.mapping import GraphMapping
from repgraph.values.ratings import Indices

Write = Callable[[Transaction], object]
Writer = Callable[[slice], Write]


@dataclass(frozen=True)
class Piece:
    """A write of some rows, of which any part may be committed alone."""

    writer: Writer
    rows: slice

    def __call__(self, transaction: Transaction) -> object:
        return self.writer(self.rows)(transaction)

    def __len__(self) -> int:
        return int(self.rows.stop - self.rows.start)

    def commit(self, database: Database) -> None:
        """In halves, down to single rows, for as long as the server finds it too large or too slow."""

        def commit_part(rows: Indices) -> None:
            database.writing(self.writer(slice(rows[0], rows[-1] + 1)))

        halving(commit_part, smallest=1)(np.arange(self.rows.start, self.rows.stop))


def running(name: str, mapping: GraphMapping | None = None, /, **parameters: object) -> Write:
    return lambda transaction: transaction.mapped(mapping or transaction.mapping).run(name, **parameters)


def in_pieces(writer: Writer, count: int, size: int) -> list[Piece]:
    return [Piece(writer, rows) for rows in batches(count, size)]


def commit_each(database: Database, writes: Iterable[Write]) -> None:
    for write in writes:
        if isinstance(write, Piece):
            write.commit(database)
        else:
            database.writing(write)
