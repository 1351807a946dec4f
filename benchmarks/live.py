"""`repgraph serve` beside the bare database and the first `score`: when quiet, under attack, and under load."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial
from statistics import median
from typing import Any

import neo4j
import numpy as np

from benchmarks.bench import MILLION, Bench, Timing, timed
from benchmarks.graph import new_store
from benchmarks.rescore import first_and_later
from benchmarks.serving import Served, serving
from repgraph.ingest import ReadOptions, read_ratings
from repgraph.lab.traffic import Arrival, Attack, Traffic

PAIRS = 500
RATE = 200
LOAD_SECONDS = 300
CONNECTIONS = 16
WATCHED = 10
"""One rating in so many is followed to its node."""
BOMB_SECONDS = 20
PATIENCE_SECONDS = 600
POLL_SECONDS = 0.02

BARE_WRITE = """MERGE (u:User {id: $user}) MERGE (s:Service {id: $service})
    CREATE (u)-[:RATED {score: $score, at: $at}]->(s)"""
BARE_LOOK_UP = """MATCH (s:Service {id: $service})
    RETURN s {.reputation, .reputationLow, .reputationHigh, .ratingCount, .meanRating, .provisional}"""
FLAGGED = "MATCH (u:User) WHERE u.id IN $users AND u.flagged RETURN count(u)"


def serve_under_load(bench: Bench) -> None:
    """From a million ratings up, since below that a `score` is mostly its start."""
    for size in [size for size in bench.sizes if size >= MILLION] or bench.sizes[-1:]:
        file = bench.marketplace(size) / "ratings.csv"
        with new_store(bench, "live") as graph:
            bench.record(size, "load", bench.repgraph("--home", graph.home, "load", file))
            first_score = first_and_later(bench, size, graph)
            traffic = Traffic(read_ratings([file], ReadOptions()).ratings, bench.seed)
            with serving(graph.home) as served:
                Trial(bench, size, served, graph.connection.open().driver, traffic, first_score).run()


@dataclass(frozen=True)
class Trial:
    bench: Bench
    size: int
    served: Served
    driver: neo4j.Driver
    traffic: Traffic
    first_score: float

    def run(self) -> None:
        self._ring("quiet", at_most=0.5)
        self._bomb(aged=False)
        self._bomb(aged=True)
        self._single_requests()
        self._load(LOAD_SECONDS)

    def _single_requests(self) -> None:
        """One client. The two sides take turns, after as many turns of warming up, while the model runs."""

        def bare_write(arrival: Arrival) -> None:
            self.driver.execute_query(
                BARE_WRITE, {**vars(arrival), "at": datetime.now(UTC)}, database_="neo4j", bookmark_manager_=None
            )

        ordinary = self.traffic.ordinary
        sides: dict[str, Callable[[], Callable[[], object]]] = {
            "POST of one rating": lambda: partial(self.served.post, ordinary()),
            "the bare Cypher write": lambda: partial(bare_write, ordinary()),
            "GET of a service": lambda: partial(self.served.get, ordinary().service),
            "the bare look-up": lambda: partial(self._node, ordinary().service),
        }
        turns = [[timed(prepare()).seconds for prepare in sides.values()] for _ in range(2 * PAIRS)][PAIRS:]
        names, times = list(sides), [median(side) for side in zip(*turns, strict=True)]
        seconds = [self._record(f"median, {name}", each) for name, each in zip(names, times, strict=True)]
        for ours, bare in ((0, 1), (2, 3)):
            self._compare(f"median {names[ours]}, over {names[bare]}", seconds[ours] / seconds[bare], 3)

    def _ring(self, when: str, at_most: float = np.inf, after: float = 0) -> None:
        time.sleep(after)
        ring = self.traffic.ring()
        for arrival in ring.arrivals:
            self.served.post(arrival)
        wait = _until(lambda: self._read(FLAGGED, users=ring.accounts) == len(ring.accounts), 5 * POLL_SECONDS)
        name = f"from a ring's last rating to its flags, {when}"
        self._compare(f"{name}, over the first score", self._record(name, wait) / self.first_score, at_most)

    def _bomb(self, *, aged: bool) -> None:
        bomb = self.traffic.bomb(aged=aged)
        reputation, mean = np.abs(self._watch(bomb)).max(axis=0)
        self._compare(f"largest move while {bomb.summary}, over the plain mean's", reputation / mean, 0.25)

    def _watch(self, bomb: Attack) -> Any:
        """How far the target's reputation and mean are from where they began, until the model has seen it all."""
        seen = []

        def is_settled() -> bool:
            node = self._node(bomb.targets[0])
            seen.append((node["reputation"], node["meanRating"]))
            return not node["provisional"]

        _until(is_settled)
        seen[:] = seen[-1:]
        for arrival in bomb.arrivals:
            self.served.post(arrival)
            due = time.monotonic() + BOMB_SECONDS / len(bomb.arrivals)
            while time.monotonic() < due:
                is_settled()
                time.sleep(POLL_SECONDS)
        _until(is_settled)
        return np.array(seen) - seen[0]

    def _load(self, seconds: int) -> None:
        """Ratings are sent on schedule, however late the replies are. A ring arrives halfway."""
        arrivals = [self.traffic.ordinary() for _ in range(RATE * seconds)]
        start, memory = time.monotonic() + 1, []
        with ThreadPoolExecutor(CONNECTIONS + 1) as pool:
            shares = [pool.submit(self._send, arrivals, first, start) for first in range(CONNECTIONS)]
            ring = pool.submit(self._ring, "under load", after=seconds / 2)
            while not all(share.done() for share in shares):
                memory.append(self.served.megabytes())
                time.sleep(1)
            replies, lags = (np.concatenate(each) for each in zip(*(share.result() for share in shares), strict=True))
            self._compare("ratings a second under load", len(arrivals) / (time.monotonic() - 1 - start))
            ring.result()
        for name, percentile in (("median", 50), ("99th percentile", 99)):
            self._record(f"from a rating's due time to its acknowledgement, {name}", np.percentile(replies, percentile))
        lag = self._record("from acknowledgement to the node, 99th percentile", np.percentile(lags, 99))
        self._compare("from acknowledgement to the node, p99, over the first score", lag / self.first_score, 0.05)
        # The model's process breathes with each run, so each figure is the peak of a stretch.
        minute = seconds // 5
        early, late = max(memory[minute // 2 : minute]), max(memory[-minute // 2 :])
        self.bench.record(self.size, "the load, and memory at its end", Timing(len(memory), late))
        self._compare("memory at the end of the load, over that after its first minute", late / early, 1.2)

    def _send(self, arrivals: list[Arrival], first: int, start: float) -> tuple[list[float], list[float]]:
        """One connection's share: the seconds to each acknowledgement, and from some of them to the node."""
        replies, lags = [], []
        for turn, number in enumerate(range(first, len(arrivals), CONNECTIONS)):
            due, arrival = start + number / RATE, arrivals[number]
            time.sleep(max(0, due - time.monotonic()))
            if watched := (turn + first) % WATCHED == 0:
                arrival = Arrival(f"watched-{number}", arrival.service, arrival.score)  # a newcomer raises the count
            figures = self.served.post(arrival)
            replies.append(time.monotonic() - due)
            if watched:
                lags.append(_until(partial(self._counts, arrival.service, figures["ratings"])))
        return replies, lags

    def _counts(self, service: str, ratings: int) -> bool:
        """A node is written whole, so its count shows that its reputation is new."""
        return bool(self._node(service)["ratingCount"] >= ratings)

    def _node(self, service: str) -> Any:
        return self._read(BARE_LOOK_UP, service=service)

    def _read(self, text: str, **parameters: object) -> Any:
        result = self.driver.execute_query(text, parameters, neo4j.RoutingControl.READ, "neo4j", bookmark_manager_=None)
        return result.records[0][0]

    def _record(self, name: str, seconds: Any) -> float:
        return self.bench.record(self.size, name, Timing(float(seconds)))

    def _compare(self, name: str, value: float, at_most: float = np.inf) -> None:
        self.bench.compare(f"{self.size:,}: {name}", value, at_most)


def _until(holds: Callable[[], bool], pause: float = POLL_SECONDS) -> float:
    """The seconds that it took; infinite if it never did."""
    start = time.monotonic()
    while not holds():
        if time.monotonic() - start > PATIENCE_SECONDS:
            return np.inf
        time.sleep(pause)
    return time.monotonic() - start
