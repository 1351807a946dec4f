"""Explanations as data. The terminal, JSON and the report all render these objects."""

from dataclasses import dataclass, field
from datetime import datetime

from repgraph.values.record import Event
from repgraph.values.verdict import BurstVerdict, Verdict

Numbers = dict[str, float | None]

STEP_SENTENCES = {
    "ring": "Ring {id} is discounted.",
    "cover": "Members of ring {id}, which targets other services, are discounted.",
    "burst": "Burst {id} is discounted.",
    "credibility": "Less credible raters weigh less.",
    "links": "Accounts that share a rare link, such as a device, and agree here have one voice between them.",
    "unverified": "Ratings without a verified purchase weigh less.",
    "age": "Older ratings fade.",
    "prior": "The score leans toward the prior, less with each rating.",
    "verdicts": "Users with a fraud verdict do not count.",
    "burst-fraud": "The ratings in the window of {burst} do not count, by an analyst's verdict.",
    "burst-honest": "The ratings in the window of {burst} count, by an analyst's verdict.",
    "blocklist": "Ratings from blocked sources do not count.",
    "provisional": "Ratings since the last full run count by the weights that it left.",
    "method": "The {method} method weighs the ratings its own way.",
}


@dataclass(frozen=True)
class RatingLine:
    user: str
    service: str
    name: str | None
    score: float | None
    at: datetime | None
    reputation: float | None
    """The service's, to compare the score with."""
    counts: bool
    """False for a rating that a later one has superseded, or that is marked as blocked."""
    verified: bool | None = None
    """Whether a purchase stands behind it; None if that is not known."""


@dataclass(frozen=True)
class Sharer:
    user: str
    flagged: bool
    verdict: str | None


@dataclass(frozen=True)
class LinkLine:
    """A device, an address or the like that one user used."""

    kind: str
    key: str | None
    """The keyed hash of its value; None if the graph holds something else, which is not shown."""
    accounts: int
    """All who used it, this user included."""
    hub: bool
    """Whether they are too many to list."""
    others: list[Sharer]
    """Known frauds first, then the flagged. Empty for a hub."""


@dataclass(frozen=True)
class SharedLink:
    """A link that several members of a ring used."""

    kind: str
    key: str | None
    accounts: int
    """All who used it, members or not."""
    members: list[str]


@dataclass(frozen=True)
class SignalLine:
    name: str
    value: float | None
    meaning: str


@dataclass(frozen=True)
class StepLine:
    cause: str
    finding: str | None
    """The id of the ring or the burst."""
    shift: float
    after: float
    """The score once this step is taken."""
    sentence: str


@dataclass(frozen=True)
class TargetLine:
    """What one ring did to one service."""

    ring: str
    service: str
    name: str | None
    direction: str
    shift: float
    """How far the ring's ratings move the plain mean."""
    members: int
    members_mean: float | None
    outsiders: int
    outsiders_mean: float | None
    start: datetime | None
    end: datetime | None
    numbers: Numbers


@dataclass(frozen=True)
class BurstLine:
    id: str
    service: str
    direction: str
    size: int
    start: datetime | None
    end: datetime | None
    code: str
    sentence: str
    numbers: Numbers


@dataclass(frozen=True)
class ServiceExplanation:
    """`mean_rating` and the shifts of `steps` add up to `reputation`."""

    id: str
    name: str | None
    category: str | None
    summary: str
    method: str | None
    scale: str | None
    reputation: float | None
    reputation_low: float | None
    reputation_high: float | None
    mean_rating: float | None
    ratings: int | None
    trend: float | None
    steps: list[StepLine]
    aspects: Numbers
    """Reputation per aspect and attribute."""
    signals: list[SignalLine]
    rings: list[TargetLine]
    bursts: list[BurstLine]
    verdicts: list[BurstVerdict] = field(default_factory=list)
    """On its bursts, oldest first. They stay when a burst has gone."""
    provisional: bool = False
    """Whether `serve` has moved its figures since the last full run."""


@dataclass(frozen=True)
class ReasonLine:
    code: str
    sentence: str
    numbers: Numbers
    ring: str | None
    burst: str | None
    ratings: list[RatingLine]
    """The ratings that the rule rests on."""


@dataclass(frozen=True)
class UserExplanation:
    id: str
    summary: str
    method: str | None
    credibility: float | None
    raw: float | None
    flagged: bool
    ring: str | None
    verdict: str | None
    reasons: list[ReasonLine]
    signals: list[SignalLine]
    verdicts: list[Verdict]
    ratings: list[RatingLine]
    """All of them, newest first."""
    links: list[LinkLine] = field(default_factory=list)
    history: list[Event] = field(default_factory=list)
    """Each flag, clearing and verdict, oldest first. The report leaves it empty."""


@dataclass(frozen=True)
class RingSummary:
    id: str
    size: int
    damage: float
    """The sum, over its targets, of how far it moves their plain means."""
    direction: str
    """`up`, `down` or `both`."""
    targets: list[str]
    start: datetime | None
    end: datetime | None
    judged: int
    """Members who have a verdict."""


@dataclass(frozen=True)
class MemberLine:
    user: str
    credibility: float | None
    verdict: str | None
    targets_rated: int
    other_ratings: int
    first_seen: datetime | None
    """The account's first rating of anything."""
    start: datetime | None
    end: datetime | None


@dataclass(frozen=True)
class RingExplanation:
    id: str
    size: int
    damage: float
    direction: str
    start: datetime | None
    end: datetime | None
    code: str
    sentence: str
    numbers: Numbers
    targets: list[TargetLine]
    members: list[MemberLine]
    ratings: list[RatingLine]
    """The members' ratings of the targets, oldest first."""
    links: list[SharedLink] = field(default_factory=list)


@dataclass(frozen=True)
class RingChange:
    """A ring's size in the previous run and in this one; None where it did not exist."""

    ring: str
    before: int | None
    after: int | None
    why: str | None = None
    """For a ring that has ended."""


@dataclass(frozen=True)
class Move:
    service: str
    before: float
    after: float


@dataclass(frozen=True)
class Changes:
    """The lists of users stop at 1,000 and the moves at 100; the counts are whole."""

    run: str
    method: str
    finished_at: datetime
    previous_method: str | None
    previous_finished_at: datetime | None
    rings: list[RingChange]
    newly_flagged_count: int
    newly_flagged: list[str]
    no_longer_flagged_count: int
    no_longer_flagged: list[str]
    moves: list[Move]
