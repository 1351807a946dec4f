"""What the tests of the resident scorer have in common."""

import random
import time
from collections import defaultdict
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from repgraph.jobs.connect import Connection
from repgraph.live import Live, Settings
from tests.helpers import run_cypher

START = datetime(2025, 1, 1, tzinfo=UTC)
UNBOUNDED = ("raw", "igrReputation")
PATIENCE = 240
"""Seconds to wait for anything, on however busy a machine."""
EAGER = Settings(pause=0.2)
ON_REQUEST = Settings(pause=86_400)
"""The model looks at the graph only when a test asks, so provisional figures stay to be looked at."""


def connection_to(graph):
    """One of its own, as another process would have."""
    return Connection(graph.home, graph.config, graph.connection.open().endpoint)


@contextmanager
def serving(graph, settings=ON_REQUEST):
    connection = connection_to(graph)
    try:
        with Live(connection, settings) as live:
            until(lambda: live.ready or live.stats().failed_runs)
            assert live.problem is None
            yield live
    finally:
        connection.close()


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return result


def settle(live):
    until(lambda: live.settle(5) or live.problem)
    assert live.problem is None


def node(graph, label, id):
    rows = run_cypher(graph, f"MATCH (n:{label} {{id: $id}}) RETURN properties(n) AS values", id=id)
    return rows[0]["values"] if rows else None


def assert_whole(service):
    assert service["meanRating"] + sum(service["stepShifts"]) == pytest.approx(service["reputation"], abs=1e-9)
    assert len(service["stepCauses"]) == len(service["stepShifts"])
    assert service["rankScore"] == service.get("reputationLow", service["reputation"])
    assert service.get("reputationLow", -1e9) <= service["reputation"] <= service.get("reputationHigh", 1e9)


def results(graph):
    """What is published: (label, id, property) -> value."""
    rows = run_cypher(
        graph,
        """MATCH (n:User|Service|Ring|Burst)
           RETURN [label IN labels(n) WHERE label <> 'Repgraph'][0] AS label, properties(n) AS values,
                  COUNT { (n)<-[:MEMBER_OF|PART_OF]-() } AS members""",
    )
    wordy = ("evidence", "sentence", "numbers", "stepCauses", "stepShifts")
    return {
        (row["label"], row["values"]["id"], name): value
        for row in rows
        for name, value in (row["values"] | {"members": row["members"]}).items()
        if name not in wordy
    }


def assert_as_score_would(graph):
    """Runs `score` with no tolerance, which may then change no figure by more than the usual one."""
    config, served = graph.config, results(graph)
    graph.score(config.general.method, compute="numpy", settings={"tolerance": 0})
    scored = results(graph)
    assert served.keys() == scored.keys(), served.keys() ^ scored.keys()
    widths = defaultdict(lambda: 4.0, credibility=1.0)
    for (_, _, name), value in scored.items():
        if name in UNBOUNDED:
            widths[name] = max(widths[name], value)

    def near(name, value):
        share = config.general.tolerance
        return pytest.approx(value, abs=share * widths[name], rel=share) if isinstance(value, float) else value

    wrong = {key: (served[key], value) for key, value in scored.items() if served[key] != near(key[2], value)}
    assert not wrong, wrong


def regulars(graph, service, scores):
    """Give a new service these scores, from established users of the market, a day apart. Returns their ids."""
    rows = run_cypher(
        graph,
        "MATCH (u:User) WHERE COUNT { (u)-[:RATED]->() } > 3 AND u.ringId IS NULL RETURN u.id AS id ORDER BY u.id",
    )
    users = random.Random(service).sample([row["id"] for row in rows], len(scores))
    days = [START + timedelta(days=day) for day in range(len(scores))]
    graph.load([(user, service, score, day) for user, score, day in zip(users, scores, days, strict=True)])
    return users
