"""Read what analysts have ruled. A verdict that came from a file, or from before the record, is a ruling too."""

import json

from repgraph.errors import NotFoundError
from repgraph.graph.cases import views
from repgraph.graph.cases.queue import require_kind, require_page
from repgraph.graph.cases.sheets import key_of
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.source import verdicts
from repgraph.support.wording import shown
from repgraph.values.cases import KeptEvidence, Ruling

Reader = Database | Transaction


def latest(database: Database, limit: int) -> list[Ruling]:
    require_page(limit)
    return [views.ruling(node) for node in database.one("cases/rulings/latest", limit=limit)["rulings"]]


def on_subject(reader: Reader, kind: str, id: str) -> list[Ruling]:
    """Oldest first. A user's take in those that reached them through a ring."""
    require_kind(kind)
    if kind != "user":
        return [views.ruling(node) for node in reader.one("cases/rulings/on_key", key=key_of(kind, id))["rulings"]]
    history = verdicts.trail(reader, [id]).get(id, [])
    nodes = _nodes(reader, [verdict["ruling"] for verdict in history])
    return [
        views.ruling(nodes.get(each["ruling"]) or _implied(each, history)) for each in history if not each["undoes"]
    ]


def standing(reader: Reader, kind: str, id: str) -> Ruling | None:
    """The latest that is not undone, unless it is a `clear`."""
    last = in_force(reader, kind, id)
    return last if last and last.verdict != "clear" else None


def in_force(reader: Reader, kind: str, id: str) -> Ruling | None:
    return next((each for each in reversed(on_subject(reader, kind, id)) if not each.undone_at), None)


def by_id(reader: Reader, id: str) -> Ruling | None:
    if node := _nodes(reader, [id]).get(id):
        return views.ruling(node)
    user = reader.one("cases/rulings/user_of_verdict", id=id)["user"]
    return next((each for each in on_subject(reader, "user", user) if each.id == id), None) if user else None


def kept_evidence(database: Database, id: str) -> KeptEvidence:
    ruling = by_id(database, id)
    if ruling is None:
        raise unknown_ruling(id)
    node = database.one("cases/rulings/whole", id=id)["ruling"]
    if node is None:
        node = {"reasons": grounds_of(verdicts.evidence_of(database, ruling.subject, id))}
    entry = views.entry(node | {"verdict": node.get("verdictBefore")}) if "state" in node else None
    members = [ruling.subject] if ruling.kind == "user" else node["members"]
    return KeptEvidence(ruling, entry, views.evidence(node), members)


def grounds_of(evidence: str | None) -> str:
    """A user's published `evidence`, as a case's `reasons`."""
    fields = ("code", "sentence", "numbers", "burst")
    return json.dumps([{name: reason.get(name) for name in fields} for reason in json.loads(evidence or "[]")])


def unknown_ruling(id: str) -> NotFoundError:
    return NotFoundError(f"there is no ruling {shown(id)}")


def _nodes(reader: Reader, ids: list[str]) -> dict[str, Row]:
    return {node["id"]: node for node in reader.one("cases/rulings/by_ids", ids=ids)["rulings"]} if ids else {}


def _implied(verdict: Row, history: list[Row]) -> Row:
    undoing = next((each for each in history if each["undoes"] == verdict["ruling"]), {})
    about = {"id": verdict["ruling"], "kind": "user", "subject": verdict["user"], "reached": 1, "leftOut": []}
    return verdict | about | {"undoneBy": undoing.get("by"), "undoneAt": undoing.get("at")}
