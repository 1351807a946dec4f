"""Score the graph: snapshot, compute, publish."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace
from datetime import UTC, datetime

from repgraph.config import Config, General
from repgraph.errors import InputError
from repgraph.graph.cases.shelf import read_shelf
from repgraph.graph.database import Database
from repgraph.graph.live.overlay import Overlay
from repgraph.graph.mapping.survey import require_ratings
from repgraph.graph.migrate import applied_format
from repgraph.graph.publish.runs import Run, read_earlier
from repgraph.graph.publish.standing import read_published
from repgraph.graph.publish.writes import publish
from repgraph.graph.read.snapshot import Snapshot, take_snapshot
from repgraph.graph.read.steps import CypherCompute
from repgraph.graph.state import State, read_state
from repgraph.jobs.assess import assess, compare
from repgraph.jobs.connect import Connection
from repgraph.jobs.pardon import pardon_witnesses
from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.support import progress
from repgraph.support.threads import using_threads
from repgraph.values.ratings import Scale


def score(
    connection: Connection, config: Config, scale: Scale | None = None, *, batched: bool = False, fresh: bool = False
) -> Run:
    require_something_to_score(connection, scale)
    with connection.job("score") as hold, using_threads(config.general.threads):
        return score_graph(hold.database, config, scale, batched=batched, fresh=fresh)


def require_something_to_score(connection: Connection, scale: Scale | None) -> None:
    """Look before taking the lock, so that a graph with no ratings under these names is left as it was."""
    database = connection.reading()
    require_ratings(database)
    if scale is None and not applied_format(database) and not read_state(database).edges:
        raise InputError("the graph has no ratings to score; run `repgraph load FILE`")


def tell_scale(scale: Scale, state: State, given: Scale | None) -> None:
    if scale != state.scale:
        progress.note(f"Scale: {scale}{'' if given else ' (inferred; set it with --scale)'}")


def score_graph(
    database: Database, config: Config, scale: Scale | None = None, *, batched: bool = False, fresh: bool = False
) -> Run:
    """The caller holds the graph's lock."""
    started_at, state = datetime.now(UTC), read_state(database)
    with ThreadPoolExecutor(1) as background:
        reading = background.submit(read_earlier, database.mapped(database.mapping.placed(state.placement)))
        shelf = background.submit(read_shelf, database)
        snapshot = take_snapshot(database, state, scale)
        earlier = reading.result()
    if pardoned := pardon_witnesses(database, snapshot, config):
        state = read_state(database)
        snapshot = take_snapshot(database, state, scale)
        note = f"Sources whose block was lifted, since its alarm was a service's new level: {pardoned:,}."
        snapshot = replace(snapshot, notes=[*snapshot.notes, note])
    tell_scale(snapshot.ratings.scale, state, scale)

    # The server has little to do while the method runs, so it reads the published figures meanwhile.
    with ThreadPoolExecutor(1) as background, _computing(database, snapshot, config.general) as compute:
        standing = background.submit(read_published, database, state)
        assessment = assess(
            snapshot, config, state, earlier, shelf.result(), compute=compute, fresh=fresh, started_at=started_at
        )
    published = standing.result()
    overlay = Overlay(state)
    publication = overlay.lifting(compare(assessment, published))
    return Run.of(publish(database, publication, published, batched=batched, then=[overlay.lay]).run)


def _computing(database: Database, snapshot: Snapshot, general: General) -> AbstractContextManager[Compute]:
    if general.compute == "numpy":
        return nullcontext(IN_PROCESS)
    iterate = general.compute == "cypher" or len(snapshot.ratings) <= general.cypher_limit
    return closing(CypherCompute(database, snapshot.stored_degree, iterate=iterate))
