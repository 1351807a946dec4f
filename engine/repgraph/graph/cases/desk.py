"""One transaction's changes to the cases and the events, under the record's lock."""

from __future__ import annotations

import json
import struct
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from uuid import uuid4

from repgraph.graph.cases.sheets import digest
from repgraph.graph.database import Row, Transaction, batches
from repgraph.values.ratings import DAY

ROWS_PER_QUERY = 5_000
_HIGHEST_RANK = 2**63 - 1


class Desk:
    """Whoever holds it numbers the next events, so their numbers are the order of their commits."""

    def __init__(self, transaction: Transaction) -> None:
        self.transaction = transaction
        self.head: Row = transaction.one("cases/desk/lock")["head"]
        self.now = max(time.time(), self.head["at"] or 0.0)
        self._lanes: Counter[str] = Counter(json.loads(self.head["lanes"] or "{}"))
        self._days: dict[str, dict[str, int]] = json.loads(self.head["days"] or "{}")
        self._stored: dict[str, Row | None] = {}
        self._changed: dict[str, Row | None] = {}
        self._events: list[Row] = []

    def cases(self, keys: Sequence[str]) -> dict[str, Row]:
        """Those that there are, with this desk's changes."""
        missing = [key for key in keys if key not in self._stored]
        self._stored |= dict.fromkeys(missing)
        for batch in batches(len(missing), ROWS_PER_QUERY):
            found = self.transaction.one("cases/desk/read", keys=missing[batch])["cases"]
            self._stored |= {case["key"]: case for case in found}
        return {key: case for key in keys if (case := self._changed.get(key, self._stored[key]))}

    def save(self, case: Row) -> None:
        """The case must have been asked for, even if it is new."""
        waiting = case["state"] != "decided"
        self._changed[case["key"]] = {name: value for name, value in case.items() if value is not None} | {
            "place": f"{lane_of(case)}|{_rank(case)}",
            "waitingSince": case["raisedAt"] if waiting else None,
            "settledAt": None if waiting or case["found"] else case.get("settledAt") or self.now,
        }

    def drop(self, key: str) -> None:
        self._changed[key] = None

    def tell(self, type: str, kind: str, id: str, **details: object) -> None:
        """Add an event."""
        subject = {"user": id} if kind == "user" else {"subject": id}
        given = {name: value for name, value in details.items() if value is not None}
        self._events.append({"type": type, "kind": kind, **subject, **given})

    def tally(self, name: str) -> None:
        """Count a finding or a ruling toward today."""
        today = self._days.setdefault(_day(self.now), {})
        today[name] = today.get(name, 0) + 1

    def prune(self, days: float) -> None:
        """Drop what has outlived the kept period: events, the oldest first, and cases that were settled then."""
        cutoff = self.now - days * DAY
        self._days = {day: counts for day, counts in self._days.items() if day >= _day(cutoff)}
        self.transaction.run("cases/events/prune", cutoff=cutoff, first=(self.head["dropped"] or 0) + 1)
        keys = self.transaction.one("cases/desk/settled", cutoff=cutoff)["keys"]
        for key, case in self.cases(keys).items():
            if (case.get("settledAt") or self.now) < cutoff:
                self.drop(key)

    def close(self) -> None:
        new, amended, gone = [], [], []
        for key, case in self._changed.items():
            before = self._stored[key]
            self._lanes.subtract([lane_of(before)] if before else [])
            self._lanes.update([lane_of(case)] if case else [])
            if case and not before:
                new.append(case)
            elif case and {name: value for name, value in case.items() if value is not None} != before:
                amended.append(case)
            elif before and not case:
                gone.append({"key": key})
        mark, last = uuid4().hex[:8], self.head["last"] or 0
        events = [event | {"number": number} for number, event in enumerate(self._events, last + 1)]
        for query, rows in (("add", new), ("amend", amended), ("drop", gone), ("tell", events)):
            for batch in batches(len(rows), ROWS_PER_QUERY):
                self.transaction.run(f"cases/desk/{query}", rows=rows[batch], at=self.now, mark=mark)
        values = {
            "lanes": json.dumps(+self._lanes, sort_keys=True),
            "days": json.dumps(self._days),
            "last": last + len(events),
        }
        values["version"] = (self.head["version"] or 0) + bool(new or amended or gone)
        if any(self.head[name] != value for name, value in values.items()):
            self.transaction.run("cases/desk/update", values=values | {"at": self.now})


@contextmanager
def at_desk(transaction: Transaction) -> Iterator[Desk]:
    """Take it before the store's node and any user, as every writer does, so that none waits in a circle."""
    desk = Desk(transaction)
    yield desk
    desk.close()


def lane_of(case: Row) -> str:
    """Cases that no filter tells apart share a lane. The record's node counts each, and an index orders each."""
    return f"{case['state']} {case['kind']} {','.join(case['codes'])}"


def _rank(case: Row) -> str:
    """Text that sorts the most damaging first. The bits of a float that is not negative rise with it."""
    (bits,) = struct.unpack(">Q", struct.pack(">d", abs(case["damage"])))
    return f"{_HIGHEST_RANK - bits:016x}{case['subject'].encode()[:12].hex():0<24}{digest([case['key']])[:8]}"


def _day(moment: float) -> str:
    return datetime.fromtimestamp(max(moment, 0), UTC).date().isoformat()
