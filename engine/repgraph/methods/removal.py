"""Ratings that a method sets aside: whose they are, and what that does to the services' plain means."""

from collections.abc import Iterator

import numpy as np

from repgraph.methods.cycles import places_in_runs, run_starts
from repgraph.values.ratings import Indices, Mask, Ratings, ratio
from repgraph.values.scores import Step


def removal_steps(ratings: Ratings, finding: Indices, cause: str) -> list[Step]:
    """A step per finding, as each one's rows are removed in turn. `finding` is -1 for a row that stays."""
    scored = ~np.isnan(ratings.score)
    ratings, finding = ratings.where(scored), finding[scored]
    rows = np.flatnonzero(finding >= 0)
    if not len(rows):
        return []
    rows = rows[np.lexsort((finding[rows], ratings.service[rows]))]
    starts = np.flatnonzero(run_starts(ratings.service[rows], finding[rows]))
    service, finding = ratings.service[rows[starts]], finding[rows[starts]]

    # Measured from the service's mean, the ratings sum to 0, so what is left is minus what was removed.
    offsets = ratings.score[rows] - ratings.service_means()[ratings.service[rows]]
    removed = np.column_stack([np.add.reduceat(offsets, starts), np.diff(starts, append=len(rows))])
    through = np.cumsum(removed, axis=0)
    through -= (through - removed)[np.arange(len(starts)) - places_in_runs(run_starts(service))]
    before, after = (
        ratio(-gone[:, 0], ratings.service_degree[service] - gone[:, 1]) for gone in (through - removed, through)
    )
    shifts = np.nan_to_num(after - before)

    order = np.argsort(finding, kind="stable")
    parts = np.split(order, np.flatnonzero(run_starts(finding[order]))[1:])
    return [Step(cause, service[part], shifts[part], int(finding[part[0]])) for part in parts]


def rows_by_user(ratings: Ratings, chosen: Mask) -> Iterator[tuple[int, Indices]]:
    """Each user who has chosen rows, with those rows."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(ratings.user[rows], kind="stable")]
    starts = np.flatnonzero(run_starts(ratings.user[rows]))
    return zip(ratings.user[rows[starts]].tolist(), np.split(rows, starts)[1:], strict=True)
