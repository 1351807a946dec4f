"""The ratings as the stages use them: arrays on the 0-1 scale, with the plain consensus and look-ups."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from repgraph.model.market.arrays import sums
from repgraph.model.market.chunks import Chunk, cut, in_parallel
from repgraph.model.market.grades import GRADES, Grades, grade_of
from repgraph.model.market.prior import FULL_SAY, Tally
from repgraph.model.market.timeline import Timeline
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio
from repgraph.values.spans import offsets, spans
from repgraph.values.times import without_future


class Panel:
    """Each user's latest rating of each service, in order of service and user."""

    def __init__(self, latest: Ratings) -> None:
        self.ratings = latest
        self.user = latest.user.astype(np.intp)
        self.service = latest.service.astype(np.intp)
        self.time = without_future(latest.time)
        """NaN where it is unknown, or cannot be true."""
        self.start, self.now = (float(end.reduce(self.time, initial=np.nan)) for end in (np.fmin, np.fmax))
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

    @property
    def has_times(self) -> bool:
        return not np.isnan(self.now)

    def tally(self, weight: Floats, value: Floats | None = None) -> Tally:
        """Of the ratings, or of another `value` per row."""

        def columns(chunk: Chunk) -> list[Floats]:
            say, said = weight[chunk.rows], chunk.value if value is None else value[chunk.rows]
            weighted = say * said
            return [chunk.per_service(column) for column in (say, say**2, weighted, weighted * said)]

        return Tally(*self.by_service(columns, 4))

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
            return np.asarray(chunk.value - total / (chunk.per_row(chunk.per_service(say) + strength) - say))

        return self.by_row(residual)

    def variances(self, residual: Floats) -> tuple[Floats, Floats]:
        """Per user: the variance of their residuals around their own harshness, and its degrees of freedom."""
        total, squares = self.user_moments(residual * ~self.vouched)
        freedom = np.maximum(self.judged - 1, 0)
        return ratio(np.maximum(squares - ratio(total**2, self.judged, 0.0), 0), freedom, 0.0), freedom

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

    @cached_property
    def grades(self) -> Grades:
        level = grade_of(self.level) * GRADES
        return Grades(self.census(lambda chunk: chunk.per_row(level[chunk.services]), GRADES))

    def census(self, first_cell: Callable[[Chunk], Indices], kinds: int) -> Floats:
        """Ratings by kind and grade, with no service counting for more than `FULL_SAY`.

        `first_cell` gives each row's kind times `GRADES`.
        """
        counts = np.zeros(kinds * GRADES)
        for chunk in self.chunks:
            say = chunk.per_row(np.minimum(1, FULL_SAY / chunk.raters))
            counts += sums(first_cell(chunk) + self.grade[chunk.rows], say, len(counts))
        return counts.reshape(kinds, GRADES)

    @cached_property
    def late_swings(self) -> Floats:
        """Per service: the square of how far its last five ratings lie from the earlier ones, beyond chance.

        It is in noise units, and NaN where there are too few dated ratings to tell.
        """
        last = self.by_row(
            lambda chunk: self.timeline.earliness[chunk.rows] * chunk.per_row(chunk.raters) < 5 - 1 / 4, bool
        )
        rows, undated = np.flatnonzero(last), np.isnan(self.time[last])
        count, late = (np.bincount(self.service[each], minlength=self.n_services) for each in (rows, rows[~undated]))
        total, late_total = (
            sums(self.service[rows], self.value[rows] * side, self.n_services) for side in (1, ~undated)
        )
        early, early_total = self.raters - count, self.total - total
        gap = (ratio(late_total, late) - ratio(early_total, early)) / self.prior.noise
        return np.where(np.minimum(late, early) >= 3, gap**2 - ratio(1, late) - ratio(1, early), np.nan)

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline.of(self.chunks, (self.time - self.start) * ratio(1, self.now - self.start, 0.0))
