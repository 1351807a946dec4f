import pytest

from repgraph import NotFoundError, UsageError
from tests.helpers import as_rows, everything, small_market, stored_ratings

TWICE = [("ann", "cafe", 1.0, 1700000000.0), ("ann", "cafe", 5.0, 1700000060.0), ("bob", "cafe", 3.0, None)]


@pytest.mark.parametrize("rescore", [True, False])
def test_forget_leaves_no_trace_of_the_person(graph, cypher, rescore):
    graph.run(small_market().ratings, compute="numpy")
    ring = graph.ring(graph.rings()[0].id)
    user = ring.members[0].user
    graph.verdict_on_user(user, "fraud")
    graph.block(user)
    assert sum(f"'{user}'" in node for node in everything(graph)) >= 3

    forgotten = graph.forget(user, rescore=rescore)
    assert not any(user in node for node in everything(graph))
    assert "blockFilter" not in cypher("MATCH (store:RepgraphStore) RETURN keys(store) AS keys")[0]["keys"]
    assert stored_ratings(graph) == [row for row in as_rows(small_market().ratings) if row[0] != user]
    assert graph.ring(ring.id).size == ring.size - 1
    assert graph.status().stale != rescore
    assert "older backups" in forgotten.remains


def test_forgetting_the_only_user_works(graph, cli):
    graph.run([("ann", "cafe", 4)], method="mean")
    assert "What remains" in cli("forget", "ann").out
    assert graph.top() == []


def test_one_unknown_user_stops_the_whole_erasure(graph):
    graph.load(TWICE)
    with pytest.raises(NotFoundError):
        graph.forget("ann", "nobody")
    assert stored_ratings(graph) == TWICE


def test_withdraw_takes_one_rating_and_the_earlier_one_counts_again(graph, cli):
    graph.run(TWICE, method="mean")
    with pytest.raises(UsageError, match="--at"):
        graph.withdraw("ann", "cafe")
    cli("withdraw", "ann", "cafe", "--at", "2023-11-14T22:14:20Z")
    assert stored_ratings(graph) == [TWICE[0], TWICE[2]]
    assert graph.status().stale
    graph.score("mean")
    assert graph.service("cafe").reputation == 2
    assert graph.withdraw("bob", "cafe") == 1
    with pytest.raises(NotFoundError):
        graph.withdraw("ann", "bar")
