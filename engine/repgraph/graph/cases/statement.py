"""A statement of reasons: what was done to one user's ratings, on which facts, and whether a rule or a person decided.

It is built from fixed sentences and the user's own ratings. No sentence or figure of the model gets in, and nothing
that an analyst wrote.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal

from repgraph.graph.cases import views, wording
from repgraph.graph.cases.suspects import BY_VERDICT
from repgraph.graph.cases.wording import Effect
from repgraph.graph.database import Database, Row
from repgraph.graph.lookup.explain import ratings_by
from repgraph.graph.near import unknown
from repgraph.graph.publish.runs import readable_run
from repgraph.graph.source import blocklist, burst_verdicts, verdicts
from repgraph.graph.source.edges import read_edges
from repgraph.graph.wire import native
from repgraph.support.wording import count, printable
from repgraph.values.explanation import RatingLine
from repgraph.values.ratings import as_ids
from repgraph.values.record import Measure, StatedRating, Statement
from repgraph.values.times import as_datetime
from repgraph.values.verdict import BurstVerdict

RATINGS_IN_TEXT = 20
HEARD_IN_FULL = 0.99
ANOTHER_ACCOUNT = "another account"


@dataclass(frozen=True, eq=False)
class _File:
    """All that is known of the user."""

    facts: Row
    ratings: list[RatingLine]
    verdict: Row | None
    windows: list[BurstVerdict]
    blocks: list[Row]
    marked: list[RatingLine]
    """The ratings that a load marked as blocked."""

    @property
    def reasons(self) -> list[Row]:
        return [reason for reason in json.loads(self.facts["evidence"] or "[]") if reason["code"] != BY_VERDICT]

    def says(self, verdict: str) -> bool:
        return self.verdict is not None and self.verdict["verdict"] == verdict

    def vouched(self, rating: RatingLine) -> bool:
        if self.verdict is None or not self.says("honest"):
            return False
        return (rating.service, rating.at) in self.verdict["vouched"]

    def window_on(self, rating: RatingLine) -> BurstVerdict | None:
        """The latest verdict on a burst that covers the rating."""
        covering = (
            each
            for each in reversed(self.windows)
            if each.service == rating.service and rating.user not in each.left_out
        )
        return next((each for each in covering if rating.at and each.start <= rating.at <= each.end), None)


def draw_up(database: Database, user: str) -> Statement:
    if verdicts.unknown_users(database, [user]):
        raise unknown(database, "user", user)
    readable_run(database)
    file = _gather(database, user)
    measures = [*_by_verdict(file)] if file.says("fraud") else [*_by_rules(file), *_by_bursts(file), *_by_windows(file)]
    if not measures and not file.says("honest") and (file.facts["heard"] or 0) < HEARD_IN_FULL:
        measures += _held_back(file)
    measures += _by_blocks(file)
    peers = set(database.one("cases/statement/peers", ids=sorted({each.service for each in file.ratings}))["ids"])
    measures = [replace(each, ratings=[_masked(rating, peers) for rating in each.ratings]) for each in measures]
    notes = [wording.WEIGHING if file.facts["scored"] else wording.NOT_SCORED]
    if file.verdict and file.says("honest"):
        notes.insert(0, wording.CLEARED.format(day=_day(views.moment(file.verdict["at"]))))
    summary = f"{count(len(measures), 'measure').capitalize()} on your ratings." if measures else wording.UNRESTRICTED
    statement = Statement(user, datetime.now(UTC), bool(measures), summary, measures, notes, text="")
    return replace(statement, text="\n".join(_letter(statement)) + "\n")


def _gather(database: Database, user: str) -> _File:
    ratings, facts = (
        ratings_by(database, [user]),
        database.one("cases/statement/facts", id=user, source=blocklist.USER + user),
    )
    verdict = verdicts.in_force(database, [user]).get(user, [None])[-1]
    if verdict:
        node = database.one("source/verdicts/whole", rows=[verdict])["verdicts"][0]
        verdict = node | verdict | {"vouched": _as_keys(node.get("ratedServices", []), node.get("ratedTimes", []))}
    edges = read_edges(database, as_ids([user]), marks=True).filter("blocked")
    marked = _as_keys(edges["service"].to_list(), edges["time"].to_list())
    return _File(
        facts,
        ratings,
        verdict,
        burst_verdicts.history(database, sorted({rating.service for rating in ratings})),
        [{name: native(value) for name, value in block.items()} for block in facts["blocks"]],
        [rating for rating in ratings if (rating.service, rating.at) in marked],
    )


def _by_verdict(file: _File) -> Iterator[Measure]:
    """The facts are those that the person had before them."""
    verdict = file.verdict or {}
    codes = dict.fromkeys(reason["code"] for reason in json.loads(verdict.get("evidence", "[]")))
    facts = [wording.REASONS.get(code, wording.OTHER_REASON)[1] for code in codes if code != BY_VERDICT]
    yield _measure(wording.ALL_LEFT_OUT, [wording.FRAUD, *facts], "person", views.moment(verdict["at"]), file.ratings)


def _by_rules(file: _File) -> Iterator[Measure]:
    """One measure for each effect. Ratings that a person has vouched for since are no longer in question."""
    grouped: dict[Effect, tuple[dict[str, None], dict[RatingLine, None]]] = {}
    for reason in file.reasons:
        effect, fact = wording.REASONS.get(reason["code"], wording.OTHER_REASON)
        services = set(reason["services"])
        own = [each for each in file.ratings if not services or each.service in services]
        own = [each for each in own if not file.vouched(each) and not (reason["burst"] and _is_judged(file, each))]
        if own:
            facts, ratings = grouped.setdefault(effect, ({}, {}))
            facts[fact] = None
            ratings.update(dict.fromkeys(own))
    for effect, (facts, ratings) in grouped.items():
        yield _measure(effect, list(facts), "rule", views.moment_if_any(file.facts["flaggedAt"]), list(ratings))


def _by_bursts(file: _File) -> Iterator[Measure]:
    """Bursts that the user was in without being accused."""
    accused = {service for reason in file.reasons if reason["burst"] for service in reason["services"]}
    for burst in file.facts["bursts"]:
        start, end = native(burst["start"]), native(burst["end"])
        own = [each for each in file.ratings if each.service == burst["service"] and each.service not in accused]
        own = [each for each in own if not (start and each.at) or start <= each.at <= end]
        if own := [each for each in own if not file.vouched(each) and not _is_judged(file, each)]:
            effect = wording.SOME_REDUCED if json.loads(burst["numbers"]).get("kept") else wording.SOME_LEFT_OUT
            facts = [wording.BURSTS.get(burst["code"], wording.OTHER_BURST), wording.NOT_ACCUSED]
            yield _measure(effect, facts, "rule", views.moment_if_any(burst["raisedAt"]), own)


def _by_windows(file: _File) -> Iterator[Measure]:
    struck: dict[BurstVerdict, list[RatingLine]] = {}
    for rating in file.ratings:
        if (window := file.window_on(rating)) and window.verdict == "fraud" and not file.vouched(rating):
            struck.setdefault(window, []).append(rating)
    for window, ratings in struck.items():
        yield _measure(wording.SOME_LEFT_OUT, [wording.FRAUD_WINDOW, wording.NOT_ACCUSED], "person", window.at, ratings)


def _held_back(file: _File) -> Iterator[Measure]:
    """Short of a flag, and in no burst, so it is a doubtful group or the beginnings of an erratic record."""
    if file.facts["heard"] is not None and not file.facts["bursts"] and not file.facts["flagged"]:
        effect = Effect("reduced", "Some of your ratings count for less than they otherwise would.")
        yield _measure(effect, [wording.HELD_BACK], "rule", None, [])


def _by_blocks(file: _File) -> Iterator[Measure]:
    now, told = datetime.now(UTC), set()
    for block in file.blocks:
        dated = [each for each in file.ratings if each.at and block["since"] <= each.at < block["until"]]
        own = list(dict.fromkeys([*dated, *(each for each in file.marked if each not in told)]))
        told.update(own)
        if own or block["until"] > now:
            by: Literal["rule", "person"] = "rule" if block["automatic"] else "person"
            fact = wording.BLOCKED_BY_RULE if block["automatic"] else wording.BLOCKED_BY_PERSON
            yield replace(_measure(wording.BLOCKED, [fact], by, block["since"], own), until=block["until"])
    if others := [each for each in file.marked if each not in told]:
        by = "person" if file.facts["addressBlockedByPerson"] else "rule"
        yield _measure(wording.SOME_LEFT_OUT, [wording.FROM_A_BLOCKED_SOURCE], by, None, others)


def _is_judged(file: _File, rating: RatingLine) -> bool:
    window = file.window_on(rating)
    return window is not None and window.verdict != "clear"


def _measure(
    effect: Effect,
    facts: list[str],
    by: Literal["rule", "person"],
    since: datetime | None,
    ratings: Sequence[RatingLine],
) -> Measure:
    stated = [StatedRating(each.service, each.name, each.score, each.at) for each in ratings]
    return Measure(effect.action, effect.what, facts, by, since, None, stated)


def _masked(rating: StatedRating, peers: set[str]) -> StatedRating:
    """Where users rate each other, what was rated is another user."""
    return replace(rating, service=ANOTHER_ACCOUNT, name=None) if rating.service in peers else rating


def _as_keys(services: Sequence[str], times: Sequence[float]) -> set[tuple[str, datetime | None]]:
    pairs = zip(services, times, strict=True)
    return {(service, None if abs(time) == float("inf") else as_datetime(time)) for service, time in pairs}


def _letter(statement: Statement) -> Iterator[str]:
    yield f"Statement of reasons for account {printable(statement.user)}, {_day(statement.issued_at)}"
    yield from ("", statement.summary)
    for measure in statement.measures:
        period = (f", on {_day(measure.since)}" if measure.since else "") + (
            f". It ends on {_day(measure.until)}" if measure.until else ""
        )
        decider = "a person" if measure.decided_by == "person" else "an automatic rule, and not by a person"
        yield from (
            "",
            f"What was done: {measure.what}",
            f"Why: {' '.join(measure.facts)}",
            f"Decided by {decider}{period}.",
        )
        if measure.ratings:
            yield "Ratings concerned:"
        for rating in measure.ratings[:RATINGS_IN_TEXT]:
            score, day = (
                "" if rating.score is None else f": {rating.score:g}",
                f", on {_day(rating.at)}" if rating.at else "",
            )
            yield f"- {printable(rating.name or rating.service)}{score}{day}"
        if len(measure.ratings) > RATINGS_IN_TEXT:
            yield f"- and {len(measure.ratings) - RATINGS_IN_TEXT:,} more"
    for note in statement.notes:
        yield from ("", note)


def _day(moment: datetime) -> str:
    return f"{moment.astimezone(UTC):%Y-%m-%d}"
