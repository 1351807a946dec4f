"""What ratings usually look like: how far raters differ, how far services differ, and each service's level."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from repgraph.model.market.arrays import dot, sums
from repgraph.model.market.chunks import Chunk, cut, in_parallel
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio
from repgraph.values.spans import offsets, spans

MIN_NOISE = 0.05
"""Differences under this share of the scale mean nothing, however well raters agree."""
VAGUE_NOISE = 0.2
VAGUE_SPREAD = 0.12
VAGUE_SERVICES = 2
"""With little data, the fit leans on this many imagined services at mid-scale, with the noise and spread above."""
FULL_SAY = 10
"""No service has more say in the fit than one with this many ratings, so a flooded service cannot bend it."""
MIN_STRENGTH = 1
"""The prior is worth at least this many ratings."""
GRADES = 11
"""The scale is cut into this many grades wherever ratings are counted by value."""
HALF_UP = 0.5 + 1e-7
"""Rounds a value halfway between two grades the same way, whatever the noise in its last digits."""


@dataclass(frozen=True)
class Prior:
    """A random-effects model on the 0-1 scale: levels vary around `mean`, and ratings around their level."""

    mean: float
    noise: float
    """The standard deviation of one service's ratings."""
    spread: float
    """The standard deviation of services' levels."""

    @property
    def strength(self) -> float:
        """How many ratings the prior is worth."""
        return max((self.noise / self.spread) ** 2, MIN_STRENGTH)

    def level(self, total: Floats, weight: Floats | Indices) -> Floats:
        """The posterior mean of a level, from the weighted sum of its ratings and their weight."""
        return (total + self.strength * self.mean) / (weight + self.strength)


@dataclass(frozen=True, eq=False)
class Tally:
    """Weighted sums per service."""

    weight: Floats
    squared_weight: Floats
    total: Floats
    squared_total: Floats

    @classmethod
    def of(cls, panel: Panel, value: Floats, weight: Floats) -> Tally:
        def columns(chunk: Chunk) -> list[Floats]:
            say, said = weight[chunk.rows], value[chunk.rows]
            weighted = say * said
            return [chunk.per_service(column) for column in (say, say**2, weighted, weighted * said)]

        return cls(*panel.by_service(columns, 4))

    @cached_property
    def mean(self) -> Floats:
        return ratio(self.total, self.weight, 0.0)

    @cached_property
    def size(self) -> Floats:
        """Kish's effective number of ratings."""
        return ratio(self.weight**2, self.squared_weight, 0.0)

    @cached_property
    def scatter(self) -> Floats:
        """The sum of squares around the mean, with `size` - 1 degrees of freedom."""
        return np.maximum(ratio(self.squared_total, self.weight, 0.0) - self.mean**2, 0.0) * self.size

    def prior(self) -> Prior:
        """Fit by the method of moments."""
        freedom = np.maximum(self.size - 1, 0)
        say = np.minimum(freedom, FULL_SAY)
        variance = (dot(say, ratio(self.scatter, freedom, 0.0)) + VAGUE_NOISE**2) / (say.sum() + 1)
        variance = max(variance, MIN_NOISE**2)
        say = self.weight / (self.weight + (VAGUE_NOISE / VAGUE_SPREAD) ** 2)
        mean = (dot(say, self.mean) + VAGUE_SERVICES / 2) / (say.sum() + VAGUE_SERVICES)
        excess = (self.mean - mean) ** 2 - ratio(variance, np.maximum(self.size, 1))
        between = (dot(say**2, excess) + VAGUE_SERVICES * VAGUE_SPREAD**2) / (dot(say, say) + VAGUE_SERVICES)
        return Prior(float(mean), float(np.sqrt(variance)), float(np.sqrt(max(between, variance / FULL_SAY**2))))


