"""A database that has indexes of its own, or names of its own, before repgraph comes."""

import pytest

from repgraph import ServerError
from repgraph.graph import indexes
from tests.graph.schemas import schema, unmigrated

ROWS = [("ann", "cafe", 4), ("bob", "cafe", 2)]
TOO_LONG_TO_INDEX = "x" * 20_000
FILMS = '[graph]\nuser_id = "userId"\nservice = "Movie"\nservice_id = "movieId"\n'


@pytest.fixture
def newcomer(graph, monkeypatch):
    """Connects with the given settings to a database that repgraph has never seen. Nothing may be tried twice."""
    monkeypatch.setattr(indexes, "RACE_ATTEMPTS", 1)
    with unmigrated(graph) as connect:
        yield connect


def create_failed_index(cypher, label, name):
    cypher(f"CREATE (:{label} {{{name}: $value}})", value=TOO_LONG_TO_INDEX)
    cypher(f"CREATE INDEX theirs FOR (n:{label}) ON (n.{name})")
    while (state := cypher("SHOW INDEXES YIELD name, state WHERE name = 'theirs'")[0]["state"]) == "POPULATING":
        pass
    assert state == "FAILED"


def on(label, graph):
    return {(properties, unique) for _, own, properties, unique in schema(graph) if own == label}


def test_their_index_and_their_constraint_on_the_ids_are_used(newcomer, graph, cypher):
    cypher("CREATE INDEX theirs FOR (u:User) ON (u.id)")
    cypher("CREATE CONSTRAINT their_key FOR (s:Service) REQUIRE s.id IS UNIQUE")
    ours = newcomer()
    ours.run(ROWS, method="mean")
    assert (ours.load(ROWS).added, ours.service("cafe").reputation, ours.status().format) == (0, 3, 4)
    on_ids = {name for name, label, key, _ in schema(graph) if label in ("User", "Service") and key == ("id",)}
    assert on_ids == {"theirs", "their_key"}


@pytest.mark.parametrize("indexed", [True, False])
def test_a_repeated_id_is_named_with_a_query_that_lists_them(newcomer, graph, cypher, indexed):
    cypher("CREATE (:User {id: 'twin'}), (:User {id: 'twin'}), (:User {id: 'ann'})")
    if indexed:
        cypher("CREATE INDEX theirs FOR (u:User) ON (u.id)")
    before = schema(graph)
    with pytest.raises(ServerError, match="several User nodes have the id 'twin'") as caught:
        newcomer().load(ROWS)
    assert cypher(str(caught.value).partition("This lists them: ")[2]) == [{"id": "twin", "nodes": 2}]
    assert schema(graph) == before


@pytest.mark.parametrize(("label", "name"), [("Article", "body"), ("Service", "category")])
def test_a_failed_index_of_theirs_stops_nothing(newcomer, cypher, label, name):
    create_failed_index(cypher, label, name)
    assert newcomer().run(ROWS, method="mean")[1].ratings == 2


def test_a_failed_index_on_the_ids_comes_with_the_statement_to_run(newcomer, cypher):
    create_failed_index(cypher, "User", "id")
    with pytest.raises(ServerError, match=r":User\(id\) has failed") as caught:
        newcomer().load(ROWS)
    cypher("MATCH (u:User) DELETE u")
    cypher(str(caught.value).partition("run: ")[2])
    assert newcomer().load(ROWS).added == 2


def test_a_graph_in_place_gets_indexes_in_its_own_names_and_no_constraint(newcomer, graph, cypher):
    cypher("CREATE CONSTRAINT theirs FOR (m:Movie) REQUIRE m.movieId IS UNIQUE")
    newcomer(FILMS).migrate()
    assert on("Service", graph) == set()
    assert on("User", graph) == {(("userId",), False), (("ringId",), False)}
    looked_up_by = [("reputation",), ("rankScore",), ("category",), ("category", "rankScore")]
    assert on("Movie", graph) == {(("movieId",), True), *((properties, False) for properties in looked_up_by)}

    assert newcomer(FILMS + 'prefix = "rg_"').migrate() == []
    assert (("category", "rg_rankScore"), False) in on("Movie", graph)
    assert newcomer().migrate() == []
    assert (("id",), True) in on("Service", graph)


def test_one_label_may_hold_both_ends_under_any_name(newcomer, graph):
    newcomer('[graph]\nuser = "Peer `x`"\nservice = "Peer `x`"\nuser_id = "no.)"\nservice_id = "no.)"').migrate()
    assert sum(properties == ("no.)",) for _, label, properties, _ in schema(graph) if label == "Peer `x`") == 1
