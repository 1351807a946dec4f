"""The offline import, and a server that allows only small transactions. Both need a server of their own."""

from dataclasses import replace
from functools import partial

import psutil
import pytest

from repgraph import ReadOptions, Repgraph, Scale, ServerError
from repgraph.config import Config
from repgraph.graph.cases import filing
from repgraph.graph.database import TransactionTooLargeError, halving
from repgraph.graph.load import bolt, bulk
from repgraph.graph.publish import pieces, writes
from repgraph.graph.publish.pieces import commit_each, in_pieces
from repgraph.lab.shapes import heavy_tailed
from repgraph.server import processes, swap
from tests.graph.upkeep.test_backup import AWKWARD
from tests.helpers import QUICK_JAVA, everything, run_cypher, wipe

SETTINGS = f"""
import_from = 50
[server]
heap = "1g"
page_cache = "128m"
extra = ["db.memory.transaction.max=6m", "{QUICK_JAVA}"]
"""
OPTIONS = ReadOptions(
    scale=Scale(-5, 5),
    aspects=("wifi speed",),
    address_column="ip",
    link_columns=("ip", "card", "blank"),
    verified_column="bought",
)
TIMES = [None, "1969-12-31T23:59:58.25Z", "2024-05-01T10:00:00.000001Z", "2024-05-01"]
ROWS = [
    {"user": user, "service": service, "rating": n - 2.5, "time": at, "wifi speed": n or None, "ip": at}
    | {"card": service if n else None, "blank": None, "bought": [True, False, None, True][n]}
    for user, service in zip(AWKWARD, reversed(AWKWARD), strict=True)
    for n, at in enumerate(TIMES)
]


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    with Repgraph(tmp_path_factory.mktemp("own-store"), config=Config.parse(SETTINGS)) as graph:
        try:
            yield graph
        finally:
            graph.server.stop()


@pytest.fixture
def imports(monkeypatch):
    done, import_ratings = [], bulk.import_ratings
    monkeypatch.setattr(bulk, "import_ratings", lambda *given: done.append(import_ratings(*given)) or done[-1])
    return done


def test_a_first_load_creates_the_store_by_an_import(own, graph, monkeypatch):
    assert not own.server.exists
    monkeypatch.setattr(bolt, "add_ratings", None)  # so nothing can go over Bolt
    options, services = replace(OPTIONS, address_column=None, link_columns=()), [{"service": "new", "name": "New"}]
    rows = [{name: cell for name, cell in row.items() if name not in ("ip", "card")} for row in ROWS]
    loaded = own.load(rows, options=options, services=services)
    monkeypatch.undo()
    assert loaded == graph.load(rows, options=options, services=services)
    assert everything(own) == everything(graph)
    assert not own.status().unfinished_loads


def test_an_import_gives_the_same_graph_as_bolt(own, graph, imports, monkeypatch):
    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", "the same on both sides")
    platform = wipe(own).connection.open().driver
    for _ in range(40):
        platform.execute_query("CREATE (n) DELETE n")  # leaves it with a bookmark that must still hold afterwards
    for each in (own, graph):
        assert each.load(ROWS, options=OPTIONS, services=[{"service": "new", "name": "New"}]).added == len(ROWS)
    assert imports == [True]
    assert platform.execute_query("MATCH ()-[r:RATED]->() RETURN count(r)").records[0][0] == len(ROWS)
    assert everything(own) == everything(graph)
    assert own.query("SHOW INDEXES YIELD name, state") == graph.query("SHOW INDEXES YIELD name, state")
    assert own.load(ROWS, options=OPTIONS).added == 0
    status = own.status()
    assert (status.scale, status.aspects, status.lock_holder) == ("-5..5", ["wifi speed"], None)


def test_a_server_that_dies_during_an_import_gets_one_line_and_the_load_can_be_repeated(own, monkeypatch):
    build = swap.build

    def build_then_kill_the_server(*given):
        build(*given)
        processes.kill(psutil.Process(own.server.status().pid))

    wipe(own)
    monkeypatch.setattr(swap, "build", build_then_kill_the_server)
    with pytest.raises(ServerError, match="cannot reach Neo4j"):
        own.load(ROWS, options=OPTIONS)
    monkeypatch.undo()
    assert own.status().ratings == 0
    assert own.load(ROWS, options=OPTIONS).added == len(ROWS)


def test_a_database_that_holds_anything_is_never_swapped(own, imports):
    run_cypher(wipe(own), "CREATE (:Movie)")
    own.load(ROWS, options=OPTIONS)
    assert imports == []
    assert own.query("MATCH (m:Movie) RETURN count(m) AS movies") == [{"movies": 1}]


def test_a_small_transaction_limit_gets_a_clear_message_and_a_way_through(own):
    ratings = heavy_tailed(40_000).ratings
    run_cypher(wipe(own), "CREATE (:Movie)")
    own.load(ratings)
    assert (own.status().ratings, own.load(ratings).added) == (len(ratings), 0)
    with pytest.raises(ServerError, match="score --batched"):
        own.score()
    assert own.query("MATCH (u:User) RETURN count(u.credibility) AS scored") == [{"scored": 0}]
    own.score("hits", batched=True)
    assert own.query("MATCH (u:User) RETURN count(u.credibility) AS scored") == [{"scored": ratings.n_users}]


def test_a_batch_that_does_not_fit_is_published_in_smaller_ones(own, monkeypatch):
    ratings = heavy_tailed(40_000).ratings
    own.load(ratings)
    halved = []

    def noting(commit, rows):
        try:
            commit(rows)
        except TransactionTooLargeError:
            halved.append(len(rows))
            raise

    monkeypatch.setattr(pieces, "halving", lambda commit, smallest: halving(partial(noting, commit), smallest))
    monkeypatch.setattr(writes, "NODES_PER_COMMIT", len(ratings))
    monkeypatch.setattr(filing, "CASES_PER_PIECE", len(ratings))
    own.score(batched=True)
    assert ratings.n_users in halved
    assert own.query("MATCH (u:User) RETURN count(u.credibility) AS scored") == [{"scored": ratings.n_users}]
    assert not own.status().unfinished_publish


def test_a_single_row_that_does_not_fit_is_an_error(own):
    tried = []

    def too_large(rows):
        tried.append((rows.start, rows.stop))
        return lambda transaction: transaction.raw.run("UNWIND range(1, 200000) AS n CREATE (:Movie {n: n})").consume()

    with pytest.raises(ServerError, match="too little memory"):
        commit_each(own.connection.open(), in_pieces(too_large, 4, 4))
    assert tried == [(0, 4), (0, 2), (0, 1)]
