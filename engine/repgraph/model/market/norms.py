"""What is usual on the whole market: a few figures, and some vectors per service."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import sums
from repgraph.model.market.grades import GRADES, Grades, grade_of
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY, Prior, Tally
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats, Indices, Scale


@dataclass(frozen=True, eq=False)
class Norms:
    scale: Scale
    n_ratings: int
    n_rated: int
    """The services that have a rating."""
    population: Indices
    """The number of raters in each band of activity."""
    start: float
    now: float
    """The times of the oldest and the newest rating; NaN if none has one."""
    n_future: int
    """The ratings whose time cannot be true."""
    prior: Prior
    grades: Grades
    raters: Indices
    total: Floats
    level: Floats
    """Per service: the number of its ratings, their sum, and their plain consensus."""

    @classmethod
    def of(cls, panels: Sharded[Panel], scale: Scale) -> Norms:
        columns, population, n_future = panels.sum(_counts)
        tally = Tally(columns[0], *columns)
        prior, raters = tally.prior(), tally.weight.astype(np.intp)
        level = prior.level(tally.total, raters)
        census, ends = zip(*panels.fetch(_graded, grade_of(level) * GRADES, full_say(raters)), strict=True)
        start, now = (float(end.reduce(np.ravel(ends))) for end in (np.fmin, np.fmax))
        grades = Grades(np.sum(census, axis=0).reshape(GRADES, GRADES))
        size, n_rated = int(raters.sum()), int(np.count_nonzero(raters))
        return cls(scale, size, n_rated, population, start, now, n_future, prior, grades, raters, tally.total, level)

    @property
    def has_times(self) -> bool:
        return not np.isnan(self.now)

    @property
    def n_raters(self) -> int:
        return int(self.population.sum())

    def pivot(self, services: Indices | slice = slice(None)) -> Floats:
        """What parts their high ratings from low. A ring that is most of the raters drags it only halfway."""
        return (self.level[services] + self.prior.mean) / 2


def activity_band(activity: Indices) -> Indices:
    """Each is half an octave wide."""
    return np.asarray(np.log2(np.maximum(activity, 1.0) ** 2), dtype=np.intp)


def full_say(raters: Indices) -> Floats:
    """Per service: what each of its ratings counts for in a census, so that no service counts for over `FULL_SAY`."""
    return FULL_SAY / np.maximum(raters, FULL_SAY)


def _counts(panel: Panel) -> tuple[Floats, Indices, int]:
    raters = np.zeros(panel.n_services)
    raters[panel.service[panel.opens]] = np.diff(panel.opens, append=len(panel))
    known = panel.ratings.time
    return (
        np.vstack([raters, panel.per_service(panel.value, panel.value**2)]),
        np.bincount(activity_band(panel.activity[panel.activity > 0])),
        0 if panel.time is known else int(np.isnan(panel.time).sum() - np.isnan(known).sum()),
    )


def _graded(panel: Panel, first_cell: Indices, say: Floats) -> tuple[Floats, list[float]]:
    """The ratings by their service's level and their own grade, and the first and the last time."""
    census = sums(first_cell.take(panel.service) + panel.grade, say.take(panel.service), GRADES**2)
    return census, [end.reduce(panel.time, initial=np.nan) for end in (np.fmin, np.fmax)]
