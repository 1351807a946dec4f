"""Build explanations from what a run published."""

import json
from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime
from itertools import accumulate
from typing import TypeVar

import polars as pl

from repgraph.errors import UsageError
from repgraph.graph.database import Database, Row
from repgraph.graph.lookup.links import links_by, links_within
from repgraph.graph.mapping.properties import published
from repgraph.graph.near import unknown
from repgraph.graph.publish.runs import published_run, readable_run
from repgraph.graph.source import burst_verdicts, verdicts
from repgraph.graph.source.edges import read_edges
from repgraph.graph.wire import native
from repgraph.scoring.columns import FACET_PREFIX
from repgraph.values.cases import BurstExplanation
from repgraph.values.explanation import (
    STEP_SENTENCES,
    BurstLine,
    Changes,
    LinkLine,
    MemberLine,
    Move,
    RatingLine,
    ReasonLine,
    RingChange,
    RingExplanation,
    RingSummary,
    ServiceExplanation,
    SignalLine,
    StepLine,
    TargetLine,
    UserExplanation,
)
from repgraph.values.ratings import UNMARKED, as_ids
from repgraph.values.times import as_datetime
from repgraph.values.verdict import BurstVerdict, Verdict

Line = TypeVar("Line", RatingLine, Verdict)

NOT_SCORED = "Not scored yet; run `repgraph score`."
_ENDLESS = 2**30 - 1


def explain_service(database: Database, id: str) -> ServiceExplanation:
    found = explain_services(database, [id])
    if not found:
        raise unknown(database, "service", id)
    return found[0]


def explain_services(database: Database, ids: list[str]) -> list[ServiceExplanation]:
    """Several services in one query. Unknown ids are left out."""
    run = readable_run(database) or {}
    rows, history = database.read("lookup/explain/services", ids=ids), burst_verdicts.history(database, ids)
    return [_service(_node(database, row), row, run, history) for row in rows]


def explain_user(database: Database, id: str) -> UserExplanation:
    found = explain_users(database, [id])
    if not found:
        raise unknown(database, "user", id)
    return found[0]


def explain_users(database: Database, ids: list[str]) -> list[UserExplanation]:
    """Several users in a few queries. Unknown ids are left out."""
    strangers, run = verdicts.unknown_users(database, ids), readable_run(database) or {}
    known = [id for id in dict.fromkeys(ids) if id not in strangers]
    ratings = _by_user(reversed(ratings_by(database, known)))
    history = _by_user(verdicts.history(database, known))
    users = [_node(database, row) for row in database.read("lookup/explain/users", ids=known)]
    links = links_by(database, known)
    return [_user(user, run, ratings[user["id"]], history[user["id"]], links[user["id"]]) for user in users]


def list_rings(database: Database, limit: int | None = None, offset: int = 0) -> list[RingSummary]:
    """The rings, the most damaging first."""
    published_run(database)
    return [
        RingSummary(**_ring_facts(row["properties"]), targets=row["targets"], judged=row["judged"])
        for row in database.read("lookup/explain/rings", **_page(offset, limit))
    ]


def explain_ring(database: Database, id: str, offset: int = 0, limit: int | None = None) -> RingExplanation:
    """`offset` and `limit` page its members, by their ids, and with them their ratings."""
    rows = database.read("lookup/explain/ring", id=id, **_page(offset, limit))
    if not rows:
        raise unknown(database, "ring", id)
    ring, targets = rows[0]["properties"], [_target(target) for target in rows[0]["targets"]]
    attacked = {target.service for target in targets}
    members, ratings = member_lines(database, rows[0]["members"], attacked)
    return RingExplanation(
        **_ring_facts(ring),
        code=ring["code"],
        sentence=ring["sentence"],
        numbers=json.loads(ring["numbers"]),
        targets=targets,
        members=members,
        ratings=[rating for rating in ratings if rating.service in attacked],
        links=links_within(database, id),
    )


def explain_burst(database: Database, id: str, offset: int = 0, limit: int | None = None) -> BurstExplanation:
    rows = database.read("lookup/explain/burst", id=id, **_page(offset, limit))
    if not rows:
        raise unknown(database, "burst", id)
    line = _burst(rows[0]["properties"], rows[0]["service"])
    members, ratings = member_lines(database, rows[0]["raters"], {line.service})
    history = burst_verdicts.history(database, [line.service])
    return BurstExplanation(
        **vars(line),
        name=rows[0]["name"],
        members=members,
        ratings=[rating for rating in ratings if rating.service == line.service],
        verdicts=[
            each for each in history if line.start and line.end and each.start <= line.end and line.start <= each.end
        ],
    )


