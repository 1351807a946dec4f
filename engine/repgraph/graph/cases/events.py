"""The feed of events, and one user's history.

Events are numbered without gaps. A cursor is a number with the mark of the transaction that wrote it, so one from a
graph that was since restored or emptied is known for what it is.
"""

import re
import time

from repgraph.errors import UsageError
from repgraph.graph.cases import views
from repgraph.graph.cases.queue import read_head, require_page
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.source import verdicts
from repgraph.support.wording import shown
from repgraph.values.ratings import DAY
from repgraph.values.record import Event, Events

START = "0"
_CURSOR = re.compile(r"([0-9]{1,18})(?:-([0-9a-f]{8}))?")
_FOR_ANALYSTS = ("codes", "sentence", "ring", "by", "why", "ruling")


def feed(database: Database, after: str | None, limit: int, *, evidence: bool) -> Events:
    require_page(limit)
    parts = _CURSOR.fullmatch(after or START)
    if parts is None:
        raise UsageError(f"{shown(after)} is no cursor; pass the `cursor` of an earlier reply, or none to start")
    number, mark = int(parts[1]), parts[2]

    def read(transaction: Transaction) -> Events:
        head = read_head(transaction)
        last, dropped = head["last"] or 0, head["dropped"] or 0
        rows = _from(transaction, max(number, dropped), limit) if last else []
        marks = {row["number"]: row["mark"] for row in rows[:1]} | {dropped: head["droppedMark"]}
        missed = bool(number) and (not dropped <= number <= last or mark not in (None, marks.get(number)))
        # A caller who began on an empty feed has missed all that was dropped since.
        missed |= after == START and dropped > 0
        place = dropped if missed or not number else number
        if missed and place != number and last:
            rows = _from(transaction, place, limit)
        cursor, events = f"{place}-{marks[place]}" if marks.get(place) else START, []
        for row in [row for row in rows if row["number"] > place][:limit]:
            # A commit may become visible in parts. What lies beyond a gap comes with the next call.
            if row["number"] != place + 1 or row["number"] > last:
                break
            place, cursor = row["number"], _cursor(row)
            if "type" in row:  # what `forget` has erased keeps only its place
                events.append(_event(row, evidence=evidence))
        return Events(events, cursor, place < last, missed)

    return database.reading(read)


def history(database: Database, user: str, days: float) -> list[Event]:
    """Flags and clearings of the kept period, and every verdict, since those stay in force. Oldest first."""
    rows = database.one("cases/events/of_user", user=user, cutoff=time.time() - days * DAY)["events"]
    told = [_event(row, evidence=True) for row in rows] + list(
        map(_judged, verdicts.trail(database, [user]).get(user, []))
    )
    return sorted(told, key=lambda event: event.at)


def _from(transaction: Transaction, number: int, limit: int) -> list[Row]:
    return list(transaction.one("cases/events/from", first=number, last=number + limit)["events"])


def _cursor(row: Row) -> str:
    return f"{row['number']}-{row['mark']}"


def _event(row: Row, *, evidence: bool) -> Event:
    details = {name: row.get(name) for name in _FOR_ANALYSTS if evidence}
    subject = row["user" if row["kind"] == "user" else "subject"]
    return Event(
        row["number"],
        _cursor(row),
        views.moment(row["at"]),
        row["type"],
        row["kind"],
        subject,
        row.get("verdict"),
        **details,
    )


def _judged(verdict: Row) -> Event:
    said = {name: verdict[name] for name in ("verdict", "ring", "by", "why")}
    return Event(
        number=None,
        cursor=None,
        at=views.moment(verdict["at"]),
        type="undoing" if verdict["undoes"] else "verdict",
        kind="user",
        id=verdict["user"],
        ruling=verdict["undoes"] or verdict["ruling"],
        **said,
    )
