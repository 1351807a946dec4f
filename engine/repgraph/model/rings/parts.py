"""Tell apart rings that share some targets, and so were found as one."""

import numpy as np

from repgraph.model.market.arrays import DECIMALS, ROUNDS, sums
from repgraph.model.market.odds import times_log
from repgraph.model.rings.groups import Group
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask


def split(group: Group, settings: Settings) -> list[Indices]:
    """The members, in as many parts as have clearly different targets."""
    parts, pending = [], [np.flatnonzero(group.inside)]
    while pending:
        rows = pending.pop()
        members, line = np.unique(group.user[rows], return_inverse=True)
        side = _two_sides(line, np.unique(group.target[rows], return_inverse=True)[1], settings)
        if side is None:
            parts.append(members)
        else:
            pending += [rows[side[line]], rows[~side[line]]]
    return parts


def _two_sides(member: Indices, target: Indices, settings: Settings) -> Mask | None:
    """Fit a mixture of two turnout patterns, and keep it if it beats one pattern by the Bayesian criterion."""
    size, counts = int(member.max()) + 1, np.bincount(target).astype(float)
    if size < 2 * settings.min_group:
        return None

    def fit(side: Mask) -> Floats:
        """Each member's log likelihood under the turnouts of one side."""
        turnout = (sums(target, side[member], 0) + 1 / 2) / (side.sum() + 1)
        return np.asarray(sums(member, np.log(turnout / (1 - turnout))[target], 0) + np.log1p(-turnout).sum())

    # Start from the raters of the target that divides the members most evenly.
    side = sums(member, target == np.argmin(np.abs(counts - size / 2)), 0) > 0
    for _ in range(ROUNDS):
        before, side = side, (fit(side) - fit(~side)).round(DECIMALS) > 0
        if (side == before).all():
            break
    sizes = np.array([side.sum(), (~side).sum()])
    if sizes.min() < settings.min_group:
        return None
    first = sums(target, side[member], 0)
    gain = _likelihood(first, sizes[0]) + _likelihood(counts - first, sizes[1]) - _likelihood(counts, size)
    cost = -times_log(sizes, sizes / size).sum() + len(counts) * np.log(size) / 2
    return side if gain - cost >= settings.surprise / 2 else None


def _likelihood(counts: Floats, size: int) -> float:
    return float((times_log(counts, counts / size) + times_log(size - counts, 1 - counts / size)).sum())
