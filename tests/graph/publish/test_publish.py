import pytest

from repgraph import NotFoundError, RepgraphError
from repgraph.graph.database import Transaction
from tests.helpers import as_rows, everything, small_market, wipe

NUMPY = {"compute": "numpy"}


@pytest.fixture
def scored(graph):
    graph.run(small_market().ratings, **NUMPY)
    return graph


def without_runs(graph):
    """Nor the queue and the record, which hold times and history."""
    history = ("'Run'", "'RepgraphCase'", "'RepgraphEvent'", "'RepgraphRecord'")
    return [node for node in everything(graph) if not any(label in node for label in history)]


@pytest.fixture
def failing_at_the_end(monkeypatch):
    """The job breaks off after it has written every node."""
    run = Transaction.run

    def interrupted(self, name, /, **parameters):
        if name == "publish/run":
            raise RepgraphError("interrupted")
        return run(self, name, **parameters)

    return lambda: monkeypatch.setattr(Transaction, "run", interrupted)


def test_the_graph_has_the_documented_shape(scored, cypher):
    market = small_market()
    [ring] = cypher(
        """MATCH (ring:Ring) RETURN ring.size AS size,
             COLLECT { MATCH (u:User {flagged: true, ringId: ring.id})-[:MEMBER_OF]->(ring) RETURN u.id } AS members,
             COLLECT { MATCH (ring)-[t:TARGETS {direction: 'up'}]->(s) WHERE t.shift > 0 RETURN s.id } AS targets"""
    )
    assert set(ring["members"]) == set(market.ratings.user_ids[market.attackers])
    assert set(ring["targets"]) == set(market.ratings.service_ids[market.targets])
    assert ring["size"] == len(ring["members"])
    for service in cypher("MATCH (s:Service) RETURN properties(s) AS s"):
        assert service["s"]["reputationLow"] <= service["s"]["reputation"] <= service["s"]["reputationHigh"]
        assert {"meanRating", "ratingCount", "reputation_speed", "hitsReputation"} <= service["s"].keys()
    [run] = cypher("MATCH (run:Run) RETURN properties(run) AS run")
    assert {"id", "method", "compute", "settings", "startedAt", "finishedAt"} <= run["run"].keys()


def test_nothing_of_an_earlier_method_stays(scored):
    for method in ("hmrep", "dsw", "mean"):
        scored.score(method, **NUMPY)
    after_others = without_runs(scored)
    wipe(scored).run(small_market().ratings, method="mean")
    assert after_others == without_runs(scored)


def test_a_node_that_lost_its_ratings_loses_its_scores(graph, cypher):
    graph.run([("ann", "cafe", 4), ("bob", "bar", 2)], method="mean")
    cypher("MATCH (:User {id: 'bob'})-[r]->() DELETE r")
    graph.score("mean")
    assert cypher("MATCH (n) WHERE n.id IN ['bob', 'bar'] RETURN keys(n) AS keys") == [{"keys": ["id"]}] * 2


def test_a_score_that_someone_overwrote_is_put_right(scored, cypher):
    before = without_runs(scored)
    cypher("MATCH (u:User) SET u.credibility = 7")
    cypher("MATCH (s:Service) REMOVE s.reputation")
    scored.score(**NUMPY)
    assert without_runs(scored) == before


def test_a_failed_publish_leaves_the_old_run_whole(scored, failing_at_the_end):
    before = everything(scored)
    failing_at_the_end()
    with pytest.raises(RepgraphError, match="interrupted"):
        scored.score("mean")
    assert everything(scored) == before


def test_a_batched_publish_that_broke_off_shows_and_the_next_run_mends_it(
    scored, failing_at_the_end, monkeypatch, tmp_path
):
    before = without_runs(scored)
    failing_at_the_end()
    with pytest.raises(RepgraphError, match="interrupted"):
        scored.score("hits", batched=True, **NUMPY)
    monkeypatch.undo()
    assert scored.status().unfinished_publish
    with pytest.raises(NotFoundError, match="cut short"):
        scored.export(tmp_path)
    scored.score(batched=True, **NUMPY)
    assert not scored.status().stale
    assert without_runs(scored) == before


@pytest.mark.parametrize("batched", [False, True])
def test_a_write_that_the_server_refuses_stops_the_publish(graph, cypher, batched):
    graph.load([("ann", "cafe", 4), ("bob", "bar", 2)])
    cypher("CREATE CONSTRAINT refusing FOR (u:User) REQUIRE u.scoredBy IS UNIQUE")
    try:
        with pytest.raises(RepgraphError, match=r"already exists .*scoredBy"):
            graph.score("mean", batched=batched)
    finally:
        cypher("DROP CONSTRAINT refusing")
    assert cypher("MATCH (n) WHERE n:Run OR n.scoredBy IS NOT NULL RETURN n") == []


def test_a_ring_keeps_its_id_while_it_is_mostly_the_same_people(scored):
    [ring] = scored.rings()
    member = scored.ring(ring.id).members[0].user
    scored.load([("recruit", *row[1:]) for row in as_rows(small_market().ratings) if row[0] == member])
    scored.score(**NUMPY)
    assert [(each.id, each.size) for each in scored.rings()] == [(ring.id, ring.size + 1)]


def test_old_runs_are_pruned(graph, cypher):
    graph.load([("ann", "cafe", 4)])
    ids = [graph.score("mean", settings={"keep_runs": 2}).id for _ in range(4)]
    assert [row["id"] for row in cypher("MATCH (run:Run) RETURN run.id AS id ORDER BY run.finishedAt")] == ids[2:]


def test_a_property_name_from_the_graph_never_becomes_cypher(scored, cypher):
    cypher("MATCH (store:RepgraphStore) SET store.userProperties = store.userProperties + 'x: 1} DETACH DELETE u //'")
    before = everything(scored)
    with pytest.raises(RepgraphError, match="among repgraph's user properties"):
        scored.score()
    assert everything(scored) == before
