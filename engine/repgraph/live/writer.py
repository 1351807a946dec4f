"""One thread writes all ratings. Requests that arrive during a commit share the next one."""

from __future__ import annotations

import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from pathlib import Path

from repgraph.errors import RepgraphError, ServerError
from repgraph.graph.database import Database, Row
from repgraph.graph.live import posting
from repgraph.graph.live.posting import Figures, Posted
from repgraph.graph.source.addresses import AddressKey
from repgraph.graph.state import State, read_state
from repgraph.live.crowds import Arrival, Crowds, Judgement
from repgraph.live.intake import Rating, RatingError, Rules, checked, concealed, is_personal
from repgraph.live.keeper import Keeper
from repgraph.live.settings import DEFAULT_SCALE, Settings
from repgraph.live.standing import Standing
from repgraph.values.ratings import Scale

RATINGS_PER_COMMIT = 1_000
"""A group takes no further request once it has so many. A request is never split."""
MOST_WAITING = 50_000
ATTEMPTS = 4


@dataclass(eq=False)
class _Request:
    ratings: Sequence[Rating]
    reply: Future[list[Figures]] = field(default_factory=Future)
    rows: list[Row] = field(default_factory=list)


class Writer:
    def __init__(self, keeper: Keeper, standing: Callable[[], Standing], settings: Settings, home: Path) -> None:
        self.counts: Counter[str] = Counter()
        """`accepted`, `repeated` and `held` ratings, and `commits`."""
        self.started = False
        self.waiting = 0
        """Ratings that were submitted and have no answer yet."""
        self._keeper, self._standing, self._settings, self._home = keeper, standing, settings, home
        self._crowds = Crowds(settings)
        self._queue: deque[_Request] = deque()
        self._changed, self._stopping = threading.Condition(), False
        self._state = State({}, 0)
        self._key: tuple[object, AddressKey] | None = None
        self._last_dated = datetime.now(UTC)
        self._thread = threading.Thread(target=self._work, name="repgraph-writer", daemon=True)
        self._thread.start()

    def submit(self, ratings: Sequence[Rating]) -> Future[list[Figures]]:
        request = _Request(list(ratings))
        if not request.ratings:
            request.reply.set_result([])
            return request.reply
        with self._changed:
            if self._stopping:
                raise ServerError("repgraph is stopping")
            if self.waiting > MOST_WAITING:
                raise ServerError("too many ratings are waiting for Neo4j; try again shortly")
            self.waiting += len(request.ratings)
            self._queue.append(request)
            self._changed.notify_all()
        return request.reply

    def drain(self, timeout: float) -> bool:
        with self._changed:
            return self._changed.wait_for(lambda: not self.waiting, timeout)

    def stop(self) -> None:
        """Returns once all that was submitted has its answer."""
        with self._changed:
            self._stopping = True
            self._changed.notify_all()
        self._thread.join()

    def _work(self) -> None:
        with suppress(ServerError):
            if not (database := self._keeper.database()).mapping.in_place:
                posting.rehearse(database)
        self.started = True
        while group := self._next_group():
            wanted = [request for request in group if request.reply.set_running_or_notify_cancel()]
            try:
                self._commit(wanted)
            except Exception as error:
                self._keeper.doubt()
                for request in wanted:
                    if not request.reply.done():
                        request.reply.set_exception(error)
            with self._changed:
                self.waiting -= sum(len(request.ratings) for request in group)
                self._changed.notify_all()

    def _next_group(self) -> list[_Request]:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._stopping)
            group, size = [], 0
            while self._queue and size < RATINGS_PER_COMMIT:
                group.append(self._queue.popleft())
                size += len(group[-1].ratings)
            return group

    def _commit(self, group: list[_Request]) -> None:
        """The store's facts are remembered between commits, and read again when a rating or the graph disagrees."""
        standing, database = self._standing(), self._keeper.database()
        for attempt in range(ATTEMPTS):
            fresh = attempt > 0 or "posted" not in self._state.values
            if fresh:
                self._state = read_state(database)
            if not self._check(group, database, final=fresh):
                continue
            group = [request for request in group if not request.reply.done()]
            rows = [row for request in group for row in request.rows]
            if not group:
                return
            if self._declare(database, rows) and (posted := self._post(database, rows, standing)):
                for request in group:
                    services = dict.fromkeys(row["service"] for row in request.rows)
                    request.reply.set_result([posted.services[service] for service in services])
                return
        raise ServerError("a load is replacing the database, so nothing was written; try again shortly")

    def _check(self, group: list[_Request], database: Database, *, final: bool) -> bool:
        """Give each request its rows. A bad one gets its answer if this is `final`, and else it all must be redone."""
        state, scale = self._state, self._scale()
        rules = Rules(scale, state.aspect_scale or scale, state.aspects)
        for request in (each for each in group if not each.reply.done()):
            try:
                rows = checked(request.ratings, rules, self._now)
                request.rows = [concealed(row, self._hasher(database)) if is_personal(row) else row for row in rows]
            except ServerError:
                raise
            except RepgraphError as error:
                if not final and isinstance(error, RatingError):
                    return False
                request.reply.set_exception(error)
        return True

    def _scale(self) -> Scale:
        scale = self._state.scale or self._settings.given_scale
        if scale is None and self._state.edges:
            raise ServerError("the graph's scale is not known until its ratings have been scored; try again shortly")
        return scale or DEFAULT_SCALE

    def _hasher(self, database: Database) -> Callable[[str], str]:
        if self._key is None or self._key[0] != self._state.values.get("addressKeyCheck"):
            key = AddressKey.of(database, self._home)
            self._key = key.hash(""), key
            self._state.values["addressKeyCheck"] = self._key[0]
        return self._key[1].hash

    def _now(self) -> datetime:
        """Never the same twice, since a time is part of a rating's identity."""
        self._last_dated = max(datetime.now(UTC), self._last_dated + timedelta(microseconds=1))
        return self._last_dated

    def _declare(self, database: Database, rows: list[Row]) -> bool:
        """Whether the store is ready for these rows. If not, it is made so, and they must be checked again."""
        state = self._state
        aspects = {name for row in rows for name in row["aspects"]}.difference(state.aspects)
        marks = not state.has_marks and any(row["address"] for row in rows)
        if state.scale and "posted" in state.values and not aspects and not marks:
            return True
        posting.declare(database, self._scale(), aspects, marks=marks)
        return False

    def _post(self, database: Database, rows: list[Row], standing: Standing) -> Posted | None:
        scale, now = self._scale(), time.monotonic()
        arrivals = {
            place: Arrival(row["user"], row["service"], (row["values"]["score"] - scale.low) / scale.width)
            for place, row in enumerate(rows)
            if "score" in row["values"]
        }
        judgements = dict(zip(arrivals, self._crowds.judge(arrivals.values(), standing, now), strict=True))
        judged = [_judged(row, judgements.get(place, Judgement()), standing) for place, row in enumerate(rows)]
        posted = posting.post(database, judged, self._state, standing.basis.on(scale))
        if posted:
            heard = [arrival for place, arrival in arrivals.items() if posted.outcomes[place].heard]
            self._crowds.record(heard, standing, now)
            new, held = sum(each.new for each in posted.outcomes), sum(each.held for each in posted.outcomes)
            self.counts.update(accepted=new, repeated=len(rows) - new, held=held, commits=1)
        return posted


def _judged(row: Row, judgement: Judgement, standing: Standing) -> Row:
    say = standing.unverified if row["values"].get("verified") is False else 1.0
    return row | {"say": say, "crowd": judgement.crowd, "hold": judgement.seconds, "crowded": judgement.crowded}
