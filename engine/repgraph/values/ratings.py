"""The one value that everything passes: ratings as columns, with ids mapped to dense indices."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from repgraph.errors import UsageError
from repgraph.support.caching import cached
from repgraph.support.threads import side_by_side
from repgraph.values.links import Links

Floats = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]
Ids = NDArray[np.object_]
Marks = NDArray[np.int8]

DAY = 86_400.0
MICROSECONDS = 1e6
GUEST_PREFIX = "guest:"
"""How the id starts that stands for the unknown giver of one rating."""
VERIFIED, UNVERIFIED, UNMARKED = 1, 0, -1
"""Whether a purchase stands behind a rating: yes, no, or not known."""
_ROWS_WORTH_THREADS = 200_000


@dataclass(frozen=True)
class Scale:
    """The lowest and the highest rating that can be given."""

    low: float
    high: float

    def __post_init__(self) -> None:
        if not (math.isfinite(self.high - self.low) and self.low < self.high):
            raise UsageError(f"a scale runs from a lower to a higher number, not {self}")

    @classmethod
    def parse(cls, text: str) -> Scale:
        try:
            low, high = map(float, text.split(".."))
        except ValueError:
            raise UsageError(f"a scale is written LOW..HIGH, such as 1..5, not {text!r}") from None
        return cls(low, high)

    @property
    def width(self) -> float:
        return self.high - self.low

    def to_unit(self, values: Floats) -> Floats:
        return (values - self.low) / self.width

    def from_unit(self, values: Floats) -> Floats:
        return self.low + values * self.width

    def __str__(self) -> str:
        return f"{self.low:.15g}..{self.high:.15g}"


@dataclass(frozen=True)
class ServiceDetail:
    """What a services file says of one service."""

    name: str | None = None
    category: str | None = None
    qos: Mapping[str, float] = field(default_factory=dict)


Details = Mapping[str, ServiceDetail]
Volumes = Mapping[str, Mapping[float, float]]
"""Service id -> start of a period, in epoch seconds -> transactions in that period."""


@dataclass(frozen=True, eq=False)
class Ratings:
    """Every rating, re-ratings included.

    Ids are sorted, and rows are sorted by service, user and time, with an unknown time first. No two rows share
    all three. So the same ratings always make the same arrays, wherever they came from: build one with `of` or
    `in_order`. A user or a service may have no row at all.
    """

    user_ids: Ids
    service_ids: Ids
    user: Indices
    service: Indices
    score: Floats
    """NaN only in a row that rates aspects and gives no overall score."""
    time: Floats
    """Epoch seconds, to the microsecond; NaN where unknown."""
    scale: Scale
    aspects: Mapping[str, Floats] = field(default_factory=dict)
    """A column per aspect, in order of name; NaN where not rated."""
    aspect_scale: Scale | None = None
    """The scale that all aspects share; set whenever there are aspects."""
    address: Indices | None = None
    """Where each rating came from, as an index into `address_ids`; -1 where unknown."""
    address_ids: Ids = field(default_factory=lambda: as_ids([]))
    vouched: Mask | None = None
    """Rows that an analyst has cleared. They count, and are no evidence against their rater."""
    details: Details = field(default_factory=dict)
    volumes: Volumes = field(default_factory=dict)
    attributes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Named groups of aspects."""
    links: Mapping[str, Links] = field(default_factory=dict)
    """Per kind, in order of name: who used which device, address or card. They stay whichever rows are taken."""
    verified: Marks | None = None
    """`VERIFIED`, `UNVERIFIED` or `UNMARKED` for each row; None where there are no marks."""

    @classmethod
    def of(
        cls,
        users: Iterable[object],
        services: Iterable[object],
        scores: ArrayLike,
        times: ArrayLike | None = None,
        *,
        scale: Scale,
        aspects: Mapping[str, ArrayLike] | None = None,
        aspect_scale: Scale | None = None,
        links: Mapping[str, Iterable[object]] | None = None,
        verified: Iterable[bool | None] | None = None,
    ) -> Ratings:
        """Ratings from clean columns of equal length. Columns that need checking go through `ingest`."""
        names = [str(name) for name in users]
        user_ids, user = factorize(names)
        service_ids, service = factorize([str(name) for name in services])
        time = np.full(len(user), np.nan) if times is None else np.asarray(times, dtype=float)
        ratings = cls(
            user_ids,
            service_ids,
            user,
            service,
            np.asarray(scores, dtype=float),
            np.round(time * MICROSECONDS) / MICROSECONDS,
            scale,
            {name: np.asarray(column, dtype=float) for name, column in sorted((aspects or {}).items())},
            (aspect_scale or scale) if aspects else None,
            verified=None if verified is None else as_marks(verified),
        )
        for kind, values in (links or {}).items():
            ratings = ratings.linking(kind, names, values)
        return ratings.in_order()

    def linking(self, kind: str, users: Iterable[object], values: Iterable[object]) -> Ratings:
        """With the links of one kind set: each of the users, by id, used the value beside it. None is no link."""
        uses = [(str(user), str(value)) for user, value in zip(users, values, strict=True) if value is not None]
        user = find(self.user_ids, [name for name, _ in uses])
        if (user < 0).any():
            raise UsageError(f"a link needs a user, and {uses[int(user.argmin())][0]!r} is not among these ratings'")
        keys, token = factorize([value for _, value in uses])
        return replace(self, links=dict(sorted({**self.links, kind: Links.of(user, token, keys)}.items())))

    def in_order(self) -> Ratings:
        """Sort the rows, given sorted ids. Of rows with one user, service and time, the last is kept."""
        return self.take(self.sorted_rows())

    def sorted_rows(self) -> Indices:
        """The rows that `in_order` takes."""
        pair = self.pair
        order = np.argsort(pair)
        pair = pair[order]
        same_pair = pair[1:] == pair[:-1]
        if not same_pair.any():
            return order
        # Re-ratings are rare, so only they pay for a sort on three keys.
        repeated = np.flatnonzero(np.append(same_pair, False) | np.append(False, same_pair))
        rows = order[repeated]
        time = np.nan_to_num(self.time, nan=-np.inf)
        order[repeated] = rows[np.lexsort((rows, time[rows], pair[repeated]))]
        time = time[order]
        last_of_its_kind: Mask = np.append(~(same_pair & (time[1:] == time[:-1])), True)
        return order[last_of_its_kind]

    def take(self, rows: Indices | Mask) -> Ratings:
        """Some of the rows, over the same users and services."""
        each = side_by_side if len(self) > _ROWS_WORTH_THREADS else map
        columns: list[Any] = [self.user, self.service, self.score, self.time]
        user, service, score, time = each(itemgetter(rows), columns)
        return replace(
            self,
            user=user,
            service=service,
            score=score,
            time=time,
            aspects={name: column[rows] for name, column in self.aspects.items()},
            address=None if self.address is None else self.address[rows],
            vouched=None if self.vouched is None else self.vouched[rows],
            verified=None if self.verified is None else self.verified[rows],
        )

    def where(self, keep: Mask) -> Ratings:
        """Like `take`, and free when every row is kept."""
        return self if keep.all() else self.take(keep)

    def latest(self) -> Ratings:
        """Each user's latest rating of each service: the ones that count toward reputation."""
        return self.where(self.is_latest)

    def describing(self, details: Details, volumes: Volumes) -> Ratings:
        """Attach service details and volumes. A described service that nobody rated joins the services."""
        if not details and not volumes:
            return self
        service_ids = as_ids(sorted({*self.service_ids, *details, *volumes}))
        moved = np.searchsorted(service_ids, self.service_ids).astype(np.int32)
        return replace(self, service_ids=service_ids, service=moved[self.service], details=details, volumes=volumes)

    def __len__(self) -> int:
        return len(self.score)

    @property
    def n_users(self) -> int:
        return len(self.user_ids)

    @property
    def n_services(self) -> int:
        return len(self.service_ids)

    @property
    def n_uses(self) -> int:
        """The (user, link) pairs of all kinds."""
        return sum(map(len, self.links.values()))

    @property
    def pair(self) -> Indices:
        """One number per row that stands for its service and user, and sorts as they do."""
        return self.service.astype(np.int64) * self.n_users + self.user

    @cached
    def is_latest(self) -> Mask:
        latest = np.ones(len(self), dtype=bool)
        latest[:-1] = (self.user[1:] != self.user[:-1]) | (self.service[1:] != self.service[:-1])
        return latest

    @cached
    def has_times(self) -> bool:
        """Whether any rating has a time. Some may still lack one."""
        return not np.isnan(self.time).all()

    @cached
    def user_degree(self) -> Indices:
        return np.bincount(self.user, minlength=self.n_users)

    @cached
    def service_degree(self) -> Indices:
        return np.bincount(self.service, minlength=self.n_services)

    @cached
    def cleared(self) -> Mask:
        """Users that a rule about the whole person may not flag: an analyst vouched for most of their ratings."""
        if self.vouched is None:
            return np.zeros(self.n_users, dtype=bool)
        vouched = np.bincount(self.user[self.vouched], minlength=self.n_users)
        return (vouched > 0) & (2 * vouched >= self.user_degree)

    @cached
    def guests(self) -> Mask:
        """Users who stand for one anonymous rating each. An account that takes such a name and rates on is none."""
        first, end = np.searchsorted(self.user_ids, as_ids([GUEST_PREFIX, GUEST_PREFIX + chr(sys.maxunicode)]))
        guests = np.zeros(self.n_users, dtype=bool)
        if first < end:
            guests[first:end] = self.user_degree[first:end] <= 1
        return guests

    @cached
    def cannot_rank(self) -> str | None:
        """Why these ratings cannot tell their services apart, where every score is the same."""
        if len(self) < 2 or self.aspects or self.service[0] == self.service[-1] or self.score[0] != self.score[-1]:
            return None
        if (self.score != self.score[0]).any():
            return None
        return (
            f"Every score is {self.score[0]:g}, as in a list of likes, so repgraph cannot rank the services: "
            "they differ only in how many rated them."
        )

    def user_sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.user, values, self.n_users), dtype=float)

    def service_sums(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.service, values, self.n_services), dtype=float)

    def service_means(self) -> Floats:
        """The plain mean of each service's rows; NaN where it has none."""
        return ratio(self.service_sums(self.score), self.service_degree)


