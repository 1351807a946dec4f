"""Tell apart rings that share some targets, and so were found as one."""

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from repgraph.model.arrays import DECIMALS
from repgraph.model.groups import Group
from repgraph.model.settings import Settings
from repgraph.ratings import Floats, Indices, Mask

ROUNDS = 5


def split(group: Group, settings: Settings) -> list[Indices]:
    """The members, in as many parts as have clearly different targets."""
    line = np.searchsorted(group.members, group.user[group.inside])
    shape = len(group.members), len(group.targets)
    rated = sparse.csr_array((np.ones(len(line)), (line, group.target[group.inside])), shape=shape)
    parts, pending = [], [np.arange(len(group.members))]
    while pending:
        part = pending.pop()
        side = _two_sides(rated[part], settings)
        if side is None:
            parts.append(group.members[part])
        else:
            pending += [part[side], part[~side]]
    return parts


def _two_sides(rated: sparse.csr_array, settings: Settings) -> Mask | None:
    """Fit a mixture of two turnout patterns, and keep it if it beats one pattern by the Bayesian criterion."""
    size = rated.shape[0]
    if size < 2 * settings.min_group:
        return None
    counts = rated.sum(axis=0)
    # Start from the raters of the target that divides the members most evenly.
    side = rated[:, [int(np.argmin(np.abs(counts - size / 2)))]].toarray().ravel() > 0
    for _ in range(ROUNDS):
        side = np.round(_fit(rated, side) - _fit(rated, ~side), DECIMALS) > 0
    sizes = np.array([side.sum(), (~side).sum()])
    if sizes.min() < settings.min_group:
        return None
    first = rated[side].sum(axis=0)
    gain = _likelihood(first, sizes[0]) + _likelihood(counts - first, sizes[1]) - _likelihood(counts, size)
    cost = -xlogy(sizes, sizes / size).sum() + np.count_nonzero(counts) * np.log(size) / 2
    return side if gain - cost >= settings.surprise / 2 else None


def _fit(rated: sparse.csr_array, side: Mask) -> Floats:
    """Each member's log likelihood under the turnouts of one side."""
    turnout = (side @ rated + 1 / 2) / (side.sum() + 1)
    return np.asarray(rated @ np.log(turnout / (1 - turnout)) + np.log1p(-turnout).sum())


def _likelihood(counts: Floats, size: int) -> float:
    return float((xlogy(counts, counts / size) + xlogy(size - counts, 1 - counts / size)).sum())
