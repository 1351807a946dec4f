"""Blocks of rows, each headed by its service's id and a colon, as in the Netflix Prize."""

import re
from collections.abc import Iterator, Sequence

import polars as pl

from repgraph.ingest.columns import DATE, holds_ratings
from repgraph.ingest.formats.reshaped import Reshaped
from repgraph.ingest.names import SERVICE
from repgraph.ingest.table import FAULT, LINE, PADDING, Cells, Table, as_text, distinct_names, filled

_HEADING = r"(?s)^(.*[^:]):$"


def heading_of(row: Cells) -> str | None:
    found = re.match(_HEADING, (row[0] or "").strip(PADDING)) if row and filled(row) == 1 else None
    return found[1] if found else None


def has_blocks(table: Table) -> bool:
    """Whether a heading stands above the first row, and the rows name no service. Else it is only a title."""
    above = heading_of(table.titles[-1]) if table.titles else None
    if not table.sample or not (above or heading_of(table.sample[0])):
        return False
    if table.named:
        return any(map(heading_of, table.sample)) and not any(map(SERVICE.knows, table.names))
    rest = [cell for index in range(2, len(table.names)) for cell in table.sampled(index)]
    return holds_ratings(table, 1) and 2 * sum(bool(DATE.match(cell)) for cell in rest) >= len(rest)


class BlocksTable(Reshaped):
    """The inner table's columns, and last the heading."""

    def __init__(self, inner: Table) -> None:
        super().__init__(inner)
        self.named = inner.named
        self.names = distinct_names([*inner.names, "heading"])
        self._first = heading_of(inner.titles[-1]) if inner.titles else None
        self.sample = [row[: len(inner.names)] for row in inner.sample if not heading_of(row)]
        self.notes = [note for note in inner.notes if len(inner.titles) > 1 or not note.endswith("above the table")]

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        own = len(self.inner.names)
        self.inner.optional = [index for index in range(own) if index in self.optional or index not in columns]
        blank = [
            pl.col(str(index)).cast(pl.String).str.strip_chars(PADDING).fill_null("") == "" for index in range(own)
        ]
        current, total = self._first, 0
        for batch in self.inner.batches(range(own)):
            headings = as_text(batch["0"]).str.strip_chars(PADDING).str.extract(_HEADING)
            batch = batch.with_columns(pl.when(pl.all_horizontal(blank[1:])).then(headings).alias(str(own)))
            is_row = batch[str(own)].is_null()
            services = pl.concat([pl.Series([current], dtype=pl.String), batch[str(own)]]).forward_fill()
            current, total = services[-1], total + int(is_row.sum())
            yield (
                batch.with_columns(services[1:].alias(str(own))).filter(is_row).select(LINE, FAULT, *map(str, columns))
            )
        self.tally["took the service of {} from the heading above, which ends in a colon"] = total

    def inexact(self, column: int, ids: pl.Series) -> pl.Series | None:
        return self.inner.inexact(column, ids) if column < len(self.inner.names) else None
