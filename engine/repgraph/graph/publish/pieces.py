"""Writes, and how to commit them one by one on a server that limits a transaction's memory or time."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from repgraph.graph.database import Database, Transaction, batches
from repgraph.graph.failures import TransactionTooLargeError, TransactionTooSlowError
from repgraph.values.mapping import GraphMapping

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

    def halves(self) -> list["Piece"]:
        start, middle, stop = self.rows.start, self.rows.start + len(self) // 2, self.rows.stop
        return [replace(self, rows=slice(start, middle)), replace(self, rows=slice(middle, stop))]


def running(name: str, mapping: GraphMapping | None = None, /, **parameters: object) -> Write:
    return lambda transaction: transaction.mapped(mapping or transaction.mapping).run(name, **parameters)


def in_pieces(writer: Writer, count: int, size: int) -> list[Piece]:
    return [Piece(writer, rows) for rows in batches(count, size)]


def commit_each(database: Database, writes: Iterable[Write]) -> None:
    """A piece that the server finds too large or too slow goes in halves, down to single rows."""
    for write in writes:
        try:
            database.writing(write)
        except (TransactionTooLargeError, TransactionTooSlowError):
            if not isinstance(write, Piece) or len(write) < 2:
                raise
            commit_each(database, write.halves())
