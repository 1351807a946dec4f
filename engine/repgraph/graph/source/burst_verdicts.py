"""Verdicts on bursts. Each names a service and a window, and has no edge, so it outlasts the burst and its id."""

import hashlib
import json
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.state import update_state
from repgraph.graph.wire import native
from repgraph.values.verdict import BurstVerdict


def record(transaction: Transaction, verdicts: Sequence[BurstVerdict]) -> int:
    """Store the verdicts, and return how many were new. Of those given at one moment, the last stands."""
    now = datetime.now(UTC)
    rows = {
        (key := _identify(verdict)): {"id": key, "recordedAt": now + timedelta(microseconds=place), **_stored(verdict)}
        for place, verdict in enumerate(verdicts)
    }
    update_state(transaction)  # locks the store's node, so rival imports take turns
    added = int(transaction.one("source/burst_verdicts/record", rows=list(rows.values()))["added"])
    update_state(transaction, revised=bool(added))
    return added


def history(database: Database, services: Sequence[str] | None = None) -> list[BurstVerdict]:
    rows = database.read("source/burst_verdicts/history", services=services)
    return [BurstVerdict(**_native(row["verdict"]), left_out=tuple(row["leftOut"])) for row in rows]


def window(database: Database, burst: str) -> Row | None:
    """The `service`, `start` and `end` that a burst's id stands for, even once the burst has gone.

    A burst keeps its id as it grows, so the window takes in those of the earlier verdicts on it.
    """
    found = [_native(row) for row in database.read("source/burst_verdicts/windows", id=burst)]
    if not found or found[0]["start"] is None:
        return found[0] if found else None
    same = [each for each in found if (each["service"], each["start"]) == (found[0]["service"], found[0]["start"])]
    return max(same, key=lambda each: each["end"])


def unknown_services(database: Database, ids: Sequence[str]) -> set[str]:
    return set(ids) - set(database.one("source/burst_verdicts/known_services", ids=sorted(set(ids)))["ids"])


def _identify(verdict: BurstVerdict) -> str:
    moments = [moment.timestamp() for moment in (verdict.start, verdict.end, verdict.at)]
    return hashlib.sha256(json.dumps([verdict.service, verdict.verdict, verdict.by, moments]).encode()).hexdigest()[:32]


def _stored(verdict: BurstVerdict) -> Row:
    fields = dict(vars(verdict))
    return {"leftOut": list(fields.pop("left_out")) or None, **fields}


def _native(row: Row) -> Row:
    return {name: native(value) for name, value in row.items()}
