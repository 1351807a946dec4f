"""What the queries for RATED edges return of the edges' own properties, as columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl

from repgraph.graph.database import Row
from repgraph.graph.mapping.times import as_seconds


def edge_columns(row: Row, aspects: Sequence[str], at_format: str, *, marks: bool) -> dict[str, Any]:
    """`aspects` are the names of properties."""
    columns: dict[str, Any] = {
        "score": np.array(row["scores"], dtype=float),
        "time": as_seconds(row["times"], at_format),
        "verified": np.array(row["verified"], dtype=np.int8),
    }
    if aspects:
        grid = np.array(row["aspects"], dtype=float).reshape(-1, len(aspects))
        columns |= dict(zip(aspects, grid.T, strict=True))
    if marks:
        columns["blocked"] = pl.Series(row["blocked"], dtype=pl.Boolean)
        columns["address"] = pl.Series(row["addresses"], dtype=pl.String)
    return columns
