"""A run's results in the shape of the graph: node properties, evidence, rings and bursts."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from repgraph.graph.database import Row
from repgraph.graph.publish.tables import as_arrays
from repgraph.graph.publish.tolerance import Ranges, ranges_of
from repgraph.graph.wire import as_json
from repgraph.scoring import Scored
from repgraph.scoring.columns import Columns, service_columns, user_columns
from repgraph.scoring.naming import Names
from repgraph.values.ratings import Ratings
from repgraph.values.scores import Burst, Ring, Target
from repgraph.values.times import as_datetime

Similarities = dict[tuple[str, str], float]
"""By the ids of an edge's first and second user."""


@dataclass(frozen=True, eq=False)
class Findings:
    """What the graph would hold after an exact publish."""

    users: Columns
    services: Columns
    rings: list[Row]
    bursts: list[Row]
    similarities: Similarities
    exported: Row
    """The Run properties that name the columns of the score files."""
    ranges: Ranges


def findings_of(scored: Scored, names: Names) -> Findings:
    ratings, scores = scored.ratings, scored.scores
    users, services = as_arrays(user_columns(scored, names)), as_arrays(service_columns(scored))
    causes, shifts = _steps(scored, names)
    further = {
        "rankScore": scores.reputation if scores.interval is None else scores.interval[0],
        "stepCauses": causes,
        "stepShifts": shifts,
        "scoredBy": [scored.method] * ratings.n_services,
        "provisional": [None] * ratings.n_services,
    }
    edges = scores.similarities
    ends = ratings.user_ids[edges.first], ratings.user_ids[edges.second]
    return Findings(
        _with_grounds(users, scored, names),
        as_arrays(services | further),
        [_ring(scored.latest, ring, name) for ring, name in zip(scores.rings, names.rings, strict=True)],
        [_burst(scored, burst, name) for burst, name in zip(scores.bursts, names.bursts, strict=True)],
        dict(zip(zip(*ends, strict=True), edges.similarity.tolist(), strict=True)),
        {"userColumns": list(users), "serviceColumns": list(services)},
        ranges_of(ratings.scale, ratings.aspect_scale, users, services),
    )


def user_findings(scored: Scored, names: Names) -> Columns:
    """`Findings.users` alone, which a shard of the users can give too."""
    return _with_grounds(user_columns(scored, names), scored, names)


def _with_grounds(users: Columns, scored: Scored, names: Names) -> Columns:
    return as_arrays(users | {"evidence": _evidence(scored, names), "scoredBy": [scored.method] * len(users["id"])})


def _evidence(scored: Scored, names: Names) -> list[str | None]:
    """Each user's reasons as JSON, for those who have any."""
    reasons = defaultdict(list)
    for reason in scored.scores.reasons:
        reasons[reason.user].append(
            {
                "code": reason.code,
                "sentence": reason.sentence,
                "numbers": dict(reason.numbers),
                "services": scored.ratings.service_ids[reason.services],
                "ring": None if reason.ring is None else names.rings[reason.ring],
                "burst": None if reason.burst is None else names.bursts[reason.burst],
            }
        )
    evidence: list[str | None] = [None] * scored.ratings.n_users
    for user, own in reasons.items():
        evidence[user] = as_json(own)
    return evidence


def _steps(scored: Scored, names: Names) -> tuple[list[list[str]], list[list[float]]]:
    """Each service's steps as two lists of equal length. A ring's or a burst's cause ends in `:` and its id."""
    causes: list[list[str]] = [[] for _ in scored.ratings.service_ids]
    shifts: list[list[float]] = [[] for _ in scored.ratings.service_ids]
    for step in scored.scores.steps:
        ids = names.rings if step.cause == "ring" else names.bursts
        subject = step.subject if step.finding is None else ids[step.finding]
        cause = f"{step.cause}:{subject}" if subject else step.cause
        for service, shift in zip(step.services.tolist(), step.shifts.tolist(), strict=True):
            causes[service].append(cause)
            shifts[service].append(shift)
    return causes, shifts


def _ring(latest: Ratings, ring: Ring, name: str) -> Row:
    targets = [_target(latest, ring, target) for target in ring.targets]
    directions = {target.direction for target in ring.targets}
    times = [target["values"][end] for target in targets for end in ("start", "end") if target["values"][end]]
    values = {
        "id": name,
        "size": len(ring.members),
        "damage": sum(abs(target["values"]["shift"]) for target in targets),
        "direction": directions.pop() if len(directions) == 1 else "both",
        "start": min(times, default=None),
        "end": max(times, default=None),
    }
    return {"values": values | _rule(ring), "members": latest.user_ids[ring.members].tolist(), "targets": targets}


def _target(latest: Ratings, ring: Ring, target: Target) -> Row:
    """The TARGETS edge, with what members and outsiders gave as this run saw it."""
    rows = slice(*np.searchsorted(latest.service, np.array([0, 1], dtype=latest.service.dtype) + int(target.service)))
    inside = np.isin(latest.user[rows], ring.members)
    values: Row = {
        "direction": target.direction,
        "shift": float(np.nan_to_num(target.shift)),
        "start": as_datetime(np.fmin.reduce(latest.time[rows][inside], initial=np.nan)),
        "end": as_datetime(np.fmax.reduce(latest.time[rows][inside], initial=np.nan)),
        "numbers": as_json(dict(target.numbers)),
    }
    for side, scores in (("members", latest.score[rows][inside]), ("outsiders", latest.score[rows][~inside])):
        given = scores[~np.isnan(scores)]
        values |= {side: len(scores), f"{side}Mean": float(given.mean()) if len(given) else None}
    return {"service": latest.service_ids[target.service], "values": values}


def _burst(scored: Scored, burst: Burst, name: str) -> Row:
    window = {"start": as_datetime(burst.start), "end": as_datetime(burst.end)}
    return {
        "values": {"id": name, "size": len(burst.raters), "direction": burst.direction, **window, **_rule(burst)},
        "service": scored.ratings.service_ids[burst.service],
        "raters": scored.ratings.user_ids[burst.raters].tolist(),
    }


def _rule(finding: Ring | Burst) -> Row:
    return {"code": finding.code, "sentence": finding.sentence, "numbers": as_json(dict(finding.numbers))}
