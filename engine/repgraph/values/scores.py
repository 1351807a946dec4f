"""What every method returns. Users and services are indices into the `Ratings` that it was given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from repgraph.values.ratings import Floats, Indices, Mask

Direction = Literal["up", "down"]
Numbers = Mapping[str, float]
"""The figures behind a decision, by camelCase name."""


def _no_indices() -> Indices:
    return np.zeros(0, dtype=np.int32)


@dataclass(frozen=True)
class Target:
    """A service that a ring rated together."""

    service: int
    direction: Direction
    shift: float
    """How far the ring's ratings move the service's plain mean, on the ratings' scale."""
    numbers: Numbers = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Ring:
    """Two or more accounts that act together. A user is in at most one ring."""

    members: Indices
    targets: Sequence[Target]
    code: str
    """The rule that found it, as a stable kebab-case name."""
    sentence: str
    """The evidence in plain words, with its numbers and without ids."""
    numbers: Numbers = field(default_factory=dict)

    @property
    def damage(self) -> float:
        return sum(abs(target.shift) for target in self.targets)


@dataclass(frozen=True, eq=False)
class Burst:
    """Ratings of one service that were set aside together. Times are epoch seconds, NaN where unknown."""

    service: int
    start: float
    end: float
    direction: Direction
    raters: Indices
    code: str
    sentence: str
    numbers: Numbers = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Reason:
    """One rule that fired on one user. Every flagged user has at least one."""

    user: int
    code: str
    sentence: str
    numbers: Numbers = field(default_factory=dict)
    services: Indices = field(default_factory=_no_indices)
    """The rule rests on the user's ratings of these; empty when it rests on all of them."""
    ring: int | None = None
    """A position in `Scores.rings`."""
    burst: int | None = None
    """A position in `Scores.bursts`."""


@dataclass(frozen=True, eq=False)
class Step:
    """One cause that moves some services on the way from their plain mean to their reputation."""

    cause: str
    """`ring`, `burst`, `credibility`, `links`, `unverified`, `age`, `prior`, `verdicts`, `blocklist`, `burst-fraud`,
    `burst-honest` or `method`."""
    services: Indices
    shifts: Floats
    finding: int | None = None
    """A position in `Scores.rings` or `Scores.bursts`, for those two causes."""
    subject: str | None = None
    """The id of the burst that a verdict was given on."""


@dataclass(frozen=True, eq=False)
class Similarities:
    """Sparse edges between suspects. Each pair of users stands once."""

    first: Indices = field(default_factory=_no_indices)
    second: Indices = field(default_factory=_no_indices)
    similarity: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True, eq=False)
class Signal:
    """A further figure per user or per service, published as a node property under its camelCase name."""

    name: str
    meaning: str
    values: Floats


@dataclass(frozen=True, eq=False)
class Scores:
    """A method's verdict on every user and service."""

    credibility: Floats
    """From 0 to 1, never NaN."""
    raw: Floats
    """The user's figure as the method's paper defines it."""
    flagged: Mask
    reputation: Floats
    """On the ratings' own scale. NaN means "no score"."""
    interval: tuple[Floats, Floats] | None = None
    trend: Floats | None = None
    """The current change of the service's level, in scale points per 30 days."""
    aspects: Mapping[str, Floats] = field(default_factory=dict)
    """Reputation per aspect, on the aspects' scale."""
    attributes: Mapping[str, Floats] = field(default_factory=dict)
    """Reputation per named group of aspects. Left empty, each is the plain mean of its aspects."""
    user_signals: Sequence[Signal] = ()
    service_signals: Sequence[Signal] = ()
    rings: Sequence[Ring] = ()
    bursts: Sequence[Burst] = ()
    reasons: Sequence[Reason] = ()
    steps: Sequence[Step] = ()
    """In order, from the mean of the latest ratings. What they leave unexplained is put down to `method`."""
    similarities: Similarities = field(default_factory=Similarities)
    users_to_block: Indices = field(default_factory=_no_indices)
    addresses_to_block: Indices = field(default_factory=_no_indices)
    iterations: int = 0
    converged: bool = True
    notes: Sequence[str] = ()
    """What the person who ran the method should know, a sentence each."""
    ended_rings: Mapping[str, str] = field(default_factory=dict)
    """For rings of the previous run, by id: why each is one no longer, should no ring inherit its id."""
