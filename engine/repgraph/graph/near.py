"""What someone may have meant by an id that the graph does not hold."""

from difflib import SequenceMatcher
from typing import Literal

from repgraph.errors import NotFoundError
from repgraph.graph.database import Database

Kind = Literal["user", "service", "ring", "burst"]

SUGGESTIONS = 5
CANDIDATES = 2_000
LEAST_LIKENESS = 0.6
LONGEST_COMPARED = 100


def unknown(database: Database, kind: Kind, wanted: str) -> NotFoundError:
    """The error for an unknown id, with the nearest ids. A service is found by its name too."""
    text = wanted.strip().lower()[:LONGEST_COMPARED]
    # One slip of the fingers leaves at least one half intact.
    parts = [part for part in (text, text[: len(text) // 2], text[len(text) // 2 :]) if part]
    rows = database.read(f"near/{kind}s", parts=parts, length=len(text), limit=CANDIDATES)
    likeness = {row["id"]: max(_likeness(text, each) for each in (row["id"], row["name"] or "")) for row in rows}
    near = sorted((id for id in likeness if likeness[id] >= LEAST_LIKENESS), key=lambda id: (-likeness[id], id))
    hint = f"; did you mean {', '.join(map(repr, near[:SUGGESTIONS]))}?" if near else ""
    return NotFoundError(f"there is no {kind} {wanted!r}{hint}")


def _likeness(text: str, candidate: str) -> float:
    candidate = candidate.lower()[:LONGEST_COMPARED]
    ratio = SequenceMatcher(None, text, candidate).ratio()
    return LEAST_LIKENESS + (1 - LEAST_LIKENESS) * ratio if text in candidate else ratio
