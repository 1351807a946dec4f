"""Bring the cases up to a run: work out what differs, and write just that within the publish."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial

import numpy as np

from repgraph.config import General
from repgraph.graph.cases.census import Census, days_before
from repgraph.graph.cases.desk import Desk, at_desk
from repgraph.graph.cases.sheets import GroupSheet, UserSheets, key_of
from repgraph.graph.cases.shelf import Shelf
from repgraph.graph.cases.states import news, settle
from repgraph.graph.cases.suspects import Suspects
from repgraph.graph.database import Row, Transaction
from repgraph.graph.publish.pieces import Piece, Write, in_pieces
from repgraph.scoring import Scored
from repgraph.scoring.naming import Names
from repgraph.values.ratings import DAY

CASES_PER_PIECE = 250
MOST_BORDERLINE = 5
FINDINGS_PER_BORDERLINE = 3
SAME_EPISODE_SECONDS = 7 * DAY
"""A burst this near to one that was judged, on its service and in its direction, continues it."""
_OF_THE_QUEUE = ("state", "stateBefore", "raisedAt", "evidenceAt", "follows", "ruling", "verdict", "news")


@dataclass(frozen=True, eq=False)
class Filing:
    sheets: list[Row]
    """The cases that are new, or differ from the stored ones."""
    gone: dict[str, str | None]
    """The keys of those that the run did not find, each with the reason if it gives one."""
    flagged: list[Row]
    """The users whom a rule has newly flagged, or put in a ring."""
    cleared: list[str]
    ratings: Row
    """Their numbers by day, for the overview."""
    started_at: float
    history_days: float


def plan(
    shelf: Shelf,
    scored: Scored,
    census: Census,
    names: Names,
    was_flagged: Collection[str],
    started_at: datetime,
    settings: General,
) -> Filing:
    """`started_at` is no later than the moment at which the run's verdicts were read."""
    suspects, ids = Suspects(scored, names, census), scored.ratings.user_ids
    groups = {key_of(group.kind, group.id): GroupSheet(suspects, group) for group in suspects.groups}
    alone = suspects.flagged_alone()
    raised = sum(key not in shelf.figures for key in (*groups, *(key_of("user", id) for id in ids[alone])))
    wanted = min(math.ceil(raised / FINDINGS_PER_BORDERLINE), MOST_BORDERLINE - len(shelf.borderline))
    lone = np.array(sorted([*alone, *suspects.borderline(wanted)]), dtype=np.intp)
    users, slack = UserSheets(suspects, suspects.loners(lone)), settings.tolerance * scored.ratings.scale.width

    def differs(key: str, stamp: str, damage: float, stake: float) -> bool:
        stored = shelf.figures.get(key)
        return not stored or stored[0] != stamp or abs(stored[1] - damage) > slack or abs(stored[2] - stake) > slack

    keys = [key_of("user", id) for id in users.ids]
    figures = enumerate(zip(keys, users.stamps, users.damage, users.stake, strict=True))
    sheets = [each.whole() for key, each in groups.items() if differs(key, each.stamp, each.damage, each.stake)]
    sheets += [users.whole(place) for place, own in figures if differs(*own)]
    why = {key_of("ring", id): sentence for id, sentence in scored.scores.ended_rings.items()}
    return Filing(
        sheets,
        {key: why.get(key) for key in sorted(shelf.figures.keys() - {*groups, *keys})},
        list(_newly_flagged(shelf, suspects)),
        sorted(set(was_flagged).difference(ids[scored.scores.flagged]), key=str),
        _ratings_by_day(suspects),
        started_at.timestamp(),
        settings.history_days,
    )


def pieces(filing: Filing) -> list[Piece]:
    """Writes that may each have a commit of their own. A user's flag goes with the case that holds them."""
    sheets, flags = {sheet["key"]: sheet for sheet in filing.sheets}, defaultdict(list)
    for event in filing.flagged:
        flags[key_of("ring", event["ring"]) if event["ring"] else key_of("user", event["id"])].append(event)
    cleared = {key_of("user", str(user)): user for user in filing.cleared}
    keys = list({**sheets, **flags, **filing.gone, **cleared})

    def writer(rows: slice) -> Write:
        own = keys[rows]
        part = replace(
            filing,
            sheets=[sheets[key] for key in own if key in sheets],
            flagged=[event for key in own for event in flags.get(key, ())],
            gone={key: filing.gone[key] for key in own if key in filing.gone},
            cleared=[cleared[key] for key in own if key in cleared],
        )
        return partial(write, part)

    return in_pieces(writer, max(len(keys), 1), CASES_PER_PIECE)


