"""A page of the queue. Its cost follows the page's length, and only a search reads every case."""

import json
import re
from collections import Counter
from typing import get_args

from repgraph.errors import UsageError
from repgraph.graph.cases import views
from repgraph.graph.database import Database, Row, Transaction
from repgraph.support.wording import shown
from repgraph.values.cases import WAITING, CaseState, Kind, Queue

LONGEST_PAGE = 1_000
_RANK = re.compile("[0-9a-f]{48}")


def read_head(reader: Database | Transaction) -> Row:
    """The record's counters. All are None on a graph that has no record yet."""
    return dict(reader.one("cases/queue/head"))


def version(database: Database) -> int:
    return int(read_head(database)["version"] or 0)


def lanes_of(head: Row) -> list[tuple[str, str, str, list[str], int]]:
    """Each lane's name, state, kind, codes and number of cases."""
    named = ((lane, *lane.split(" "), cases) for lane, cases in json.loads(head["lanes"] or "{}").items())
    return [(lane, state, kind, codes.split(",") if codes else [], cases) for lane, state, kind, codes, cases in named]


def page(
    database: Database,
    *,
    kind: str | None,
    code: str | None,
    state: str | None,
    search: str | None,
    limit: int,
    after: str | None,
) -> Queue:
    if kind is not None:
        require_kind(kind)
    if state is not None and state not in get_args(CaseState):
        raise UsageError(f"a case is open, returned, borderline or decided, not {shown(state)}")
    if after and not _RANK.fullmatch(after):
        raise UsageError(f"{shown(after)} is no place in the queue; pass the `next` of an earlier page")
    require_page(limit)

    def read(transaction: Transaction) -> Queue:
        head = read_head(transaction)
        lanes = lanes_of(head)
        chosen = {
            lane: cases
            for lane, its_state, its_kind, codes, cases in lanes
            if its_state in ((state,) if state else WAITING) and kind in (None, its_kind) and code in (None, *codes)
        }
        found: Row = {"cases": [], "total": sum(chosen.values())}
        window = {"lanes": list(chosen), "after": after or "", "limit": limit + 1}
        if chosen and search and search.strip():
            found = transaction.one("cases/queue/search", **window, text=search.strip(), part=search.strip().lower())
        elif chosen:
            found |= transaction.one("cases/queue/page", **window)
        cases = transaction.one("cases/queue/entries", keys=[key for key, _ in found["cases"][:limit]])["cases"]
        return Queue(
            [views.entry(case) for case in cases],
            found["total"],
            found["cases"][limit - 1][1] if len(found["cases"]) > limit else None,
            head["version"] or 0,
            *_facets(head),
        )

    return database.reading(read)


def waiting_by_code(head: Row) -> dict[str, int]:
    return _facets(head)[1]


def require_kind(kind: str) -> None:
    if kind not in get_args(Kind):
        raise UsageError(f"a case is about a ring, a burst or a user, not {shown(kind)}")


def require_page(limit: int, offset: int = 0) -> None:
    if not 1 <= limit <= LONGEST_PAGE:
        raise UsageError(f"a page holds from 1 to {LONGEST_PAGE:,} lines, not {limit:,}")
    if not 0 <= offset < 2**30:
        raise UsageError(f"an offset is from 0 to {2**30 - 1:,}, not {offset:,}")


def _facets(head: Row) -> tuple[dict[str, int], dict[str, int], dict[str, int]]:
    kinds, states = dict.fromkeys(get_args(Kind), 0), dict.fromkeys(get_args(CaseState), 0)
    by_code: Counter[str] = Counter()
    for _, state, kind, codes, cases in lanes_of(head):
        states[state] += cases
        if state in WAITING:
            kinds[kind] += cases
            by_code.update(dict.fromkeys(codes, cases))
    return kinds, dict(sorted(by_code.items())), states