def ratio(top: ArrayLike, bottom: ArrayLike, default: float = np.nan) -> Floats:
    """`top / bottom`, and `default` where `bottom` is 0."""
    top, bottom = np.asarray(top, dtype=float), np.asarray(bottom, dtype=float)
    defined = bottom != 0
    if np.count_nonzero(defined) == defined.size:
        return np.asarray(top / bottom)
    result = np.full(np.broadcast(top, bottom).shape, default, dtype=float)
    np.divide(top, bottom, out=result, where=defined)
    return result


def as_ids(names: Sequence[str]) -> Ids:
    return np.array(names, dtype=object)


def as_marks(answers: Iterable[bool | None]) -> Marks:
    return np.array([UNMARKED if answer is None else bool(answer) for answer in answers], dtype=np.int8)


def factorize(names: Sequence[str]) -> tuple[Ids, Indices]:
    """The distinct names, sorted, and each name's position among them."""
    distinct = sorted(set(names))
    position = {name: index for index, name in enumerate(distinct)}
    return as_ids(distinct), np.fromiter(map(position.__getitem__, names), dtype=np.int32, count=len(names))


def find(ids: Ids, names: Sequence[str]) -> Indices:
    """Each name's position in the sorted `ids`, or -1."""
    wanted = as_ids(names)
    position = np.searchsorted(ids, wanted)
    found = position < len(ids)
    found[found] = ids[position[found]] == wanted[found]
    return np.where(found, position, -1)
