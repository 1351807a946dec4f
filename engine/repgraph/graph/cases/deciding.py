"""Give a ruling: check it against what stands, store its verdicts, and keep its evidence, all in one transaction."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from uuid import uuid4

from repgraph.config import General
from repgraph.errors import ConflictError, UsageError
from repgraph.graph.cases import rulings, views
from repgraph.graph.cases.case import current_stakes
from repgraph.graph.cases.desk import Desk, at_desk
from repgraph.graph.cases.sheets import key_of
from repgraph.graph.cases.states import members_of, settle
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.mapping.properties import require_free_verdicts
from repgraph.graph.near import unknown
from repgraph.graph.source import burst_verdicts, verdicts
from repgraph.graph.state import read_state
from repgraph.support.wording import count, listed, shown
from repgraph.values.cases import Kind, Ruling
from repgraph.values.verdict import BurstVerdict, Decision, Verdict

TICK = 1e-6
"""Of two verdicts on one subject, the later is at least this many seconds later, whatever the clocks say."""


@dataclass(frozen=True)
class Request:
    kind: Kind
    id: str
    verdict: Decision
    by: str
    why: str | None = None
    leave_out: tuple[str, ...] = ()
    seen: str | None = None
    overrule: bool | str = False
    ruling: str = field(default_factory=lambda: uuid4().hex[:16])


def decide(database: Database, request: Request, settings: General) -> tuple[Ruling, list[Verdict | BurstVerdict]]:
    """The ruling, and the verdicts that it added."""
    added: list[Verdict | BurstVerdict] = []

    def write(transaction: Transaction) -> Ruling:
        with at_desk(transaction) as desk:
            if added and (done := rulings.by_id(transaction, request.ruling)):  # only the commit's answer was lost
                return done
            added.clear()
            key = key_of(request.kind, request.id)
            case = desk.cases([key]).get(key)
            members, spared = _members(database, request, case), set(request.leave_out)
            reached = [member for member in members if member not in spared]
            _require_fitting(request, members, reached)
            stacks = {} if request.kind == "burst" else verdicts.in_force(transaction, reached)
            earlier = _in_the_way(transaction, request, case, stacks)
            if earlier and _repeats(request, earlier):
                return earlier
            _require_no_conflict(request, case, earlier)
            node = _node(desk, request, case, members, reached)
            node["replaces"] = f"It replaces {_told(earlier, to_keep=True)}." if earlier else None
            latest = [stack[-1]["at"] for stack in stacks.values()] + [earlier.at.timestamp() if earlier else 0]
            node["at"] = max(desk.now, max(latest) + TICK)
            added.extend(_verdicts(database, request, case, reached, views.moment(node["at"])))
            enter(desk, [node], verdicts.record(transaction, added, settings, request.ruling), request.ruling)
            return views.ruling(node)

    return database.writing(write), added


def import_verdicts(database: Database, given: Sequence[Verdict | BurstVerdict], settings: General) -> int:
    """Store a file's verdicts, all or none, and return how many were new. One that meets a case keeps its evidence."""
    users = sorted({verdict.user for verdict in given if isinstance(verdict, Verdict)})
    require_free_verdicts(database, read_state(database), users)

    def write(transaction: Transaction) -> int:
        with at_desk(transaction) as desk:
            new = verdicts.record(transaction, given, settings)
            keys = {id: _key_of(desk, verdict) for id, verdict in new.items()}
            cases = desk.cases([key for key in keys.values() if key])
            nodes = [
                _kept(cases.get(key), key)
                | {"id": id, "verdict": new[id].verdict, "by": new[id].by, "why": new[id].why}
                | {"at": new[id].at.timestamp(), "reached": cases[key]["size"] if key in cases else 0}
                | {"leftOut": list(getattr(new[id], "left_out", ()))}
                for id, key in keys.items()
                if key and (key in cases or key.startswith("burst:"))
            ]
            enter(desk, nodes, new)
            return len(new)

    return database.writing(write)


