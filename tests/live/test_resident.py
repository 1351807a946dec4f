"""`Live` as a whole, on a graph of its own in each test."""

import random
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext, suppress
from datetime import timedelta

import psutil
import pytest

from repgraph import Repgraph
from repgraph.config import Config
from repgraph.errors import NotFoundError, ServerError, UsageError
from repgraph.graph.lock import BusyError
from repgraph.live import Live, Rating, RatingError, Settings, resident
from tests.graph.mapping import films
from tests.graph.mapping.conftest import mapped  # noqa: F401 (a fixture)
from tests.helpers import QUICK_JAVA, run_cypher, small_market, stored_ratings
from tests.live.serving import (
    EAGER,
    START,
    assert_as_score_would,
    assert_whole,
    node,
    serving,
    settle,
    until,
)

MARKS = "MATCH (n) WHERE n.provisional OR n:Posting RETURN count(n) AS marks"


def model_of(process):
    return [child for child in process.children() if "repgraph.live" in " ".join(child.cmdline())]


@pytest.mark.parametrize("seed", [1, 2])
def test_once_quiet_the_graph_holds_what_score_would_publish(graph, seed):
    """With seed 2, two scorers share the graph."""
    ratings, chance = small_market().ratings, random.Random(seed)
    graph.load(ratings)
    users, services = [*ratings.user_ids[::8], *"abcdefgh"], [*ratings.service_ids[::3], "x", "y"]
    given = []

    def rating():
        user, service = (
            chance.choice(given) if given and chance.random() < 0.3 else map(chance.choice, (users, services))
        )
        given.append((user, service))
        at = START + timedelta(days=chance.randrange(5)) if chance.random() < 0.7 else None
        return Rating(user, service, chance.randint(1, 5), at, {"device": f"d{chance.randrange(40)}"})

    def outside(clause):
        user, service = chance.choice(given)
        match = "MERGE (u:User {id: $user}) MERGE (s:Service {id: $service}) WITH u, s "
        run_cypher(graph, match + clause, user=user, service=service, score=chance.randint(1, 5))

    actions = [
        *[lambda live: live.add([rating() for _ in range(chance.randint(1, 6))])] * 8,
        lambda live: live.withdraw(*chance.choice(given), every=True),
        lambda live: live.forget(chance.choice(given)[0]),
        lambda _: outside("CREATE (u)-[:RATED {score: $score, at: datetime()}]->(s)"),
        lambda _: outside("MATCH (u)-[r:RATED]->(s) SET r.score = $score"),
        lambda _: outside("MATCH (u)-[r:RATED]->(s) DELETE r"),
        lambda _: graph.verdict_on_user(chance.choice(given)[0], chance.choice(["fraud", "honest", "clear"])),
        lambda _: graph.block(chance.choice(given)[0]),
        lambda _: graph.load([(*chance.choice(given), chance.randint(1, 5), START)]),
    ]
    settings = Settings(pause=0.1, hold=1)
    with serving(graph, settings) as first, serving(graph, settings) if seed == 2 else nullcontext(first) as second:
        first.add([rating()])
        for _ in range(2):
            for _ in range(40):
                with suppress(NotFoundError, BusyError):
                    chance.choice(actions)(chance.choice([first, second]))
            for live in (first, second, first):
                settle(live)
            assert_as_score_would(graph)
        assert first.stats().model_restarts == 0


def test_an_empty_graph_takes_the_scale_of_the_settings_and_any_method_will_do(graph):
    config = Config.parse('method = "mean"')
    with Repgraph(graph.home, config=config) as plain, serving(plain, Settings("0..10", pause=86_400)) as live:
        with pytest.raises(RatingError, match=r"not on the scale 0\.\.10"):
            live.add([Rating("ann", "cafe", 11)])
        assert live.add([Rating("ann", "cafe", 0), Rating("bob", "cafe", 9)])[0].reputation == 4.5
        settle(live)
        assert live.add([Rating("cy", "cafe", 6), Rating("ann", "cafe", 3)])[0].reputation == pytest.approx(6)
        assert_whole(node(graph, "Service", "cafe"))
        settle(live)
        assert_as_score_would(plain)
    assert graph.status().scale == "0..10"