def write(filing: Filing, transaction: Transaction) -> None:
    with at_desk(transaction) as desk:
        stored = desk.cases([*(sheet["key"] for sheet in filing.sheets), *filing.gone])
        _file(desk, filing, stored)
        for event in filing.flagged:
            desk.tell("finding", "user", **event)
        for key, why in filing.gone.items():
            if key in stored:
                _close(desk, stored[key], why, filing.started_at)
        for user in filing.cleared:
            desk.tell("clearing", "user", str(user), sentence="No rule flags this account any more.")
        desk.prune(filing.history_days)
        transaction.run("cases/desk/update", values=filing.ratings)


def _file(desk: Desk, filing: Filing, stored: dict[str, Row]) -> None:
    cases = []
    for sheet in filing.sheets:
        old = stored.get(sheet["key"], {})
        case = {name: old[name] for name in _OF_THE_QUEUE if name in old} | sheet | {"found": True}
        if not old or news(old, sheet):
            case["evidenceAt"] = filing.started_at
        cases.append(case)
    _trace(desk, [case for case in cases if case["kind"] != "user" and case["key"] not in stored])
    for case in settle(desk, cases):
        old = stored.get(case["key"], {})
        raised = case["state"] in ("open", "returned") and old.get("state") not in ("open", "returned")
        if raised:
            desk.tally(case["kind"])
        if case["kind"] != "user" and (raised or not old.get("found")):
            desk.tell("finding", case["kind"], case["subject"], codes=case["codes"], sentence=case["sentence"])
        # What was decided stays on show, though the verdict has left less of it.
        unmoved = case["state"] == old.get("state") == "decided" and not news(old, case)
        desk.save(old | {"found": True, "stamp": case["stamp"]} if unmoved else case)


def _trace(desk: Desk, groups: list[Row]) -> None:
    """Tie each new group to a judged one that it continues, whatever its id."""
    rows = [{name: each[name] for name in ("key", "kind", "members", "stances", "start", "end")} for each in groups]
    found = desk.transaction.run("cases/rulings/continued", rows=rows, seconds=SAME_EPISODE_SECONDS) if rows else []
    follows = {row["key"]: row["follows"] for row in found}
    for case in groups:
        case["follows"] = follows.get(case["key"])


def _close(desk: Desk, case: Row, why: str | None, started_at: float) -> None:
    if case["kind"] != "user" and case["found"] and case.get("verdict") != "fraud":
        desk.tell("clearing", case["kind"], case["subject"], sentence=why or "The latest run does not find it.")
    # This run still obeyed a verdict that has been withdrawn since.
    if case["state"] == "decided" or case.get("reopenedAt", 0) >= started_at:
        desk.save(case | {"found": False})
    else:
        desk.drop(case["key"])


def _newly_flagged(shelf: Shelf, suspects: Suspects) -> Iterator[Row]:
    for user in sorted(suspects.reasons):
        id, ring, reasons = suspects.latest.user_ids[user], suspects.ring_of.get(user), suspects.reasons[user]
        if id not in shelf.suspects or (ring and not shelf.suspects[id]):
            codes = sorted({reason.code for reason in reasons})
            yield {"id": id, "codes": codes, "sentence": reasons[0].sentence, "ring": ring}


def _ratings_by_day(suspects: Suspects) -> Row:
    last, (counts, suspect) = suspects.census.last_day, suspects.census.by_day
    if not counts.any():
        return {"firstDay": None, "ratingsByDay": None, "suspectByDay": None}
    suspect = suspect + days_before(last, suspects.latest.time[suspects.unflagged_rows()])
    back = int(np.flatnonzero(counts)[-1])
    return {
        "firstDay": int(last) - back,
        "ratingsByDay": counts[back::-1].tolist(),
        "suspectByDay": suspect[back::-1].tolist(),
    }
