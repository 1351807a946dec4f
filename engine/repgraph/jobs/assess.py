"""From a snapshot to what a publish must write. Nothing here asks the graph, so it may run in any process."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from functools import partial
from uuid import uuid4

import numpy as np

from repgraph.config import Config
from repgraph.graph.cases import filing
from repgraph.graph.cases.census import Census, take_census
from repgraph.graph.cases.filing import Filing
from repgraph.graph.cases.shelf import Shelf
from repgraph.graph.database import Row
from repgraph.graph.publish.changes import changes_between
from repgraph.graph.publish.findings import Findings, findings_of
from repgraph.graph.publish.runs import Earlier, News, changes, largest_moves
from repgraph.graph.publish.standing import Published
from repgraph.graph.publish.tolerance import Tolerance
from repgraph.graph.publish.writes import Publication
from repgraph.graph.read.snapshot import Snapshot
from repgraph.graph.read.steps import CypherCompute
from repgraph.graph.state import State, bounds
from repgraph.graph.wire import as_json
from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.scoring import Scored, method_settings, score_ratings, with_second_opinions
from repgraph.scoring.naming import Names, name_findings
from repgraph.scoring.registry import find_method
from repgraph.shards.backend import Sharded
from repgraph.shards.threads import ON_THREADS
from repgraph.values.previous import Previous
from repgraph.values.ratings import Indices, find

WITH_SECOND_OPINIONS = "robust"
SECOND_OPINIONS = ("hits", "igr")


@dataclass(frozen=True, eq=False)
class Assessment:
    """A run's whole results."""

    scored: Scored
    findings: Findings
    run: Row
    """The Run properties that do not depend on what is published."""
    config: Config
    state: State
    cases: Filing
    names: Names


@dataclass(frozen=True, eq=False)
class Memory:
    """What a run starts from, unless it is `fresh`.

    A finding whose verdict was undone is remembered too, as it would have been without the verdict.
    """

    earlier: Earlier
    shelf: Shelf
    fresh: bool

    @property
    def rings(self) -> dict[str, list[str]]:
        return self.earlier.rings | self.shelf.reopened_rings

    def previous(self, method: str, locate: Callable[[Sequence[str]], Indices], n_users: int) -> Previous | None:
        if self.fresh or self.earlier.run.get("method") != method:
            return None
        return Previous.located(locate, n_users, [*self.earlier.suspected, *self.shelf.reopened_users], self.rings)


@dataclass(frozen=True)
class Left:
    """What a snapshot left out, and its notes."""

    blocked: int
    malformed: dict[str, int]
    notes: list[str]


def assess(
    snapshot: Snapshot,
    config: Config,
    state: State,
    earlier: Earlier,
    shelf: Shelf,
    *,
    compute: Compute = IN_PROCESS,
    fresh: bool = False,
    started_at: datetime | None = None,
) -> Assessment:
    """Run the method. Unless it is `fresh`, it starts from the `earlier` findings."""
    started_at = started_at or datetime.now(UTC)
    memory, ratings, blocked = Memory(earlier, shelf, fresh), snapshot.ratings, snapshot.exclusions.blocked
    previous = memory.previous(config.general.method, partial(find, ratings.user_ids), ratings.n_users)
    scored = _compute(snapshot, config, compute, previous)
    census = take_census(Sharded.of(ON_THREADS, [scored]), shelf.borderline)
    left = Left(0 if blocked is None else int(blocked.sum()), snapshot.malformed, snapshot.notes)
    return conclude(scored, census, left, config, state, memory, started_at, compute)


def conclude(
    scored: Scored,
    census: Census,
    left: Left,
    config: Config,
    state: State,
    memory: Memory,
    started_at: datetime,
    compute: Compute = IN_PROCESS,
) -> Assessment:
    """All that follows from the scores, which may be an excerpt."""
    names = name_findings(scored, memory.shelf.judged_rings | memory.rings)
    findings = findings_of(scored, names)
    cases = filing.plan(memory.shelf, scored, census, names, memory.earlier.flagged, started_at, config.general)
    run = {
        "startedAt": started_at,
        "basis": _basis(scored, findings, config),
        **_provenance(state, scored, compute),
        **_counts(left, scored),
        **findings.exported,
        "notes": _notes(state, left, scored, compute, config),
    }
    return Assessment(scored, findings, run, config, state, cases, names)


def compare(assessment: Assessment, published: Published) -> Publication:
    """What must be written for the graph to be within the tolerance of the assessment."""
    scored, findings, state = assessment.scored, assessment.findings, assessment.state
    earlier, general, scale = published.earlier, assessment.config.general, scored.ratings.scale
    changed = changes_between(published, findings, tolerance_of(assessment, published))
    news = _news(assessment, published)
    sizes = {ring["values"]["id"]: len(ring["members"]) for ring in findings.rings}
    moves = largest_moves(published.services, changed.services.written, scale.width)
    run = assessment.run | changes(earlier, news, sizes, moves)
    blocking = len(scored.scores.users_to_block) or len(scored.scores.addresses_to_block)
    blocks = scored if blocking else None
    return Publication(changed, run, blocks, bounds(scale), state, general, filing.pieces(assessment.cases))


