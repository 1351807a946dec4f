"""Where to look for rings: the surprising pairs of stances on which their sharers differ from the other raters."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from repgraph.model.market.arrays import DECIMALS, distinct
from repgraph.model.market.odds import surprise
from repgraph.model.rings.lockstep import Lockstep
from repgraph.model.rings.stances import MIN_SHARED
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import stretched

TASTE = 3
"""Shared taste often makes a pair of ratings this many times as common as chance does, so that much is no evidence."""


class Leads:
    """The most promising first."""

    def __init__(self, lockstep: Lockstep, settings: Settings) -> None:
        pairs, self._lockstep = lockstep.pairs, lockstep
        contrast = np.minimum(*(self._contrast(half, total) for half, total in enumerate(lockstep.totals())))
        promise = np.round(surprise(pairs.shared, 2 * TASTE * pairs.overlap) * contrast, DECIMALS)
        chosen = np.flatnonzero(contrast >= settings.weak_contrast)
        self._order = chosen[np.argsort(-promise[chosen], kind="stable")]
        self.stances, self.shared = pairs.stances[self._order], pairs.shared[self._order]
        sure = surprise(pairs.shared, pairs.expected) >= 1.5 * np.log(max(lockstep.market.norms.n_rated, 1))
        self.promise = promise[self._order]
        starts = sure & (pairs.shared > MIN_SHARED) & (promise >= settings.surprise / 6)
        self.starts = np.flatnonzero(starts[self._order])
        """The leads that neither taste nor chance would give among so many pairs. The rest serve as neighbours."""

    def around(self, lead: int, count: int) -> Indices:
        """The best leads that have a stance in common with this one."""
        stances, leads = self._by_stance
        starts, ends = (np.searchsorted(stances, self.stances[lead], side) for side in ("left", "right"))
        near = np.concatenate([leads[start:end][:count] for start, end in zip(starts, ends, strict=True)])
        return distinct(near)[:count]

    def near(self, leads: Indices, count: int) -> Indices:
        """These leads, and all that can be around one of them."""
        stances, others = self._by_stance
        starts, ends = (np.searchsorted(stances, distinct(self.stances[leads]), side) for side in ("left", "right"))
        return distinct(leads, others[stretched(starts, np.minimum(ends - starts, count))])

    def sharers(self, leads: Indices) -> list[Indices]:
        """Fetch each one's users."""
        return self._lockstep.sharers(self._order[leads])

    @cached_property
    def _by_stance(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.stances, axis=None, kind="stable")
        return self.stances.ravel()[order], order // 2

    def _contrast(self, half: int, total: Floats) -> Floats:
        """How far a pair's sharers lie from the other raters, or from the pivot, since they may be the others too."""
        norms, pairs = self._lockstep.market.norms, self._lockstep.pairs
        service, high = np.divmod(pairs.stances[:, half], 2)
        others = norms.prior.level(norms.total[service] - total, norms.raters[service] - pairs.shared)
        gaps = (2 * high - 1) * (total / pairs.shared - np.array([others, norms.pivot(service)]))
        return np.asarray(gaps.max(axis=0) / norms.prior.noise)
