"""Links and verified marks on a graph that is scored in place."""

import pytest

from repgraph.graph.read.snapshot import take_snapshot
from repgraph.graph.state import read_state
from repgraph.values.ratings import UNMARKED, UNVERIFIED, VERIFIED
from tests.helpers import wipe

SHARED, OWN = "a" * 32, "b" * 32


@pytest.fixture
def films(few, mapped, cypher):
    cypher(
        """UNWIND $uses AS use MATCH (u:User {userId: use[0]})
           MERGE (link:Link {kind: 'device', key: use[1]}) MERGE (u)-[:USED]->(link)""",
        uses=[[1, SHARED], [2, SHARED], [2, OWN]],
    )
    cypher("MATCH (:User {userId: 1})-[r:RATED]->(m) SET r.bought = CASE m.movieId WHEN 10 THEN 1 ELSE 'false' END")
    graph = mapped(verified="bought")
    graph.score("mean")
    return graph


def test_they_are_read_and_shown(films):
    database = films.connection.open()
    ratings = take_snapshot(database, read_state(database)).ratings
    assert sorted(ratings.links["device"].sharers) == [1, 2]
    assert ratings.verified.tolist() == [VERIFIED, UNMARKED, UNVERIFIED, UNMARKED]
    assert [(link.key, [other.user for other in link.others]) for link in films.user("2").links] == [
        (SHARED, ["1"]),
        (OWN, []),
    ]


def test_a_backup_carries_them_into_a_store_of_our_own(films, graph, tmp_path):
    before = films.user("1")
    films.backup(tmp_path / "backup")
    wipe(graph).restore(tmp_path / "backup")
    (graph.home / "restored-repgraph.toml").unlink()
    after = graph.user("1")
    assert (after.links, [line.verified for line in after.ratings]) == (before.links, [False, True])


@pytest.mark.parametrize("deletion", ["MATCH (u)-[r:RATED]->() DELETE r", "DETACH DELETE u"])
def test_forgetting_leaves_no_link_of_theirs(films, cypher, deletion):
    cypher("CREATE (:Link {url: 'not ours'})")
    cypher(f"MATCH (u:User {{userId: 2}}) {deletion}")
    films.forget("2")
    left = cypher("MATCH (l:Link) RETURN l.key AS key, [(u)-[:USED]->(l) | u.userId] AS users ORDER BY key")
    assert left == [{"key": SHARED, "users": [1]}, {"key": None, "users": []}]
