import json

import pytest

from tests.helpers import everything


def test_parameters_are_text_unless_typed(graph, cli):
    graph.load([("007", "cafe", 4, "2024-05-01")])
    text = "MATCH (u:User {id: $id})-[r]->() RETURN u, r.score + $more AS score, r.at AS at"
    [row] = json.loads(cli("query", text, "--param", "id=007", "--param", "more:=1", "--format", "json").out)
    assert (row["u"], row["score"]) == ({"id": "007"}, 5)
    assert row["at"].startswith("2024-05-01T00:00:00")


@pytest.mark.parametrize(
    "text",
    [
        "CREATE (:User {id: 'eve'})",
        "MATCH (u:User) DETACH DELETE u",
        "PROFILE MATCH (u:User) SET u.credibility = 1",
        "MATCH (u:User) CALL (u) { SET u.x = 1 } IN TRANSACTIONS",
        "DROP CONSTRAINT repgraph_user_id",
        "CALL db.createLabel('X')",
        "CREATE USER eve SET PASSWORD 'long enough'",
        "SHOW USERS",
        "CALL dbms.listConfig()",
        "LOAD CSV FROM 'file:///neo4j.conf' AS line RETURN line",
        "RETURN COLLECT { LOAD CSV FROM 'file:///neo4j.conf' AS line RETURN line }",
    ],
)
def test_it_neither_writes_nor_reads_files(graph, cli, text):
    graph.load([("ann", "cafe", 4)])
    before = everything(graph)
    assert "only reads" in cli("query", text, expect=1).err
    assert everything(graph) == before


def test_a_syntax_error_is_one_line(graph, cli):
    message = cli("query", "MATHC (n) RETURN n", expect=1).err
    assert "MATHC" in message
    assert message.count("\n") == 1
