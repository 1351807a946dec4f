"""Accounts by how much history they have, and what is usual for each kind on this market."""

import numpy as np

from repgraph.model.market.grades import GRADES
from repgraph.model.market.panel import Panel
from repgraph.values.ratings import Indices

HISTORIES = (1, 3, 9)
"""An account is tried as a newcomer with at most each of these numbers of ratings, so a little cover hides nobody."""


class Kinds:
    """Kind `k` is the accounts with at most `HISTORIES[k]` ratings, and the last kind is everyone."""

    def __init__(self, panel: Panel, history: Indices) -> None:
        """`history` is each user's number of opinions."""
        self.count = len(HISTORIES) + 1
        self.newest = np.searchsorted(HISTORIES, history).astype(np.int8)
        """Per user: the first kind that they belong to."""
        census = panel.census(lambda chunk: self.newest[chunk.user] * GRADES, self.count)
        self.census = np.cumsum(census + panel.grades.overall / 2, axis=0)
        """The market's ratings by kind and grade."""
        self.share = self.census.sum(axis=1) / self.census[-1].sum()
        """Each kind's share of all ratings."""


def from_end(by_grade: np.ndarray, sign: int) -> np.ndarray:
    """Sums over the first one, two and more grades from the high end (1) or the low end (-1) of the scale."""
    return np.cumsum(by_grade[..., ::-sign], axis=-1)
