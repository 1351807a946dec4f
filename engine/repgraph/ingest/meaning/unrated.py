"""Scores that mean "not rated"."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from repgraph.ingest.cells.matching import is_among
from repgraph.ingest.cells.numbers import Numbers, parse_numbers
from repgraph.ingest.table import as_text
from repgraph.values.ratings import Mask


def without_unrated(cells: pl.Series, numbers: Numbers, marks: Sequence[str]) -> tuple[Numbers, Mask]:
    """The numbers with the marks made blank, and where they stood. A mark is a number, a word or nothing."""
    codes = parse_numbers(pl.Series(list(marks), dtype=pl.String))
    unrated = np.isin(numbers.values, codes.values)
    if (np.isnan(codes.values) & ~codes.bad).any():
        unrated |= np.isnan(numbers.values) & ~numbers.bad
    if numbers.bad.any():
        unrated[numbers.bad] = is_among(as_text(cells.filter(numbers.bad)), marks).to_numpy()
    return replace(numbers, values=np.where(unrated, np.nan, numbers.values), bad=numbers.bad & ~unrated), unrated
