"""The queue and its cases, as data."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from repgraph.values.explanation import MemberLine, Numbers, RatingLine
from repgraph.values.verdict import BurstVerdict, Decision
from repgraph.values.verdict import Kind as Kind

CaseState = Literal["open", "returned", "borderline", "decided"]
"""`returned` was decided, and has new evidence. `borderline` is near the threshold, and accused of nothing."""
WAITING: tuple[CaseState, ...] = ("open", "returned", "borderline")


@dataclass(frozen=True)
class Ruling:
    """One act of deciding, which may reach many users."""

    id: str
    """What `undo` and `kept_evidence` take."""
    kind: Kind
    subject: str
    """The id of the ring, the burst or the user."""
    verdict: Decision
    by: str
    at: datetime
    why: str | None
    members: int
    """How many accounts it reached. For a burst, those whose ratings it was about."""
    left_out: list[str]
    replaces: str | None = None
    """Whose verdict it took the place of, as a sentence."""
    undone_by: str | None = None
    undone_at: datetime | None = None


@dataclass(frozen=True)
class Entry:
    """A line of the queue."""

    kind: Kind
    id: str
    state: CaseState
    damage: float
    """The sum, over its targets, of how far its ratings move their plain means."""
    codes: list[str]
    sentence: str
    size: int
    """Accounts."""
    direction: str
    """`up`, `down` or `both`."""
    targets: list[str]
    """The ids of the first few."""
    target_names: list[str | None]
    target_count: int
    start: datetime | None
    end: datetime | None
    raised_at: datetime
    """When it last entered the queue."""
    news: str | None
    """For a case that has returned: what is new since which verdict."""
    verdict: Decision | None
    """For a decided case."""
    seen: str
    """Stands for its members and targets. Pass it to `decide`, which refuses if they have changed."""


@dataclass(frozen=True)
class Queue:
    cases: list[Entry]
    """The most damaging first."""
    total: int
    """All that pass the filters."""
    next: str | None
    """Pass it as `after` for the next page."""
    version: int
    """Changes whenever any case does."""
    kinds: dict[str, int]
    """Waiting cases of each kind, whatever the filters."""
    codes: dict[str, int]
    """Waiting cases with each reason code."""
    states: dict[str, int]
    """Cases in each state."""


@dataclass(frozen=True)
class Ground:
    """One reason why a case was raised."""

    code: str
    sentence: str
    numbers: Numbers
    burst: str | None = None


@dataclass(frozen=True)
class Stake:
    """One target: what it was given, and an estimate of its reputation under either decision."""

    service: str
    name: str | None
    direction: str
    shift: float
    """How far the case's ratings move the plain mean."""
    members: int
    members_mean: float | None
    outsiders: int
    outsiders_mean: float | None
    members_spread: list[int]
    """How many gave each of `Evidence.levels`."""
    outsiders_spread: list[int]
    start: datetime | None
    end: datetime | None
    reputation: float | None
    if_fraud: float | None
    if_honest: float | None


@dataclass(frozen=True)
class Timeline:
    """The targets' ratings in equal periods, by `members` and by `outsiders`. Times are epoch seconds."""

    start: int
    end: int
    counts: dict[str, list[int]]


@dataclass(frozen=True)
class CaseLink:
    """A device, an address or the like that several members used."""

    kind: str
    key: str | None
    accounts: int
    """All who used it, members or not."""
    member_count: int
    members: list[str]
    """The first few."""


@dataclass(frozen=True)
class Evidence:
    """What speaks for a case. Its lists are cut, so its size does not grow with the case's."""

    reasons: list[Ground]
    targets: list[Stake]
    """Those that moved most."""
    levels: list[float]
    timeline: Timeline | None
    links: list[CaseLink]
    link_count: int


@dataclass(frozen=True)
class Members:
    """A page of a case's accounts. Those who share a link come first, side by side."""

    members: list[MemberLine]
    ratings: list[RatingLine]
    """Their ratings of the case's targets, oldest first."""
    similarities: list[tuple[str, str, float]]
    offset: int
    total: int


@dataclass(frozen=True)
class Case:
    entry: Entry
    evidence: Evidence
    members: Members
    ruling: Ruling | None
    """The one that stands. On a case that has returned, it was given before the new evidence."""
    rulings: list[Ruling]
    """All, oldest first, with those that were undone."""


@dataclass(frozen=True)
class KeptEvidence:
    """A case as it stood when it was decided."""

    ruling: Ruling
    entry: Entry | None
    """None where the verdict was on something that was not in the queue."""
    evidence: Evidence
    members: list[str]


@dataclass(frozen=True)
class BurstExplanation:
    id: str
    service: str
    name: str | None
    direction: str
    size: int
    start: datetime | None
    end: datetime | None
    code: str
    sentence: str
    numbers: Numbers
    members: list[MemberLine]
    """A page of its raters."""
    ratings: list[RatingLine]
    """Their ratings of the service, oldest first."""
    verdicts: list[BurstVerdict]
