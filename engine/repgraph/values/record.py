"""What has happened, as data: events, a statement of reasons, and the overview."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from repgraph.values.verdict import Decision, Kind

EventType = Literal["finding", "clearing", "verdict", "undoing"]


@dataclass(frozen=True)
class Event:
    """The fields from `codes` on are for analysts. A platform's view has None in them."""

    number: int | None
    """Its place in the feed. None, like `cursor`, for a verdict in a user's history."""
    cursor: str | None
    at: datetime
    type: EventType
    kind: Kind
    id: str
    verdict: Decision | None
    """The verdict given. After an undoing, the one that stands again, or `clear`."""
    codes: list[str] | None = None
    sentence: str | None = None
    ring: str | None = None
    by: str | None = None
    why: str | None = None
    ruling: str | None = None
    """The id of the ruling that was given or undone."""


@dataclass(frozen=True)
class Events:
    events: list[Event]
    cursor: str
    """Pass it as `after` next time, even if there were no events."""
    more: bool
    missed: bool
    """Whether events after the given cursor are gone. These then start at the oldest that is kept."""


@dataclass(frozen=True)
class StatedRating:
    service: str
    name: str | None
    score: float | None
    at: datetime | None


@dataclass(frozen=True)
class Measure:
    """One thing that was done to a user's ratings."""

    action: Literal["not-counted", "reduced", "blocked"]
    what: str
    facts: list[str]
    decided_by: Literal["rule", "person"]
    since: datetime | None
    until: datetime | None
    ratings: list[StatedRating]
    """Those that it rests on."""


@dataclass(frozen=True)
class Statement:
    """Written for the user to read. It names no other user and no analyst, and holds no figure of the model."""

    user: str
    issued_at: datetime
    restricted: bool
    summary: str
    measures: list[Measure]
    notes: list[str]
    text: str
    """All of it, as a letter."""


@dataclass(frozen=True)
class RatingPeriod:
    start: datetime
    ratings: int
    suspect: int
    """Those by flagged users, or in a burst."""


@dataclass(frozen=True)
class FindingDay:
    """The cases that entered the queue on one day in UTC, and the rulings given on it."""

    start: datetime
    rings: int
    bursts: int
    users: int
    fraud: int
    honest: int


@dataclass(frozen=True)
class AgeBand:
    label: str
    cases: int


@dataclass(frozen=True)
class Upheld:
    """The standing rulings on cases with one reason code. A ring counts once."""

    code: str
    waiting: int
    fraud: int
    honest: int
    share: float | None
    """`fraud` over both; None before any ruling."""


@dataclass(frozen=True)
class Overview:
    ratings: list[RatingPeriod]
    """By the ratings' own times, as of the latest run."""
    period_days: int
    findings: list[FindingDay]
    waiting: int
    oldest_raised_at: datetime | None
    median_raised_at: datetime | None
    ages: list[AgeBand]
    upheld: list[Upheld]
    borderline: Upheld
    """The same for the cases near the threshold, where fraud is what the model missed."""