def enter(
    desk: Desk, nodes: Sequence[Row], given: dict[str, Verdict | BurstVerdict], ruling: str | None = None
) -> None:
    """Store the rulings, tell of them and of the verdicts, and settle the cases that they touch.

    The verdicts are those of one `ruling`, or each is a ruling of its own.
    """
    desk.transaction.run("cases/rulings/add", rows=nodes)
    for node in nodes:
        if node["verdict"] != "clear":
            desk.tally(node["verdict"])
        if node["kind"] != "user":
            said = {name: node.get(name) for name in ("verdict", "by", "why", "codes", "sentence")}
            desk.tell("verdict", node["kind"], node["subject"], ruling=node["id"], **said)
    on_users = {id: verdict for id, verdict in given.items() if isinstance(verdict, Verdict)}
    for id, each in on_users.items():
        said = {"verdict": each.verdict, "by": each.by, "why": each.why, "ring": each.ring}
        desk.tell("verdict", "user", each.user, ruling=ruling or id, **said)
    resettle(desk, [node["key"] for node in nodes], [verdict.user for verdict in on_users.values()])


def resettle(desk: Desk, keys: Sequence[str], users: Sequence[str]) -> None:
    """Settle again these cases, those that continue them, and those that these users are in."""
    groups = desk.transaction.one("cases/desk/touched", keys=keys, users=users)["keys"]
    before = desk.cases(list(dict.fromkeys([*keys, *groups, *(key_of("user", user) for user in users)])))
    for case in settle(desk, list(before.values())):
        reopened = case["state"] != "decided" and before[case["key"]]["state"] == "decided"
        # Without its stamp, the next run files it afresh.
        desk.save(case | {"reopenedAt": desk.now, "stamp": ""} if reopened else case)


def _members(database: Database, request: Request, case: Row | None) -> list[str]:
    """A ring that a verdict has dissolved stands for the users whom that verdict reached, so it can be withdrawn."""
    if request.kind == "user":
        members = [] if verdicts.unknown_users(database, [request.id]) else [request.id]
    elif request.kind == "burst":
        members = members_of(case) if case else burst_verdicts.raters(database, request.id)
        if case or burst_verdicts.window(database, request.id):
            return members
    elif case and (case["found"] or request.verdict != "clear"):
        members = sorted(members_of(case))
    else:
        members = verdicts.ring_members(database, request.id) or verdicts.reached_through(database, request.id)
        members = members or sorted(members_of(case) if case else [])
    if not members:
        raise unknown(database, request.kind, request.id)
    return members


def _require_fitting(request: Request, members: list[str], reached: list[str]) -> None:
    if request.leave_out and not reached:
        raise UsageError("everyone is left out, so there is nothing to decide")
    # With `seen`, a member who has gone since is a change of the case, and no mistake.
    if request.seen is None and (strangers := set(request.leave_out).difference(members)):
        raise UsageError(f"{request.kind} {shown(request.id)} has no member {listed(sorted(strangers))} to leave out")


def _in_the_way(
    transaction: Transaction, request: Request, case: Row | None, stacks: dict[str, list[Row]]
) -> Ruling | None:
    """The ruling that this one would replace, unless the case has come back since it was given."""
    since = case["evidenceAt"] if case and case["state"] == "returned" else None
    standing = [stack[-1] for stack in stacks.values() if stack[-1]["verdict"] != "clear"]
    standing = [each for each in standing if since is None or each["recordedAt"] >= since]
    own = None
    if request.kind != "user" and case is None:
        own = rulings.standing(transaction, request.kind, request.id)
    elif request.kind != "user" and case and case["state"] == "decided":
        own = rulings.by_id(transaction, case["ruling"])
    if own and own.by != request.by:
        return own
    # Another's verdict on one member is in a ring's way only if it says otherwise.
    rivals = [each for each in standing if each["by"] != request.by and each["verdict"] != request.verdict]
    first = next(iter(standing if request.kind == "user" else rivals), None)
    return rulings.by_id(transaction, first["ruling"]) if first else own


def _repeats(request: Request, earlier: Ruling) -> bool:
    """Whether it is the same request again, as after a lost reply."""
    asked = request.kind, request.id, request.verdict, request.by, request.why, sorted(set(request.leave_out))
    given = earlier.kind, earlier.subject, earlier.verdict, earlier.by, earlier.why, earlier.left_out
    return asked == given and request.overrule is not True