def test_a_mapped_graph_is_scored_and_takes_no_ratings(graph, mapped):  # noqa: F811
    films.fill(graph, films.FEW)
    query = "MATCH (m:Movie {movieId: 10}) RETURN m.rg_meanRating AS mean"
    with serving(mapped(prefix="rg_"), EAGER) as live:
        with pytest.raises(UsageError, match="maps an existing graph"):
            live.add([Rating("1", "10", 3)])
        films.fill(graph, [(4, 10, 1, 1_700_000_400)])
        until(lambda: run_cypher(graph, query) == [{"mean": 3}])
        run_cypher(graph, "MATCH (:User {userId: 4})-[r]->() SET r.rating = 4")
        until(lambda: run_cypher(graph, query) == [{"mean": 4}])


def test_a_dead_model_is_replaced_and_stopping_finishes_what_was_accepted(graph, monkeypatch):
    monkeypatch.setattr(resident, "LOCK_WAIT_SECONDS", 0)
    monkeypatch.setattr(resident, "LAST_RUN_SECONDS", 240)
    with serving(graph) as live:
        live.add([Rating("ann", "cafe", 4)])
        (model,) = model_of(psutil.Process())
        assert model.nice() > psutil.Process().nice() or model.nice() == 19
        model.kill()
        assert live.add([Rating("bob", "cafe", 2)])[0].ratings == 2
        until(lambda: live.stats().model_restarts and live.ready)
        with graph.connection.job("backup"):
            with pytest.raises(BusyError, match="backup"):
                live.forget("ann")
            assert live.withdraw("bob", "cafe") == 1
        replies = [live.submit([Rating(f"u{place}", "bar", 3)]) for place in range(50)]
    assert all(reply.result(0) for reply in replies)
    assert node(graph, "Service", "bar")["ratingCount"] == 50
    assert run_cypher(graph, MARKS) == [{"marks": 0}]
    assert model_of(psutil.Process()) == []
    with pytest.raises(ServerError, match="not running"):
        live.add([Rating("ann", "cafe", 4)])


RESIDENT = """
import sys
from repgraph import Repgraph
from repgraph.live import Live, Rating, Settings
with Live(Repgraph(sys.argv[1]).connection, Settings(pause=86_400)) as live:
    live.settle(240)
    print(live.add([Rating("ann", "cafe", 4)])[0].provisional, flush=True)
    sys.stdin.read()
"""


def test_the_model_dies_with_its_parent_and_a_restart_clears_the_marks(graph):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", RESIDENT, str(graph.home)], **pipes) as parent:
        assert parent.stdout.readline() == "True\n"
        (model,) = model_of(psutil.Process(parent.pid))
        parent.send_signal(signal.SIGKILL)
    with suppress(psutil.NoSuchProcess):
        until(lambda: model.status() == psutil.STATUS_ZOMBIE)
    assert run_cypher(graph, MARKS) == [{"marks": 2}]
    with serving(graph):
        assert run_cypher(graph, MARKS) == [{"marks": 0}]
    assert node(graph, "Service", "cafe")["ratingCount"] == 1


@pytest.mark.server
def test_it_outlives_an_offline_import_and_the_death_of_neo4j(tmp_path):
    config = Config.parse(f'import_from = 1\n[server]\nheap = "1g"\npage_cache = "128m"\nextra = ["{QUICK_JAVA}"]')
    ratings, failures = small_market().ratings, []

    def post(place):
        def attempt():
            try:
                return live.add([Rating(f"poster {place}", f"shop {place % 3}", 3, START)])
            except ServerError as error:
                failures.append(error)

        until(attempt)

    with Repgraph(tmp_path, config=config) as graph, Repgraph(tmp_path, config=config) as other:
        try:
            with Live(graph.connection, EAGER) as live, ThreadPoolExecutor(4) as pool:
                until(lambda: live.ready)
                first = graph.server.status().pid
                other.load(ratings)
                assert graph.server.status().pid != first
                until(lambda: live.stats().ratings == len(ratings) and live.ready)

                posting = pool.map(post, range(200))
                until(lambda: live.stats().accepted)
                psutil.Process(graph.server.status().pid).kill()
                post(200)
                list(posting)
                assert failures
                assert live.settle(240)
                assert len(stored_ratings(graph)) == len(ratings) + 201
                assert_as_score_would(graph)
        finally:
            graph.server.stop()
