"""Accounts by how much history they have, and what is usual for each kind on this market."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import shares, sums
from repgraph.model.market.grades import GRADES, POINTS, Grades
from repgraph.model.market.history import History
from repgraph.model.market.market import Market
from repgraph.model.market.norms import full_say
from repgraph.model.market.prior import FULL_SAY, Prior
from repgraph.values.ratings import Floats, Indices, Scale

HISTORIES = (1, 3, 9)
"""An account is tried as a newcomer with at most each of these numbers of ratings, so a little cover hides nobody."""
_KIND = np.searchsorted(HISTORIES, np.arange(HISTORIES[-1] + 2)).astype(np.int8)


@dataclass(frozen=True, eq=False)
class Kinds:
    """Kind `k` is the accounts with at most `HISTORIES[k]` ratings, and the last kind is everyone."""

    census: Floats
    """The market's ratings by kind and grade."""
    share: Floats
    """Each kind's share of all ratings."""
    prior: Prior
    grades: Grades
    scale: Scale
    count = len(HISTORIES) + 1

    @classmethod
    def of(cls, market: Market) -> Kinds:
        norms = market.norms
        census = np.cumsum(market.histories.sum(_census) + norms.grades.overall / 2, axis=0)
        return cls(census, census.sum(axis=1) / census[-1].sum(), norms.prior, norms.grades, norms.scale)

    def usual_grades(self, counts: Floats) -> Floats:
        """For each line of witnesses' counts by grade: the shares to expect, leaning on services at their level."""
        level = self.prior.level(np.einsum("ij,j", counts, POINTS), counts.sum(axis=1))
        return shares(counts + FULL_SAY * self.grades.at(level))


def newest_kind(opinions: Indices) -> Indices:
    """The first kind that accounts with so many opinions belong to."""
    return _KIND.take(opinions, mode="clip")


def _census(history: History) -> Floats:
    say, cell = np.repeat(full_say(history.raters), history.raters), newest_kind(history.rows.opinions) * GRADES
    return sums(cell + history.rows.grade, say, Kinds.count * GRADES).reshape(Kinds.count, GRADES)


def from_end(by_grade: np.ndarray, sign: int) -> np.ndarray:
    """Sums over the first one, two and more grades from the high end (1) or the low end (-1) of the scale."""
    return by_grade[..., ::-sign].cumsum(axis=-1)
