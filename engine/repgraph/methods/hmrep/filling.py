"""HMRep, section 3.2: who has rated enough items, and estimates for the blanks."""

from typing import Literal

import numpy as np

from repgraph.methods.cycles import Cycles, column_means, row_means, run_starts
from repgraph.values.ratings import Floats, Mask, Ratings, ratio

Filling = Literal["behaviour", "mean", "most-frequent"]


def eligible_rows(ratings: Ratings, matrix: Floats, min_rated: float) -> Mask:
    """Ratings that cover enough of their service's items, which are those that anybody rated it on."""
    items = (~np.isnan(column_means(ratings.service, ratings.n_services, matrix))).sum(axis=1)
    rated = (~np.isnan(matrix)).sum(axis=1)
    return np.asarray((rated > 0) & (ratio(rated, items[ratings.service], 0.0) >= min_rated))


def fill(matrix: Floats, cycles: Cycles, filling: Filling = "behaviour") -> Floats:
    """The matrix with its blanks estimated. An item that nobody in the cycle rated stays blank."""
    blank = np.isnan(matrix)
    if not blank.any():
        return matrix
    if filling == "most-frequent":
        estimates = np.column_stack([_most_frequent(column, cycles) for column in matrix.T])[cycles.of_row]
    else:
        estimates = cycles.means(matrix)[cycles.of_row]
    if filling == "behaviour":
        behaviour = row_means(matrix - estimates)  # Eq. 1
        estimates = np.clip(estimates + behaviour[:, None], 0, 1)  # Eq. 2
    return np.where(blank, estimates, matrix)


def without_blanks(matrix: Floats) -> Floats:
    """For the steps that need every column: what `fill` left blank takes the mean of its own line."""
    return np.where(np.isnan(matrix), row_means(matrix)[:, None], matrix)


def _most_frequent(column: Floats, cycles: Cycles) -> Floats:
    """Each cycle's most frequent value, or the mean of several that are equally frequent."""
    rows = np.flatnonzero(~np.isnan(column))
    rows = rows[np.lexsort((column[rows], cycles.of_row[rows]))]
    starts = np.flatnonzero(run_starts(cycles.of_row[rows], column[rows]))
    cycle, value, count = cycles.of_row[rows[starts]], column[rows[starts]], np.diff(starts, append=len(rows))
    most = np.zeros(len(cycles), dtype=count.dtype)
    np.maximum.at(most, cycle, count)
    top = count == most[cycle]
    return column_means(cycle[top], len(cycles), value[top, None])[:, 0]
