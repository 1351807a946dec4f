"""The full model on ratings that stay in memory: catch up with the graph, assess, and publish what changed."""

import math
import time
from collections.abc import Callable
from contextlib import ExitStack
from datetime import UTC, datetime

from repgraph.config import Config
from repgraph.graph import lock
from repgraph.graph.cases.shelf import read_shelf
from repgraph.graph.database import Database
from repgraph.graph.live.mirror import Mirror, loads
from repgraph.graph.live.overlay import Replay
from repgraph.graph.mapping.survey import require_ratings
from repgraph.graph.publish.standing import Published, read_published
from repgraph.graph.publish.writes import publish
from repgraph.graph.read.snapshot import snapshot_of
from repgraph.graph.state import State, read_state
from repgraph.jobs.assess import assess, compare
from repgraph.jobs.pardon import pardon_witnesses
from repgraph.live.settings import Settings
from repgraph.live.standing import Standing, standing_of, standing_without_ratings
from repgraph.values.ratings import Scale

JOB = "serve"
LOCK_WAIT_SECONDS = 5
LONGEST_SWEEP_SECONDS = 10
"""One look makes up for at most so long without one."""


class Runs:
    """The model works without the graph's lock, which is taken only to publish. So other jobs can come between."""

    def __init__(
        self, database: Database, config: Config, settings: Settings, tell: Callable[[Standing], None]
    ) -> None:
        self.outdated = True
        """Whether something has changed that no run has published."""
        self.count = 0
        self._config, self._settings, self._tell = config, settings, tell
        self._mirror = Mirror(database)
        self._looked_at = time.monotonic()
        self._published: Published | None = None
        self._standing: Standing | None = None
        self._scale: Scale | None = None
        self._holds_end = math.inf
        self._needs_lock = False

    @property
    def ratings(self) -> int:
        return len(self._mirror.stored.edges)

    @property
    def due(self) -> float:
        """The seconds until a run is needed, if nothing else happens. Infinite when all is quiet."""
        return 0 if self.outdated else max(self._holds_end - time.monotonic(), 0)

    def step(self, database: Database, *, thorough: bool = False, holding: bool = True) -> None:
        """Look at the graph, and run if need be. It raises `BusyError` while another job has the lock.

        A `thorough` look finishes the sweep at once. Without `holding`, crowds are left to the model.
        """
        if self._standing and (holder := lock.holder(database)):
            raise lock.BusyError(f"the graph's lock is held by {holder}")
        with ExitStack() as stack:

            def take_lock() -> Database:
                return stack.enter_context(lock.locked(database, JOB, LOCK_WAIT_SECONDS)).database

            held = take_lock() if self._needs_lock else None
            self._needs_lock = False
            self._look(database, thorough=thorough)
            self.outdated |= self.due == 0 or (not holding and self.due < math.inf)
            if self.outdated:
                self._run(database, (lambda: held) if held else take_lock, holding=holding)

    def _look(self, database: Database, *, thorough: bool) -> None:
        now, outdated = time.monotonic(), self.outdated
        sweep = math.inf if thorough else self._settings.sweep * min(now - self._looked_at, LONGEST_SWEEP_SECONDS)
        published, self._published, self.outdated = self._published, None, True  # should the look break off
        found, state = self._mirror.catch_up(database, sweep), self._mirror.state
        self.outdated, self._looked_at = outdated or found.changed or state.scale != self._scale, now
        self.outdated |= state.unfinished_publish
        if published and not found.lost and published.run.get("number") == state.values.get("runs"):
            self._published = None if state.unfinished_publish else published

    def _run(self, database: Database, take_lock: Callable[[], Database], *, holding: bool) -> None:
        started_at = datetime.now(UTC)
        state, stored, config = self._mirror.state, self._mirror.stored, self._config
        if stored.edges.is_empty() and not (
            state.has_results or "posted" in state.values or (stored.details and state.scale)
        ):
            require_ratings(database)
            self._stand(standing_without_ratings(config))
            self.outdated, self._scale = False, state.scale
            return
        snapshot = snapshot_of(stored, database, state, state.scale or self._settings.given_scale)
        if pardon_witnesses(database, snapshot, config):
            return
        published = self._published = self._published or read_published(database, state)
        if self._standing is None and state.has_results and state.placement == config.graph.placement:
            self._stand(standing_of(snapshot, published, config))  # ratings can be taken during the first run
        assessment = assess(snapshot, config, state, published.earlier, read_shelf(database), started_at=started_at)
        publication = compare(assessment, published)
        del assessment  # its arrays need not outlast the comparison
        after = publication.changes.onto(published, published.run)
        standing = standing_of(snapshot, after, config)
        replay = Replay(state, after.services, standing.basis.on(snapshot.ratings.scale), holding=holding)

        locked, now = take_lock(), read_state(database)
        # After an erasure or a load, the next attempt has the lock throughout, so that a stream of them starves no run.
        self._needs_lock = _premises(now) != _premises(state)
        if self._needs_lock or now.values.get("runs") != state.values.get("runs"):
            return
        self._published = None  # a commit's outcome may stay unknown
        self._published = publish(locked, replay.lifting(publication), published, then=[replay.lay])
        self.outdated, self._scale, self.count = False, snapshot.ratings.scale, self.count + 1
        self._holds_end = time.monotonic() + min(replay.holds.values(), default=math.inf)
        self._stand(standing)

    def _stand(self, standing: Standing) -> None:
        self._standing = standing
        self._tell(standing)


def _premises(state: State) -> tuple[object, ...]:
    """If these change under a run, publishing it could bring back someone who was erased, or an earlier scale."""
    return state.values.get("erasures"), state.scale, loads(state)
