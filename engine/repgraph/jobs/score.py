"""Score the graph: snapshot, compute, publish."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace
from datetime import UTC, datetime
from uuid import uuid4

import numpy as np

from repgraph.config import Config, General
from repgraph.errors import InputError
from repgraph.graph.database import Database, Row
from repgraph.graph.mapping.survey import require_ratings
from repgraph.graph.migrate import applied_format
from repgraph.graph.publish.findings import findings_of
from repgraph.graph.publish.runs import Run, changes, published_run, read_earlier
from repgraph.graph.publish.writes import Publication, publish
from repgraph.graph.read.snapshot import Snapshot, take_snapshot
from repgraph.graph.read.steps import CypherCompute
from repgraph.graph.source import blocklist
from repgraph.graph.state import State, bounds, read_state, update_state
from repgraph.graph.wire import as_json
from repgraph.jobs.connect import Connection
from repgraph.jobs.pardon import pardon_witnesses
from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.scoring import Scored, score_ratings, with_second_opinions
from repgraph.scoring.naming import name_findings
from repgraph.scoring.registry import find_method
from repgraph.support import progress
from repgraph.values.previous import Previous
from repgraph.values.ratings import Scale

WITH_SECOND_OPINIONS = "robust"


def score(
    connection: Connection, config: Config, scale: Scale | None = None, *, batched: bool = False, fresh: bool = False
) -> Run:
    """Look before taking the lock, so that a graph with no ratings under these names is left as it was."""
    database = connection.reading()
    require_ratings(database)
    if scale is None and not applied_format(database) and not read_state(database).edges:
        raise InputError("the graph has no ratings to score; run `repgraph load FILE`")
    with connection.job("score") as hold:
        return score_graph(hold.database, config, scale, batched=batched, fresh=fresh)


def score_graph(
    database: Database, config: Config, scale: Scale | None = None, *, batched: bool = False, fresh: bool = False
) -> Run:
    """The caller holds the graph's lock."""
    started_at, state = datetime.now(UTC), read_state(database)
    with ThreadPoolExecutor(1) as background:
        reading = background.submit(read_earlier, database.mapped(database.mapping.placed(state.placement)))
        snapshot = take_snapshot(database, state, scale)
        earlier = reading.result()
    if pardoned := pardon_witnesses(database, snapshot, config):
        state = read_state(database)
        snapshot = take_snapshot(database, state, scale)
        note = f"Sources whose block was lifted, since its alarm was a service's new level: {pardoned:,}."
        snapshot = replace(snapshot, notes=[*snapshot.notes, note])
    if snapshot.ratings.scale != state.scale:
        progress.note(f"Scale: {snapshot.ratings.scale}{'' if scale else ' (inferred; set it with --scale)'}")

    remembers = not fresh and earlier.run.get("method") == config.general.method
    previous = Previous.of(snapshot.ratings.user_ids, earlier.suspected, earlier.rings) if remembers else None
    with _computing(database, snapshot, config.general) as compute:
        scored = _compute(snapshot, config, compute, previous)

    names = name_findings(scored, earlier.rings)
    findings = findings_of(scored, names)
    run = {
        "startedAt": started_at,
        **_provenance(state, scored, compute),
        **_counts(snapshot, scored),
        **findings.exported,
        **changes(earlier, scored, names),
        "notes": _notes(state, snapshot, scored, compute, config),
    }
    offenders = blocklist.offenders(database, scored)
    publish(database, Publication(findings, run, offenders, earlier, state, config.general), batched=batched)
    if snapshot.ratings.scale != state.scale:
        update_state(database, scale=bounds(snapshot.ratings.scale))
    return Run.of(published_run(database))


def _computing(database: Database, snapshot: Snapshot, general: General) -> AbstractContextManager[Compute]:
    if general.compute == "numpy":
        return nullcontext(IN_PROCESS)
    iterate = general.compute == "cypher" or len(snapshot.ratings) <= general.cypher_limit
    return closing(CypherCompute(database, snapshot.stored_degree, iterate=iterate))


def _compute(snapshot: Snapshot, config: Config, compute: Compute, previous: Previous | None) -> Scored:
    method = config.general.method
    ratings = replace(snapshot.ratings, attributes=config.attributes_over(snapshot.ratings.aspects))
    scored = score_ratings(
        ratings, method, config.methods.get(method), compute=compute, exclusions=snapshot.exclusions, previous=previous
    )
    if method == WITH_SECOND_OPINIONS:
        return with_second_opinions(scored, config.methods, compute, snapshot.exclusions)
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


def _counts(snapshot: Snapshot, scored: Scored) -> Row:
    ratings, scores, blocked = scored.ratings, scored.scores, snapshot.exclusions.blocked
    return {
        "ratings": len(ratings),
        "users": ratings.n_users,
        "services": ratings.n_services,
        "unscoredServices": int(np.isnan(scores.reputation).sum()),
        "flagged": int(scores.flagged.sum()),
        "rings": len(scores.rings),
        "bursts": len(scores.bursts),
        "blocked": 0 if blocked is None else int(blocked.sum()),
        "malformed": sum(snapshot.malformed.values()),
    }


def _notes(state: State, snapshot: Snapshot, scored: Scored, compute: Compute, config: Config) -> list[str]:
    general, rated = config.general, config.graph.rated
    notes = [f"Left out {count:,} malformed {rated} edge(s): {cause}." for cause, count in snapshot.malformed.items()]
    notes += snapshot.notes
    if state.has_results and state.placement != config.graph.placement:
        notes.append("[graph] has changed, so the earlier results were taken off the nodes that had them.")
    notes += [f"A load of {name} was cut short; run it again to add the rest." for name in state.unfinished_loads]
    method = find_method(scored.method)
    if general.compute == "cypher" and not (method.iterates_in_cypher or method.compares_in_cypher):
        notes.append(f"{scored.method} has no step in Cypher, so it ran in numpy.")
    if isinstance(compute, CypherCompute) and compute.gave_way:
        notes.append(f"{compute.gave_way}, so numpy finished it on the snapshot.")
    return [*notes, *scored.scores.notes]
