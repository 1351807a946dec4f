"""From any source of ratings to a table with one rating in each row."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from repgraph.ingest.columns import expected_ratings
from repgraph.ingest.formats.blocks import BlocksTable, has_blocks
from repgraph.ingest.formats.matrix import EXPECTED_MATRIX, MatrixTable
from repgraph.ingest.formats.sources import open_table
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.results import Source
from repgraph.ingest.table import Table


def open_ratings(source: Source, options: ReadOptions, stack: ExitStack, number: int) -> tuple[Table, ReadOptions]:
    """The table, and the options as they apply to it."""
    if options.wide:
        matrix = MatrixTable(open_table(_with_index(source), options, EXPECTED_MATRIX, stack, number), options)
        return matrix, matrix.options
    table = open_table(source, options, expected_ratings(options), stack, number)
    if options.service_column is None and options.one_service is None and has_blocks(table):
        blocks = BlocksTable(table)
        return blocks, replace(options, service_column=len(blocks.names))
    return table, options


def _with_index(source: Any) -> Any:
    """A matrix in pandas has its users in the index, often without a name."""
    pandas: Any = sys.modules.get("pandas")
    is_frame = pandas and isinstance(source, pandas.DataFrame) and not isinstance(source.index, pandas.RangeIndex)
    return source.rename_axis("user") if is_frame and source.index.names == [None] else source
