"""When `score` finds no ratings, it prints the table that would fit."""

import tomllib

import pytest

from tests.graph.mapping import films
from tests.helpers import everything

SHOP = """
    UNWIND range(1, 6) AS n
    CREATE (c:Account:Customer {email: 'c' + n, customerId: n, age: 30})
    MERGE (p:Product {sku: 'p' + n % 2, price: 9.5 + n % 2, name: 'Thing', category: 'tools'})
    CREATE (c)-[:REVIEWED {helpful: 2, stars: toString(1 + n % 5), created_at: '2024-01-0' + n}]->(p),
      (c)-[:BOUGHT {quantity: 1}]->(p), (c)-[:BOUGHT {quantity: 2}]->(p), (c)-[:VIEWED]->(p)"""
PEERS = """
    CREATE (a:Händler {name: 'a'})-[:BEWERTET {sterne: 4, wann: 1700000000000}]->(b:Händler {name: 'b'}),
      (b)-[:BEWERTET {sterne: 2, wann: 1700000001000}]->(a)"""
OWN_NAMES = "CREATE (:User {id: 1})-[:RATED {score: 4, at: 1700000000}]->(:Service {id: 2})"


def offered(cli):
    message = cli("score", expect=1).err
    return message[message.rindex("[graph]") :]


def test_the_film_example_is_recognised_and_left_as_it_was(few, cli, cypher):
    before = everything(few), cypher("MATCH (n) RETURN count(n) AS nodes")
    assert tomllib.loads(offered(cli))["graph"] == films.TABLE | {"name": "title"}
    assert (everything(few), cypher("MATCH (n) RETURN count(n) AS nodes")) == before


@pytest.mark.parametrize(
    ("data", "names", "ratings"),
    [
        (SHOP, "Customer customerId Product sku REVIEWED stars created_at", 6),
        (PEERS, "Händler name Händler name BEWERTET sterne wann", 2),
        (OWN_NAMES, "User id Service id RATED score", 1),
    ],
)
def test_the_table_works_as_printed(graph, mapped, cli, cypher, tmp_path, data, names, ratings):
    cypher(data)
    table = offered(cli)
    assert list(tomllib.loads(table)["graph"].values()) == names.split()
    (tmp_path / "repgraph.toml").write_text(table, encoding="utf-8")
    cli("score")
    assert (graph.status().run.ratings, graph.status().run.malformed) == (ratings, 0)


@pytest.mark.parametrize("slip", [{"service": "Film"}, {"user_id": "userID"}, {"score": "stars"}, {"rated": "rated"}])
def test_a_slip_in_the_table_is_corrected_and_the_scores_stand(few, mapped, cli, in_settings, slip):
    mapped(prefix="rg_").score("mean")
    in_settings(prefix="rg_", **slip)
    assert tomllib.loads(offered(cli))["graph"] == films.TABLE | {"name": "title", "prefix": "rg_"}
    assert mapped(prefix="rg_").service("10").reputation == 4


def test_a_graph_with_nothing_like_ratings_gets_no_table(graph, mapped, cli, cypher, in_settings):
    cypher("CREATE (:Person {name: 'a'})-[:ACTED_IN {roles: ['b'], year: 1999}]->(:Movie {title: 'c'})")
    assert "repgraph load" in cli("score", expect=1).err
    in_settings()
    assert "no other relationship with a score" in cli("score", expect=1).err
