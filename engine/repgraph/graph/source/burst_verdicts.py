"""Verdicts on bursts. Each names a service and a window, and has no edge, so it outlasts the burst and its id."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta

from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.state import update_state
from repgraph.graph.wire import native
from repgraph.values.verdict import BurstVerdict

_TICK = timedelta(microseconds=1)


def record(
    transaction: Transaction, verdicts: Sequence[BurstVerdict], *, ruling: str | None = None, undoes: str | None = None
) -> dict[str, BurstVerdict]:
    """Store the verdicts, and return the new ones by their ids. Of those given at one moment, the last stands."""
    now, by_id = datetime.now(UTC), {_identify(verdict): verdict for verdict in verdicts}
    part_of = {"ruling": ruling, "undoes": undoes}
    rows = {
        (id := _identify(verdict)): {"id": id, "recordedAt": now + place * _TICK, **_stored(verdict), **part_of}
        for place, verdict in enumerate(verdicts)
    }
    update_state(transaction)  # locks the store's node, so rival imports take turns
    added = transaction.one("source/burst_verdicts/record", rows=list(rows.values()))["added"]
    update_state(transaction, revised=bool(added))
    return {id: by_id[id] for id in added}


def undo(transaction: Transaction, ruling: str, by: str, at: datetime, why: str) -> None:
    """Clear the ruling's window, and give again, for their parts of it, the other verdicts that are in force there."""
    rows = transaction.run("source/burst_verdicts/trail", ruling=ruling)
    own = next((_verdict(row) for row in rows if row["ruling"] == ruling), None)
    if own is None:
        return
    undone = {ruling, *(row["undoes"] for row in rows)}
    others = [_verdict(row) for row in rows if not row["undoes"] and row["ruling"] not in undone]
    again = [replace(own, verdict="clear", left_out=())] + [
        replace(each, start=max(each.start, own.start), end=min(each.end, own.end))
        for each in others
        if each.start <= own.end and own.start <= each.end
    ]
    at = max(at, _verdict(rows[-1]).at + _TICK)
    given = [replace(each, by=by, why=why, at=at + place * _TICK) for place, each in enumerate(again)]
    record(transaction, given, undoes=ruling)


def history(database: Database, services: Sequence[str] | None = None) -> list[BurstVerdict]:
    return list(map(_verdict, database.read("source/burst_verdicts/history", services=services)))


def raters(database: Database, burst: str) -> list[str]:
    return sorted(database.one("source/burst_verdicts/raters", id=burst)["ids"])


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


def _verdict(row: Row) -> BurstVerdict:
    return BurstVerdict(**_native(row["verdict"]), left_out=tuple(row["leftOut"]))


def _stored(verdict: BurstVerdict) -> Row:
    fields = dict(vars(verdict))
    return {"leftOut": list(fields.pop("left_out")) or None, **fields}


def _native(row: Row) -> Row:
    return {name: native(value) for name, value in row.items()}