def member_lines(
    database: Database, users: list[str], targets: set[str] | None
) -> tuple[list[MemberLine], list[RatingLine]]:
    """These users as members of a group with these targets, or with all that they rated. And all their ratings."""
    ratings = ratings_by(database, users)
    by_member, rated = _by_user(ratings), {rating.service for rating in ratings}
    rows = database.read("lookup/explain/members", ids=users)
    return [_member(row, by_member[row["id"]], rated if targets is None else targets) for row in rows], ratings


def list_changes(database: Database) -> Changes:
    run = published_run(database)
    return Changes(
        run=run["id"],
        method=run["method"],
        finished_at=native(run["finishedAt"]),
        previous_method=run.get("previousMethod"),
        previous_finished_at=native(run.get("previousFinishedAt")),
        rings=[RingChange(**change) for change in json.loads(run["ringChanges"])],
        newly_flagged_count=run["newlyFlaggedCount"],
        newly_flagged=run["newlyFlagged"],
        no_longer_flagged_count=run["noLongerFlaggedCount"],
        no_longer_flagged=run["noLongerFlagged"],
        moves=[Move(**move) for move in json.loads(run["moves"])],
    )


def ratings_by(database: Database, users: list[str]) -> list[RatingLine]:
    """These users' ratings as they are stored now, oldest first."""
    finite = [pl.when(pl.col(name).is_finite()).then(name) for name in ("score", "time")]
    edges = read_edges(database, as_ids(users), marks=True).with_columns(finite).sort("time", "user", "service")
    edges = edges.with_columns(counts=~pl.col("blocked") & pl.struct("user", "service", "blocked").is_last_distinct())
    services = {
        row["id"]: row for row in database.read("lookup/explain/rated", ids=edges["service"].unique().to_list())
    }
    return [
        RatingLine(
            user=users[edge["user"]],
            service=edge["service"],
            name=services[edge["service"]]["name"],
            score=edge["score"],
            at=None if edge["time"] is None else as_datetime(edge["time"]),
            reputation=services[edge["service"]]["reputation"],
            counts=edge["counts"],
            verified=None if edge["verified"] == UNMARKED else bool(edge["verified"]),
        )
        for edge in edges.iter_rows(named=True)
        if edge["service"] in services
    ]


def _page(offset: int, limit: int | None) -> Row:
    if offset < 0 or (limit or 0) < 0:
        raise UsageError("an offset and a limit are at least 0")
    return {"offset": min(offset, _ENDLESS), "limit": _ENDLESS if limit is None else min(limit, _ENDLESS)}


def _node(database: Database, row: Row) -> Row:
    return published(row["properties"], database.mapping) | dict(row["facts"])


def _service(service: Row, row: Row, run: Row, history: list[BurstVerdict]) -> ServiceExplanation:
    facets = [name for name in run.get("serviceColumns", []) if name.startswith(FACET_PREFIX)]
    return ServiceExplanation(
        id=service["id"],
        name=service.get("name"),
        category=service.get("category"),
        summary=_service_summary(service),
        method=service.get("scoredBy"),
        scale=run.get("scale"),
        reputation=service.get("reputation"),
        reputation_low=service.get("reputationLow"),
        reputation_high=service.get("reputationHigh"),
        mean_rating=service.get("meanRating"),
        ratings=service.get("ratingCount"),
        trend=service.get("trend"),
        steps=_steps(service, targeted_by={target["ring"] for target in row["rings"]}),
        aspects={name.removeprefix(FACET_PREFIX): service.get(name) for name in facets},
        signals=_signals(service, run, "serviceColumns"),
        rings=[_target(target) for target in row["rings"]],
        bursts=[_burst(burst, service["id"]) for burst in row["bursts"]],
        verdicts=[verdict for verdict in history if verdict.service == service["id"]],
        provisional=service.get("provisional") is True,
    )


