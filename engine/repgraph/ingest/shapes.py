"""From any source of ratings to a table with one rating in each row."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from repgraph.ingest.accord import Accord
from repgraph.ingest.columns import expected_ratings
from repgraph.ingest.formats.blocks import BlocksTable, has_blocks
from repgraph.ingest.formats.matrix import EXPECTED_MATRIX, MatrixTable
from repgraph.ingest.formats.partitions import with_partition
from repgraph.ingest.formats.sources import open_table
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.pieces import Piece
from repgraph.ingest.table import Table


def open_ratings(piece: Piece, options: ReadOptions, stack: ExitStack, accord: Accord) -> tuple[Table, ReadOptions]:
    """The table, and the options as they apply to it."""
    if options.wide:
        table = open_table(_with_index(piece.source), options, EXPECTED_MATRIX, stack, piece.table)
    else:
        table = open_table(piece.source, options, expected_ratings(options), stack, piece.table)
    if names := accord.apportion("header", (table.named, tuple(table.names)), _lent_headers):
        table.names, table.named = list(names), True
    table = with_partition(table, piece.partition)
    if options.wide:
        matrix = MatrixTable(table, options)
        return matrix, matrix.options
    if options.service_column is None and options.one_service is None and has_blocks(table):
        blocks = BlocksTable(table)
        return blocks, replace(options, service_column=len(blocks.names))
    return table, options


def _lent_headers(files: Sequence[tuple[bool, tuple[str, ...]]]) -> list[tuple[str, ...] | None]:
    """Of a table that was cut into files, only the first may have the header."""
    headers = {len(names): names for named, names in reversed(files) if named}
    return [None if named else headers.get(len(names)) for named, names in files]


def _with_index(source: Any) -> Any:
    """A matrix in pandas has its users in the index, often without a name."""
    pandas: Any = sys.modules.get("pandas")
    is_frame = pandas and isinstance(source, pandas.DataFrame) and not isinstance(source.index, pandas.RangeIndex)
    return source.rename_axis("user") if is_frame and source.index.names == [None] else source
