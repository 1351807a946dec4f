"""Check a posted rating by the rules of `load`, and put it in the form that the graph stores."""

import re
import string
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from numbers import Real

from repgraph.errors import InputError
from repgraph.graph.database import Row
from repgraph.graph.source import blocklist
from repgraph.graph.wire import ASPECT_PREFIX
from repgraph.ingest import limits
from repgraph.ingest.cells.ids import ROUNDED
from repgraph.ingest.cells.links import PLACEHOLDER
from repgraph.ingest.cells.times import FIRST_YEAR, LAST_YEAR
from repgraph.ingest.table import PADDING
from repgraph.support.wording import shown
from repgraph.values.ratings import Scale
from repgraph.values.times import EPOCH

MOST_ASPECTS = 50
"""Postings may bring a graph to this many. Each is a column beside every rating in memory."""
MOST_LINKS = 50
NAME_BYTES = 200

_LINKS_NOBODY = re.compile(f"{PLACEHOLDER.replace('[:punct:]', re.escape(string.punctuation))}|{ROUNDED}")
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Rating:
    user: str
    service: str
    score: float | None
    """It may be None where there are aspects."""
    at: datetime | None = None
    """UTC if it has no zone. With none, the rating is dated on arrival, so a retry would be a re-rating."""
    links: Mapping[str, str | None] = field(default_factory=dict, repr=False)
    """Kind -> value, such as a device's id. Only its keyed hash is stored."""
    verified: bool | None = None
    aspects: Mapping[str, float | None] = field(default_factory=dict)
    address: str | None = field(default=None, repr=False)
    """Where it came from, for the blocklist. Only its keyed hash is stored."""


class RatingError(InputError):
    """One rating is bad, so none of its batch was written."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(f"ratings[{position}]: {cause}")
        self.position, self.cause = position, cause


@dataclass(frozen=True)
class Rules:
    """What the graph asks of a rating."""

    scale: Scale
    aspect_scale: Scale
    aspects: Sequence[str]


def checked(ratings: Sequence[Rating], rules: Rules, now: Callable[[], datetime]) -> list[Row]:
    """The ratings as rows, in which links and addresses are still plain."""
    rows, aspects = [], set(rules.aspects)
    for position, rating in enumerate(ratings):
        try:
            rows.append(_row(rating, rules, now))
            aspects.update(rows[-1]["aspects"])
            if len(aspects) > max(MOST_ASPECTS, len(rules.aspects)):
                raise InputError(f"the graph would have more than the limit of {MOST_ASPECTS} aspects")
        except InputError as error:
            raise RatingError(position, str(error)) from None
    return rows


def is_personal(row: Row) -> bool:
    return bool(row["links"] or row["address"])


def concealed(row: Row, hashed: Callable[[str], str]) -> Row:
    address = row["address"] and hashed(row["address"])
    return row | {
        "links": [[kind, hashed(value)] for kind, value in row["links"]],
        "address": address,
        "sources": [*row["sources"], *([blocklist.ADDRESS + address] if address else [])],
    }


def _row(rating: Rating, rules: Rules, now: Callable[[], datetime]) -> Row:
    user, service = (
        _name(rating.user, "the user", limits.ID_BYTES),
        _name(rating.service, "the service", limits.ID_BYTES),
    )
    aspects = {
        _name(name, "an aspect's name", NAME_BYTES): _score(score, rules.aspect_scale, f"the aspect {shown(name)}")
        for name, score in (rating.aspects or {}).items()
        if score is not None
    }
    values: Row = {ASPECT_PREFIX + name: score for name, score in aspects.items()}
    if rating.score is not None or not aspects:
        values["score"] = _score(rating.score, rules.scale, "the score")
    if rating.verified is not None:
        if not isinstance(rating.verified, bool):
            raise InputError("`verified` is neither true nor false")
        values["verified"] = rating.verified
    microseconds = _microseconds(now() if rating.at is None else rating.at)
    return {
        "user": user,
        "service": service,
        "values": values,
        "aspects": list(aspects),
        "time": float(microseconds),
        "seconds": microseconds // 10**6,
        "nanoseconds": microseconds % 10**6 * 1000,
        "links": _links(rating.links or {}),
        "address": _text(rating.address or "", "the address", limits.ID_BYTES) or None,
        "sources": [blocklist.USER + user],
    }


def _text(value: object, role: str, most_bytes: int) -> str:
    """No message shows the value, which may be personal."""
    if not isinstance(value, str):
        raise InputError(f"{role} is not text")
    text = value.strip(PADDING)
    try:
        size = len(text.encode())
    except UnicodeEncodeError:
        raise InputError(f"{role} is not valid Unicode") from None
    if size > most_bytes:
        raise InputError(f"{role} is longer than the limit of {most_bytes:,} bytes")
    return text


def _name(value: object, role: str, most_bytes: int) -> str:
    if not (text := _text(value, role, most_bytes)):
        raise InputError(f"{role} is empty")
    if "\0" in text:
        raise InputError(f"{role} holds a NUL character")
    return text


def _score(value: object, scale: Scale, role: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"{role} is {'missing' if value is None else 'not a number'}")
    if value < scale.low or not value <= scale.high:  # the second catches NaN
        raise InputError(f"{role} {str(value)[:30]} is not on the scale {scale}")
    return float(value)


def _microseconds(at: object) -> int:
    if not isinstance(at, datetime):
        raise InputError("the time is not a datetime")
    if not FIRST_YEAR <= at.year <= LAST_YEAR:
        raise InputError(f"the time {at.isoformat()} is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    return ((at.replace(tzinfo=UTC) if at.utcoffset() is None else at) - EPOCH) // _MICROSECOND


def _links(links: Mapping[str, str | None]) -> list[list[str]]:
    """Without placeholders such as `unknown`, which would link strangers."""
    if len(links) > MOST_LINKS:
        raise InputError(f"it has more than the limit of {MOST_LINKS} links")
    pairs = {
        _name(kind, "a link's kind", NAME_BYTES): _text(value, f"the link {shown(kind)}", limits.ID_BYTES)
        for kind, value in links.items()
        if value is not None
    }
    return [[kind, value] for kind, value in pairs.items() if not _LINKS_NOBODY.search(value)]
