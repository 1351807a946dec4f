"""One case, as an analyst opens it."""

import math
from dataclasses import replace

import numpy as np

from repgraph.errors import NotFoundError
from repgraph.graph.cases import rulings, views
from repgraph.graph.cases.queue import require_kind, require_page
from repgraph.graph.cases.sheets import STAKE_COLUMNS, key_of, timeline
from repgraph.graph.database import Database, Row
from repgraph.graph.lookup import explain
from repgraph.support.wording import shown
from repgraph.values.cases import Case, Members, Timeline
from repgraph.values.explanation import RatingLine

SIMILARITIES = 300


def read_case(database: Database, kind: str, id: str, limit: int) -> Case:
    case = _stored(database, kind, id, None, 0, limit)
    members, ratings = _members(database, case, 0)
    evidence = views.evidence(case)
    if kind == "user":
        own = timeline({"members": np.array([rating.at.timestamp() for rating in ratings if rating.at])})
        evidence = replace(evidence, timeline=Timeline(**own) if own else None)
    history = rulings.on_subject(database, kind, id)
    standing = next((each for each in history if each.id == case.get("ruling")), None)
    if case.get("ruling") and not standing:
        standing = rulings.by_id(database, case["ruling"])
    return Case(views.entry(case), evidence, members, standing, history)


def read_members(database: Database, kind: str, id: str, search: str | None, offset: int, limit: int) -> Members:
    return _members(database, _stored(database, kind, id, search, offset, limit), offset)[0]


def _stored(database: Database, kind: str, id: str, search: str | None, offset: int, limit: int) -> Row:
    require_kind(kind)
    require_page(limit, offset)
    part = (search or "").strip().lower() or None
    rows = database.read("cases/case/read", key=key_of(kind, id), part=part, offset=offset, limit=limit)
    if not rows:
        raise NotFoundError(f"the queue has no case of {kind} {shown(id)}")
    case = {name: value for name, value in rows[0]["case"].items() if value is not None}
    return case | {"stakes": current_stakes(case, rows[0]["reputations"])}


def current_stakes(case: Row, reputations: list[float | None]) -> list[float]:
    """The estimates, moved along with the reputations that are published now.

    Once a verdict has been given, those may have taken it in, so the figures stay as they were.
    """
    table = np.array(case["stakes"], dtype=float).reshape(-1, len(STAKE_COLUMNS))
    if case["state"] != "decided" and case["found"] and not case.get("reopenedAt"):
        now = np.array([math.nan if each is None else each for each in reputations], dtype=float)
        table[:, -3:] += np.nan_to_num(now - table[:, -3])[:, None]
    return list(table.ravel().tolist())


def _members(database: Database, case: Row, offset: int) -> tuple[Members, list[RatingLine]]:
    """A page, and all the ratings of those on it."""
    targets = {stance.partition(" ")[2] for stance in case.get("stances", ())} or set(case["targets"])
    lines, ratings = explain.member_lines(database, case["page"], None if case["kind"] == "user" else targets)
    shown_targets = set(case["targets"])
    alike = database.read("report/similarities", ids=case["page"], limit=SIMILARITIES) if case["kind"] == "ring" else []
    pairs = [(pair["first"], pair["second"], pair["similarity"]) for pair in alike]
    page = Members(lines, [each for each in ratings if each.service in shown_targets], pairs, offset, case["total"])
    return page, ratings