def tolerance_of(assessment: Assessment, published: Published) -> Tolerance | None:
    """None where everything must be written."""
    whole = published.run.get("basis") != assessment.run["basis"] or assessment.state.unfinished_publish
    return None if whole else Tolerance(assessment.config.general.tolerance, assessment.findings.ranges)


def _news(assessment: Assessment, published: Published) -> News:
    scored, findings, earlier = assessment.scored, assessment.findings, published.earlier
    flagged, was_flagged = set(scored.ratings.user_ids[scored.scores.flagged]), set(earlier.flagged)
    rings = {ring["values"]["id"] for ring in findings.rings}
    why = scored.scores.ended_rings
    return News(
        flagged=sorted(flagged - was_flagged),
        cleared=sorted(was_flagged - flagged, key=str),
        rings_ended={id: why.get(id, _forgotten(earlier, scored)) for id in sorted(published.rings.keys() - rings)},
    )


def _forgotten(earlier: Earlier, scored: Scored) -> str:
    """Why a ring has ended, where the method did not judge it again."""
    if earlier.run.get("method") != scored.method:
        return f"It was found by {earlier.run.get('method')}, and this run is by {scored.method}."
    return "This run did not start from the earlier findings, and did not find it again."


def _basis(scored: Scored, findings: Findings, config: Config) -> str:
    """A digest of all that decides what the figures mean and where they stand. A run on another writes everything."""
    ratings, opinions = scored.ratings, SECOND_OPINIONS if scored.method == WITH_SECOND_OPINIONS else ()
    parts = [
        scored.method,
        dict(scored.settings),
        [asdict(method_settings(name, config.methods.get(name))) for name in opinions],
        sorted(ratings.attributes.items()),
        [bounds(ratings.scale), bounds(ratings.aspect_scale)],
        asdict(replace(config.graph, overwrite=False)),
        [sorted(findings.users), sorted(findings.services)],
    ]
    return hashlib.sha256(as_json(parts).encode()).hexdigest()[:16]


def _compute(snapshot: Snapshot, config: Config, compute: Compute, previous: Previous | None) -> Scored:
    method = config.general.method
    ratings = replace(snapshot.ratings, attributes=config.attributes_over(snapshot.ratings.aspects))
    exclusions, shards = snapshot.exclusions, config.general.shards
    scored = score_ratings(
        ratings,
        method,
        config.methods.get(method),
        compute=compute,
        exclusions=exclusions,
        previous=previous,
        shards=shards,
    )
    if method == WITH_SECOND_OPINIONS:
        return with_second_opinions(scored, config.methods, compute, exclusions, shards=shards)
    return scored


def _provenance(state: State, scored: Scored, compute: Compute) -> Row:
    """Which method ran, where, and on what state of the graph."""
    method, scores = find_method(scored.method), scored.scores
    in_cypher = isinstance(compute, CypherCompute) and not compute.gave_way
    iterated = in_cypher and isinstance(compute, CypherCompute) and compute.iterate
    compared = in_cypher and method.compares_in_cypher
    iterates = method.iterates_in_cypher or scored.method == WITH_SECOND_OPINIONS
    return {
        "id": uuid4().hex[:12],
        "number": state.values.get("runs", 0) + 1,
        "method": scored.method,
        "compute": "cypher" if (iterated if iterates else compared) else "numpy",
        "similarityCompute": "cypher" if compared else "numpy",
        "settings": as_json(dict(scored.settings)),
        "scale": str(scored.ratings.scale),
        "revision": state.revision,
        "edges": state.edges,
        "uses": state.uses,
        "iterations": int(scores.iterations),
        "converged": bool(scores.converged),
        "meanings": as_json({each.name: each.meaning for each in (*scores.user_signals, *scores.service_signals)}),
    }


def _counts(left: Left, scored: Scored) -> Row:
    ratings, scores = scored.ratings, scored.scores
    return {
        "ratings": scored.n_ratings,
        "users": scored.n_users,
        "services": ratings.n_services,
        "unscoredServices": int(np.isnan(scores.reputation).sum()),
        "flagged": int(scores.flagged.sum()),
        "rings": len(scores.rings),
        "bursts": len(scores.bursts),
        "blocked": left.blocked,
        "malformed": sum(left.malformed.values()),
    }


def _notes(state: State, left: Left, scored: Scored, compute: Compute, config: Config) -> list[str]:
    general, rated = config.general, config.graph.rated
    notes = [f"Left out {count:,} malformed {rated} edge(s): {cause}." for cause, count in left.malformed.items()]
    notes += left.notes
    if state.has_results and state.placement != config.graph.placement:
        notes.append("[graph] has changed, so the earlier results were taken off the nodes that had them.")
    notes += [f"A load of {name} was cut short; run it again to add the rest." for name in state.unfinished_loads]
    method = find_method(scored.method)
    if general.compute == "cypher" and not (method.iterates_in_cypher or method.compares_in_cypher):
        notes.append(f"{scored.method} has no step in Cypher, so it ran in numpy.")
    if isinstance(compute, CypherCompute) and compute.gave_way:
        notes.append(f"{compute.gave_way}, so numpy finished it on the snapshot.")
    return [*notes, *scored.scores.notes]
