"""No command adds, changes or deletes a rating or a node of a graph in place."""

import pytest

from repgraph import InputError, NotFoundError, UsageError
from tests.graph.mapping import films
from tests.helpers import everything, stored_ratings, wipe, write_ratings


@pytest.mark.parametrize(
    "command",
    [
        ("load", "new.csv"),
        ("load", "new.csv", "--dry-run"),
        ("load", "new.csv", "--sync", "--force"),
        ("run", "new.csv"),
        ("withdraw", "1", "10"),
        ("forget", "1"),
    ],
)
def test_a_command_that_would_change_ratings_is_refused(few, cli, in_settings, tmp_path, command):
    in_settings()
    write_ratings(tmp_path / "new.csv", [("1", "10", 1)])
    cli("score", "--method", "mean")
    before = everything(few)
    assert "repgraph only reads" in cli(*command, expect=2).err
    assert everything(few) == before


@pytest.mark.parametrize("deletion", ["MATCH (u)-[r:RATED]->() DELETE r", "DETACH DELETE u"])
def test_forget_erases_what_repgraph_added_once_the_ratings_are_gone(graph, mapped, cypher, deletion):
    films.fill(graph, films.ratings())
    in_place = mapped(prefix="rg_")
    in_place.score(compute="numpy")
    in_place.verdict_on_user(films.CROOK, "fraud")
    in_place.block(films.CROOK)
    with pytest.raises(UsageError, match=f"delete the 6 ratings of user '{films.CROOK}'"):
        in_place.forget(films.CROOK)
    cypher(f"MATCH (u:User {{userId: $id}}) {deletion}", id=int(films.CROOK))
    before = films.theirs(graph, "rg_")
    assert in_place.forget(films.CROOK, rescore=False).users[0].verdicts == 1
    assert films.theirs(graph, "rg_") == before
    left = cypher("MATCH (u {userId: $id}) RETURN keys(u) AS keys, COUNT { (u)--() } AS edges", id=int(films.CROOK))
    assert left == ([] if "DETACH" in deletion else [{"keys": ["userId"], "edges": 0}])
    assert (in_place.verdicts(), in_place.blocks(past=True)) == ([], [])
    assert films.CROOK not in in_place.changes().newly_flagged


def test_a_block_stops_later_ratings_without_marking_them(few, mapped, cypher):
    in_place = mapped()
    in_place.block("2")
    cypher("MATCH (u {userId: 2}), (m {movieId: 20}) CREATE (u)-[:RATED {rating: 5, timestamp: timestamp() + 9}]->(m)")
    assert in_place.score("mean").blocked == 1
    assert in_place.service("20").reputation == 1.5


@pytest.fixture
def backup(few, mapped, tmp_path):
    in_place = mapped(name="title")
    in_place.verdict_on_user("2", "honest")
    in_place.verdict_on_user("3", "fraud")
    in_place.block("3")
    assert in_place.backup(tmp_path / "films.repgraph").ratings == len(films.FEW)
    return tmp_path / "films.repgraph"


def test_a_restore_in_place_brings_back_only_verdicts_and_blocks(backup, graph, mapped, neo4j_server):
    in_place = mapped(name="title")
    with pytest.raises(InputError, match="has verdicts or blocks already"):
        in_place.restore(backup)
    films.fill(wipe(graph), [row for row in films.FEW if row[0] != 2])
    before = films.theirs(graph, "verdict")
    restored = in_place.restore(backup)
    assert (restored.ratings, restored.verdicts, restored.blocks) == (0, 1, 1)
    assert "Left out 1 verdict on users that the graph does not have." in restored.notes
    assert films.theirs(graph, "verdict") == before
    in_place.score("mean")
    assert in_place.user("3").flagged
    assert in_place.check_block("3").blocked


def test_without_the_table_a_backup_is_restored_only_into_an_empty_database(backup, graph, neo4j_server):
    before = everything(graph)
    with pytest.raises(InputError, match='service_id = "movieId"'):
        graph.restore(backup)
    assert everything(graph) == before

    wipe(graph).restore(backup)
    (neo4j_server.home / "restored-repgraph.toml").unlink()
    assert not (neo4j_server.home / "repgraph.toml").exists()
    assert stored_ratings(graph) == sorted((str(user), str(film), *rest) for user, film, *rest in films.FEW)
    assert (graph.service("10").name, graph.user("3").verdict) == ("Film 10", "fraud")
    with pytest.raises(NotFoundError, match="nothing is scored"):
        graph.top()
