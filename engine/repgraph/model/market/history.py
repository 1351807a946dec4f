"""One shard of services: all their ratings, in order of service and time."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import sums
from repgraph.model.market.rows import Rows
from repgraph.values.ratings import Floats, Indices, ratio
from repgraph.values.spans import offsets, run_starts, stable_order, stretched

TICKS = 2**32 - 1
"""The whole market's history is cut into this many moments."""


@dataclass(frozen=True, eq=False)
class History:
    """Ratings at one moment have no order, and those with no time share a last moment."""

    rows: Rows
    moment: Indices
    """Per row: a number that grows with the service and the time."""
    later: Floats
    """Per row: its service's ratings that came later, with half of the others at its moment. 0 without a time."""
    services: slice
    starts: Indices
    """Where the rows of each of `services` start, and then where the last one's end."""
    arrival: Indices
    """Per row: its place among those that the shards of users sent."""
    sent: Indices
    """Where each sender's rows start among those."""

    @classmethod
    def of(cls, pieces: Sequence[Rows], services: slice, start: float, now: float) -> History:
        rows = Rows.joined(pieces)
        progress = (rows.time - start) * ratio(1, now - start, 0.0)
        progress *= TICKS - 1
        moment = (rows.service - services.start).astype(np.int64) << TICKS.bit_length()
        moment |= np.fmin(progress, TICKS, out=progress).astype(np.int64)
        order = stable_order(moment)
        rows, sent = rows.at(order), offsets(np.array([len(piece) for piece in pieces]))
        starts = np.searchsorted(rows.service, np.arange(services.start, services.stop + 1, dtype=rows.service.dtype))
        moment = moment.take(order)
        return cls(rows, moment, _later(moment, starts, rows.time), services, starts, order.astype(np.int32), sent)

    def __len__(self) -> int:
        return len(self.moment)

    @property
    def raters(self) -> Indices:
        """Per service of the shard."""
        return np.diff(self.starts)

    def rows_of(self, services: Indices) -> Indices:
        """Of those among these services that are in the shard."""
        own = services[(self.services.start <= services) & (services < self.services.stop)] - self.services.start
        return stretched(self.starts[own], self.starts[own + 1] - self.starts[own])

    def returned(self, values: Floats) -> list[Floats]:
        """A value per row, as a piece for each shard of users."""
        arrived = np.empty(len(values))
        arrived[self.arrival] = values
        return np.split(arrived, self.sent[1:-1])

    def earliness(self) -> Floats:
        """Per row: the share of its service's ratings that came later, with half of the others at its moment."""
        return self.later / np.repeat(self.raters, self.raters)

    def late_swings(self, noise: float) -> Floats:
        """Per service: the square of how far its last five ratings lie from the earlier ones, beyond chance.

        `noise` is on the ratings' scale, and is the unit. It is NaN where there are too few dated ratings to tell.
        """
        raters, score, rated = self.raters, self.rows.score, self.raters > 0
        last = np.flatnonzero(self.later < 5 - 1 / 4)
        place, dated = self.rows.service[last] - self.services.start, ~np.isnan(self.rows.time[last])
        late, late_total = (sums(place, each, len(raters)) for each in (dated, score[last] * dated))
        early, early_total = raters - np.bincount(place, minlength=len(raters)), -sums(place, score[last], len(raters))
        early_total[rated] += np.add.reduceat(score, self.starts[:-1][rated])
        gap = (ratio(late_total, late) - ratio(early_total, early)) / noise
        return np.where(np.minimum(late, early) >= 3, gap**2 - ratio(1, late) - ratio(1, early), np.nan)


def _later(moment: Indices, starts: Indices, time: Floats) -> Floats:
    later, opens = np.repeat(starts[1:] - 1.0, np.diff(starts)), np.flatnonzero(run_starts(moment))
    if len(opens) == len(moment):
        later -= opens
    else:
        sizes = np.diff(opens, append=len(moment))
        later -= np.repeat(opens + (sizes - 1) / 2, sizes)
    later[np.isnan(time)] = 0
    return later
