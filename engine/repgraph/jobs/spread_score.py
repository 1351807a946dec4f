"""Score the graph on a cluster. Workers read, score and publish their own users, and this process does the rest."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from repgraph.config import Config
from repgraph.graph.cases.census import Census, take_census
from repgraph.graph.cases.shelf import read_shelf
from repgraph.graph.database import Database
from repgraph.graph.live.overlay import Overlay
from repgraph.graph.lock import Hold
from repgraph.graph.publish.runs import Run, read_earlier
from repgraph.graph.publish.standing import read_published
from repgraph.graph.publish.tables import take
from repgraph.graph.publish.writes import publish
from repgraph.graph.spread.access import Access
from repgraph.graph.spread.publishing import SpreadUsers
from repgraph.graph.spread.reading import SpreadSnapshot, links_of, take_spread_snapshot
from repgraph.graph.state import read_state
from repgraph.jobs import pardon
from repgraph.jobs.assess import WITH_SECOND_OPINIONS, Left, Memory, compare, conclude, tolerance_of
from repgraph.jobs.cluster import on_cluster
from repgraph.jobs.connect import Connection
from repgraph.jobs.score import require_something_to_score, tell_scale
from repgraph.scoring import Scored
from repgraph.scoring.registry import require_sharded
from repgraph.scoring.sharded import add_second_opinions, score_sharded
from repgraph.scoring.views import ShardedScored
from repgraph.shards.backend import Backend
from repgraph.values.ratings import Scale


def score_spread(
    connection: Connection, config: Config, scale: Scale | None, scheduler: str, *, fresh: bool = False
) -> Run:
    """The lock is taken only once the cluster has answered."""
    require_sharded(config.general.method)
    require_something_to_score(connection, scale)
    with on_cluster(scheduler, config.general) as backend, connection.job("score") as hold:
        shards = backend.shards_for(read_state(hold.database).edges)
        return score_on(backend, shards, hold, config, scale, fresh=fresh)


def score_on(
    backend: Backend, shards: int, hold: Hold, config: Config, scale: Scale | None = None, *, fresh: bool = False
) -> Run:
    """As `score_graph` with `batched`. Of the users, this process sees those in cases, and their targets' raters."""
    database, access = hold.database, Access.of(hold)
    started_at, state = datetime.now(UTC), read_state(database)
    earlier = read_earlier(database.mapped(database.mapping.placed(state.placement)))
    memory = Memory(earlier, read_shelf(database), fresh)
    snapshot = take_spread_snapshot(backend, shards, database, access, state, scale)
    tell_scale(snapshot.ratings.outline.scale, state, scale)

    scored = _compute(snapshot, config, memory)
    by_shard = scored.by_shard()
    census = take_census(by_shard, memory.shelf.borderline)
    left = Left(snapshot.blocked, snapshot.malformed, [*snapshot.notes, *_notes(database, config)])
    assessment = conclude(_excerpt(database, scored, census), census, left, config, state, memory, started_at)

    published = read_published(database, state, users=earlier.flagged)
    tolerance = tolerance_of(assessment, published)
    users = SpreadUsers.compared(by_shard, snapshot.ranges, access, assessment.names, state, tolerance)
    publication = compare(assessment, published)
    own = publication.changes.users
    nobody = replace(own, written=take(own.written, np.zeros(0, dtype=np.intp)), gone=[])
    overlay = Overlay(state)
    publication = replace(publication, changes=replace(publication.changes, users=nobody), elsewhere=users)
    return Run.of(publish(database, overlay.lifting(publication), published, batched=True, then=[overlay.lay]).run)


def _compute(snapshot: SpreadSnapshot, config: Config, memory: Memory) -> ShardedScored:
    method, outline = config.general.method, snapshot.ratings.outline
    ratings = replace(snapshot.ratings, outline=replace(outline, attributes=config.attributes_over(outline.aspects)))
    previous = memory.previous(method, ratings.find, ratings.n_users)
    scored = score_sharded(
        ratings, method, config.methods.get(method), exclusions=snapshot.exclusions, previous=previous
    )
    return (
        add_second_opinions(scored, config.methods, snapshot.exclusions) if method == WITH_SECOND_OPINIONS else scored
    )


def _excerpt(database: Database, scored: ShardedScored, census: Census) -> Scored:
    """With all that the findings and the cases show: their users' ratings, their services' ratings, and their links."""
    found, ratings = scored.scores.common, scored.ratings
    named = np.array([reason.user for reason in found.reasons], dtype=np.intp)
    raters = np.union1d(named, ratings.find([*census.staying, *census.doubtful])).astype(np.intp)
    excerpt = scored.excerpt(raters=raters, services=np.array([each.service for each in found.bursts], dtype=np.intp))
    groups = [*(ring.members for ring in excerpt.scores.rings), *(burst.raters for burst in excerpt.scores.bursts)]
    links = links_of(database, ratings, excerpt.ratings.user_ids, np.unique(np.concatenate([named[:0], *groups])))
    return replace(excerpt, ratings=replace(excerpt.ratings, links=links))


def _notes(database: Database, config: Config) -> list[str]:
    notes = []
    if config.general.compute == "cypher":
        notes.append("With --scheduler the workers do every step, so none ran in Cypher.")
    if pardon.open_blocks(database):
        notes.append(f"The blocks that {pardon.METHOD} made stand; only a run without --scheduler looks at them again.")
    return notes