def _require_no_conflict(request: Request, case: Row | None, earlier: Ruling | None) -> None:
    if earlier and earlier.by != request.by and request.overrule not in (True, earlier.id):
        raise ConflictError(
            f"nothing was recorded, since {_told(earlier)} stands; overrule it on purpose", "decided", earlier
        )
    if request.seen is not None and (case is None or case["seen"] != request.seen):
        what = f"the members or targets of {request.kind} {shown(request.id)} have changed"
        raise ConflictError(f"nothing was recorded, since {what}; look at the case again", "changed")


def _told(ruling: Ruling, *, to_keep: bool = False) -> str:
    """A sentence that is kept names no user, since `forget` would not find them in it."""
    about = "a single user" if to_keep and ruling.kind == "user" else f"{ruling.kind} {shown(ruling.subject)}"
    about += f" ({count(ruling.members, 'account')})" if ruling.kind == "ring" else ""
    return f"{ruling.by}'s verdict of {ruling.verdict} on {about}, of {ruling.at:%Y-%m-%d %H:%M} UTC"


def _node(desk: Desk, request: Request, case: Row | None, members: list[str], reached: list[str]) -> Row:
    key = key_of(request.kind, request.id)
    facts = desk.transaction.one(
        "cases/rulings/facts", kind=request.kind, id=request.id, targets=(case or {}).get("targets", [])
    )
    if case:
        kept = _kept(case | {"stakes": current_stakes(case, facts["reputations"])}, key)
    else:
        found = facts["finding"] and json.dumps(
            [facts["finding"] | {"numbers": json.loads(facts["finding"]["numbers"])}]
        )
        reasons = rulings.grounds_of(found or facts["evidence"])
        codes = sorted({reason["code"] for reason in json.loads(reasons)} - {"verdict-fraud"})
        kept = _kept(None, key) | {"reasons": reasons, "codes": codes}
        kept |= {} if request.kind == "user" else {"members": members}
    given = {"id": request.ruling, "verdict": request.verdict, "by": request.by, "why": request.why}
    return kept | given | {"reached": len(reached), "leftOut": sorted(set(request.leave_out) & set(members))}


def _kept(case: Row | None, key: str) -> Row:
    """A ruling's node starts as a copy of its case's."""
    kind, _, subject = key.partition(":")
    if case is None:
        return {"key": key, "kind": kind, "subject": subject, "codes": []} | ({} if kind == "user" else {"members": []})
    own = ("place", "waitingSince", "settledAt", "stamp", "ruling")
    return {name: value for name, value in case.items() if name not in own} | {"verdictBefore": case.get("verdict")}


def _verdicts(
    database: Database, request: Request, case: Row | None, reached: list[str], at: datetime
) -> list[Verdict | BurstVerdict]:
    if request.kind != "burst":
        require_free_verdicts(database, read_state(database), reached)
        ring = request.id if request.kind == "ring" else None
        return [Verdict(user, request.verdict, request.by, at, request.why, ring) for user in reached]
    window = burst_verdicts.window(database, request.id)
    if case and (window is None or case["state"] == "decided"):
        ends = {end: views.moment_if_any(case.get(end)) for end in ("start", "end")}
        window = {"service": case["stances"][0].partition(" ")[2], **ends}
    if window is None or window["start"] is None:
        raise UsageError(
            f"the ratings of burst {request.id} have no times, so it has no window; judge its users instead"
        )
    left_out = tuple(sorted(set(request.leave_out)))
    said: Row = {"verdict": request.verdict, "by": request.by, "at": at, "why": request.why}
    return [BurstVerdict(**window | said, burst=request.id, left_out=left_out)]


def _key_of(desk: Desk, verdict: Verdict | BurstVerdict) -> str | None:
    """The case that a file's verdict is about."""
    if isinstance(verdict, Verdict):
        return key_of("user", verdict.user)
    window = {"service": verdict.service, "start": verdict.start.timestamp(), "end": verdict.end.timestamp()}
    found: str | None = desk.transaction.one("cases/desk/burst_within", **window, tick=TICK)["key"]
    return found or (verdict.burst and key_of("burst", verdict.burst))