def _service_summary(service: Row) -> str:
    if "scoredBy" not in service:
        return NOT_SCORED
    if "reputation" not in service:
        return f"No score: {service['scoredBy']} is left with no rating of this service to go on."
    if "meanRating" not in service:
        return f"Reputation {service['reputation']:.2f}, from the prior alone: it has no overall rating yet."
    raters = f"{service['ratingCount']:,} rater{'' if service['ratingCount'] == 1 else 's'}"
    return f"Reputation {service['reputation']:.2f}, against a plain mean of {service['meanRating']:.2f} from {raters}."


def _steps(service: Row, targeted_by: set[str]) -> list[StepLine]:
    causes, shifts = service.get("stepCauses", []), service.get("stepShifts", [])
    totals = list(accumulate(shifts, initial=service.get("meanRating", 0.0)))[1:]
    steps = []
    for named, shift, after in zip(causes, shifts, totals, strict=True):
        cause, _, finding = named.partition(":")
        wording = "cover" if cause == "ring" and finding not in targeted_by else cause
        sentence = STEP_SENTENCES.get(wording, STEP_SENTENCES["method"]).format(
            id=finding, method=service["scoredBy"], burst=f"burst {finding}" if finding else "a burst"
        )
        steps.append(StepLine(cause, finding or None, shift, after, sentence))
    return steps


def _user(
    user: Row, run: Row, ratings: list[RatingLine], history: list[Verdict], links: list[LinkLine]
) -> UserExplanation:
    return UserExplanation(
        id=user["id"],
        summary=_user_summary(user),
        method=user.get("scoredBy"),
        credibility=user.get("credibility"),
        raw=user.get("raw"),
        flagged=bool(user.get("flagged")),
        ring=user.get("ringId"),
        verdict=user.get("verdict"),
        reasons=[_reason(reason, ratings) for reason in json.loads(user.get("evidence", "[]"))],
        signals=_signals(user, run, "userColumns"),
        verdicts=history,
        ratings=ratings,
        links=links,
    )


def _by_user(lines: Iterable[Line]) -> defaultdict[str, list[Line]]:
    grouped: defaultdict[str, list[Line]] = defaultdict(list)
    for line in lines:
        grouped[line.user].append(line)
    return grouped


def _user_summary(user: Row) -> str:
    if "scoredBy" not in user:
        return NOT_SCORED
    credibility = f"Credibility {user['credibility']:.2f} of 1"
    if user["flagged"]:
        return f"{credibility}, and flagged."
    return f"{credibility}, and not flagged: no rule fired. Credibility is a weight, not an accusation."


def _signals(node: Row, run: Row, columns: str) -> list[SignalLine]:
    meanings = json.loads(run.get("meanings", "{}"))
    return [SignalLine(name, node.get(name), meanings[name]) for name in run.get(columns, []) if name in meanings]


def _reason(reason: Row, ratings: list[RatingLine]) -> ReasonLine:
    services = set(reason.pop("services"))
    return ReasonLine(**reason, ratings=[rating for rating in ratings if not services or rating.service in services])


def _ring_facts(ring: Row) -> Row:
    return {name: native(ring.get(name)) for name in ("id", "size", "damage", "direction", "start", "end")}


def _target(target: Row) -> TargetLine:
    return TargetLine(
        ring=target["ring"],
        service=target["service"],
        name=target["name"],
        direction=target["direction"],
        shift=target["shift"],
        members=target["members"],
        members_mean=target.get("membersMean"),
        outsiders=target["outsiders"],
        outsiders_mean=target.get("outsidersMean"),
        start=native(target.get("start")),
        end=native(target.get("end")),
        numbers=json.loads(target["numbers"]),
    )


def _burst(burst: Row, service: str) -> BurstLine:
    facts = {name: native(burst.get(name)) for name in ("id", "direction", "size", "start", "end", "code", "sentence")}
    return BurstLine(service=service, numbers=json.loads(burst["numbers"]), **facts)


def _member(member: Row, ratings: list[RatingLine], targets: set[str]) -> MemberLine:
    on_targets = [rating for rating in ratings if rating.service in targets]
    return MemberLine(
        user=member["id"],
        credibility=member["credibility"],
        verdict=member["verdict"],
        targets_rated=len({rating.service for rating in on_targets}),
        other_ratings=len(ratings) - len(on_targets),
        first_seen=min(_times(ratings), default=None),
        start=min(_times(on_targets), default=None),
        end=max(_times(on_targets), default=None),
    )


def _times(ratings: Iterable[RatingLine]) -> list[datetime]:
    return [rating.at for rating in ratings if rating.at]
