"""Kill `serve` or its Neo4j at a random moment under load. `KILL_ROUNDS` sets how often.

One kill in ten is Neo4j's, which takes five times as long to come back.
"""

import itertools
import json
import os
import random
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import httpx
import psutil
import pytest

from repgraph import Repgraph
from repgraph.config import Config
from repgraph.lab.traffic import Traffic
from tests.helpers import FEW_PLANS, QUICK_JAVA, as_rows, run_cypher, small_market, stored_ratings
from tests.web.conftest import DEADLINE, eventually

ROUNDS = int(os.environ.get("KILL_ROUNDS", 2))
SETTINGS = f'[server]\nheap = "1g"\npage_cache = "128m"\nextra = {json.dumps([QUICK_JAVA, *FEW_PLANS])}\n'
POSTERS = 4
MOST_REQUESTS = 400
"""For each client in each round."""


class Client:
    """Sends until told to stop. As a platform should, it repeats a request until that is acknowledged."""

    def __init__(self, http, path, bodies):
        self.http, self.path, self.bodies = http, path, bodies
        self.acknowledged, self.unanswered, self.cut_short = [], None, 0

    def send(self):
        self.unanswered = self.unanswered or next(self.bodies)
        try:
            reply = self.http.post(self.path, json=self.unanswered)
        except httpx.TransportError:
            return False
        assert reply.status_code in (200, 503), reply.text
        if reply.status_code == 200:
            self.acknowledged.append(self.unanswered)
            self.unanswered = None
        return reply.status_code == 200

    def until(self, stop, pause):
        for _ in range(MOST_REQUESTS):
            if not self.send() or stop.wait(pause):
                break
        self.cut_short += self.unanswered is not None


def batches(past, poster):
    traffic, lengths = Traffic(past, seed=poster, prefix=f"new{poster}"), itertools.cycle((1, 1, 5))
    moments = itertools.count(int(past.time.max()) + 1 + poster, POSTERS)

    def rating():
        return traffic.ordinary().as_posted() | {"at": datetime.fromtimestamp(next(moments), UTC).isoformat()}

    return ({"ratings": [rating() for _ in range(length)]} for length in lengths)


def verdicts(past):
    """Each user's verdict turns with each lap, and each has a reason of its own."""
    users = past.user_ids[:20].tolist()
    for number in itertools.count():
        lap, user = divmod(number, len(users))
        yield {"kind": "user", "id": users[user], "verdict": ("fraud", "honest")[lap % 2], "why": str(number)}


def rows(bodies):
    posted = (each for body in bodies for each in body["ratings"])
    return [
        (each["user"], each["service"], each["score"], datetime.fromisoformat(each["at"]).timestamp())
        for each in posted
    ]


@pytest.fixture(scope="module")
def own_graph(tmp_path_factory):
    with Repgraph(tmp_path_factory.mktemp("kills"), config=Config.parse(SETTINGS)) as graph:
        try:
            graph.run(small_market().ratings, compute="numpy")
            yield graph
        finally:
            graph.server.stop()


def test_no_kill_loses_or_doubles_what_was_acknowledged(own_graph, serve_once):
    graph, past, chance = own_graph, small_market().ratings, random.Random(0)
    served = serve_once(SETTINGS, graph=graph)
    posters = [Client(served.client("platform"), "/v1/ratings", batches(past, number)) for number in range(POSTERS)]
    analyst = Client(served.client("analyst"), "/v1/verdicts", verdicts(past))
    clients = [*posters, analyst]

    def check():
        stored = Counter(stored_ratings(graph))
        stored.subtract(as_rows(past))
        for poster in posters:
            stored.subtract(rows(poster.acknowledged))
            if poster.unanswered and stored[rows([poster.unanswered])[0]]:  # all of a batch, or none
                stored.subtract(rows([poster.unanswered]))
        assert {row: surplus for row, surplus in stored.items() if surplus} == {}
        reasons, given = [each.why for each in graph.verdicts()], [body["why"] for body in analyst.acknowledged]
        assert reasons in (given, [*given, (analyst.unanswered or {}).get("why")])

    for victim in itertools.islice(itertools.cycle(("serve", "neo4j", *["serve"] * 8)), ROUNDS):
        stop = threading.Event()
        with ThreadPoolExecutor(len(clients)) as pool:
            load = [pool.submit(each.until, stop, 0.05 if each is analyst else 0.005) for each in clients]
            time.sleep(chance.uniform(0.2, 2))
            if victim == "serve":
                served.stop(signal.SIGKILL)
            else:
                psutil.Process(graph.server.status().pid).kill()
            time.sleep(0.2)
            stop.set()
            for each in load:
                each.result(DEADLINE)
        if victim == "serve":
            served.start()
        eventually(lambda: served.client("platform").get("/v1/services").status_code == 200, "recovery")
        check()
        for each in clients:
            eventually(each.send, "the retry")
        check()

    eventually(lambda: not graph.status().stale, "a run on all of it")
    assert run_cypher(graph, "MATCH (s:Service) WHERE s.provisional RETURN s.id") == []
    assert sum(each.cut_short for each in clients) >= ROUNDS
    print(
        f"{ROUNDS} kills cut {sum(each.cut_short for each in clients)} requests short; acknowledged: "
        f"{sum(len(rows(each.acknowledged)) for each in posters)} ratings, {len(analyst.acknowledged)} verdicts"
    )