class Panel:
    """Each user's latest rating of each service on the 0-1 scale, with the plain consensus and look-ups."""

    def __init__(self, latest: Ratings) -> None:
        self.ratings = latest
        self.user = latest.user.astype(np.intp)
        self.service = latest.service.astype(np.intp)
        self.time = latest.time
        self.start, self.now = (float(end.reduce(latest.time, initial=np.nan)) for end in (np.fmin, np.fmax))
        """The times of the oldest and the newest rating; NaN if none has one."""
        self.value = latest.scale.to_unit(latest.score)
        self.vouched: Mask = np.zeros(len(latest), dtype=bool) if latest.vouched is None else latest.vouched
        self.n_users, self.n_services = latest.n_users, latest.n_services
        self.activity, self.raters = latest.user_degree, latest.service_degree
        self.service_starts = offsets(self.raters)
        self.n_rated = int(np.count_nonzero(self.raters))
        self.chunks = cut(self.raters, self.user, self.value)
        tally = self.tally(np.broadcast_to(1.0, len(latest)))
        self.total = tally.total
        self.prior = tally.prior()
        self.level = self.prior.level(self.total, self.raters)
        self.pivot = (self.level + self.prior.mean) / 2
        """Per service: what parts high ratings from low. A ring that is most of the raters drags it only halfway."""
        self._scratch = np.empty(self.n_users, dtype=np.intp)

    def __len__(self) -> int:
        return len(self.value)

    def tally(self, weight: Floats) -> Tally:
        return Tally.of(self, self.value, weight)

    def rows_of_services(self, services: Indices) -> tuple[Indices, Indices]:
        """Their rows, and for each row the place of its service in `services`."""
        return spans(self.service_starts, services)

    def rows_of_users(self, users: Indices) -> Indices:
        return self.by_user[spans(self._user_starts, users)[0]]

    def per_user(self, values: Floats | Mask) -> Floats:
        return sums(self.user, values, self.n_users)

    def count_per_user(self, rows: Mask) -> Indices:
        """Quick where the rows are few."""
        return np.bincount(self.user[rows], minlength=self.n_users)

    @cached_property
    def judged(self) -> Floats:
        """Per user: their ratings that no analyst has vouched for."""
        return (self.activity - self.count_per_user(self.vouched)).astype(float)

    def heard(self, kept: Floats) -> Floats:
        """Per user: the mean of `kept`, which is 1 in all but a few rows."""
        cut_down = np.flatnonzero(kept < 1)
        return ratio(self.activity - sums(self.user[cut_down], 1 - kept[cut_down], self.n_users), self.activity, 1.0)

    def per_service(self, values: Floats) -> Floats:
        totals, rated = np.zeros(self.n_services), self.raters > 0
        totals[rated] = np.add.reduceat(values, self.service_starts[:-1][rated])
        return totals

    def by_row(self, column: Callable[[Chunk], NDArray[Any]], dtype: DTypeLike = float) -> NDArray[Any]:
        """One value per row, worked out chunk by chunk."""
        result = np.empty(len(self), dtype=dtype)
        in_parallel(lambda chunk: np.copyto(result[chunk.rows], column(chunk), "unsafe"), self.chunks)
        return result

    def by_service(self, columns: Callable[[Chunk], Sequence[Floats]], count: int) -> Floats:
        """`count` values per service, worked out chunk by chunk; 0 where it has no rating."""
        result = np.zeros((count, self.n_services))
        for chunk, part in zip(self.chunks, in_parallel(columns, self.chunks), strict=True):
            result[:, chunk.services] = part
        return result

    def user_moments(self, values: Floats) -> tuple[Floats, Floats]:
        """Per user: the sum of the values, and of their squares. One complex sum visits each user once for both."""
        total = np.zeros(self.n_users, dtype=complex)
        for chunk in self.chunks:
            both = values[chunk.rows].astype(complex)
            both.imag = values[chunk.rows] ** 2
            np.add.at(total, chunk.user, both)
        return total.real.copy(), total.imag.copy()

    def residuals(self, weight: Floats) -> Floats:
        """Per row: its value, less the level that the service's other raters give it."""

        def residual(chunk: Chunk) -> Floats:
            say, strength = weight[chunk.rows], self.prior.strength
            weighted = say * chunk.value
            total = chunk.per_row(chunk.per_service(weighted) + strength * self.prior.mean) - weighted
            return chunk.value - total / (chunk.per_row(chunk.per_service(say) + strength) - say)

        return self.by_row(residual)

    def weighted(self, kept: Floats, trust: Floats) -> Floats:
        """Per row: its `kept` times its rater's `trust`."""
        return self.by_row(lambda chunk: kept[chunk.rows] * trust[chunk.user])

    def lines(self, users: Indices) -> Indices:
        """A small number that stands for each user in a list with repeats. It costs no sort and no pass over all."""
        self._scratch[users] = np.arange(len(users))
        return self._scratch[users]

    @cached_property
    def by_user(self) -> Indices:
        """The rows in order of user and service."""
        bits = len(self).bit_length()
        key = self.by_row(lambda chunk: chunk.user << bits | np.arange(chunk.rows.start, chunk.rows.stop), np.int64)
        key.sort()
        key &= (1 << bits) - 1
        return key

    @cached_property
    def _user_starts(self) -> Indices:
        return offsets(self.activity)

    @cached_property
    def activity_bands(self) -> tuple[Indices, Indices]:
        """Each user's band of activity, half an octave wide, and the number of raters in each band."""
        band = np.log2(np.maximum(self.activity, 1.0) ** 2).astype(np.intp)
        return band, np.bincount(band[self.activity > 0])

    @cached_property
    def grade(self) -> Indices:
        return self.by_row(lambda chunk: grade_of(chunk.value), np.int8)

    @property
    def is_extreme(self) -> Mask:
        return np.asarray((self.grade == 0) | (self.grade == GRADES - 1))

    def usual_grades(self, level: Floats) -> Floats:
        """For each level, the share of each grade among the ratings of services at about that level."""
        position = np.clip(level, 0, 1) * (GRADES - 1)
        below = np.minimum(position.astype(np.intp), GRADES - 2)
        part = (position - below)[:, None]
        return np.asarray((1 - part) * self._grade_table[below] + part * self._grade_table[below + 1])

    @cached_property
    def _grade_table(self) -> Floats:
        counts = np.zeros((GRADES, GRADES))
        for chunk in self.chunks:
            cell = np.repeat(grade_of(self.level[chunk.services]) * GRADES, chunk.raters) + self.grade[chunk.rows]
            counts += sums(cell, chunk.per_row(np.minimum(1, FULL_SAY / chunk.raters)), GRADES**2).reshape(GRADES, -1)
        # A level that few services have leans on a bell curve over the grades in use.
        points = np.linspace(0, 1, GRADES)
        bell = np.exp(-(((points - points[:, None]) / self.prior.noise) ** 2) / 2) * (counts.sum(axis=0) > 0)
        counts += FULL_SAY * ratio(bell, bell.sum(axis=1, keepdims=True), 0.0) + 1 / GRADES
        return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def grade_of(value: Floats) -> Indices:
    return np.clip(value * (GRADES - 1) + HALF_UP, 0, GRADES - 1).astype(np.intp)
