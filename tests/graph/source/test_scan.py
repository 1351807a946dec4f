import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph.graph.database import Transaction
from repgraph.graph.source import scan
from repgraph.graph.source.edges import read_all_edges
from repgraph.graph.state import read_state
from tests.helpers import small_market

ODDITIES = """
    MATCH (u:User) WITH u ORDER BY u.id LIMIT 1
    MATCH (s:Service) WITH u, s ORDER BY s.id LIMIT 1
    CREATE (u)-[:RATED {score: 'five', at: 'noon', verified: true, blocked: true, address: 'a1'}]->(s),
           (u)-[:RATED {score: 2, at: date('1960-02-03'), aspect_speed: 'x'}]->(:Service {id: 7}),
           (:User {id: 7})-[:RATED {score: 3}]->(s), (:User)-[:RATED]->(s), (:User {id: 'idle'}),
           (u)-[:RATED {score: 1}]->(:Movie {id: 'film'}), (:Critic {id: 'critic'})-[:RATED {score: 1}]->(s),
           (u)-[:RATED {score: 4}]->(both:User:Service {id: 'both'})-[:RATED {score: 5}]->(s)"""


@pytest.fixture
def database(graph, monkeypatch):
    graph.load(small_market().ratings)
    monkeypatch.setattr(scan, "FEWEST_EDGES", 0)
    monkeypatch.setattr(scan, "OVERLAP", 20)
    return graph.connection.open()


def ratings_of(read):
    ids, edges, unnamed = read
    edges = edges.with_columns(user=pl.Series(ids.tolist()).gather(edges["user"]))
    return ids.tolist(), edges.schema, sorted(map(repr, edges.rows())), unnamed


def scanned(database):
    return scan.scan_edges(database, read_state(database).edges, ["aspect_speed", "aspect_support"], marks=True)


def test_a_scan_finds_what_a_walk_from_each_user_does(database, cypher, monkeypatch):
    cypher(ODDITIES)
    found = ratings_of(scanned(database))
    monkeypatch.setattr(scan, "FEWEST_EDGES", 10**9)
    assert found == ratings_of(read_all_edges(database, read_state(database), marks=True))
    assert found[-1] == 2


def test_a_node_that_became_someone_else_meanwhile_is_given_no_ratings(database, cypher, monkeypatch):
    user, pages = small_market().ratings.user_ids[0], scan._pages

    def renaming(*arguments, **options):
        cypher("MATCH (u:User {id: $id}) SET u.id = 'someone else'", id=user)
        return pages(*arguments, **options)

    monkeypatch.setattr(scan, "_pages", renaming)
    ids, edges, _ = scanned(database)
    assert not {user, "someone else"} & set(ids)
    assert len(edges) == len(small_market().ratings) - small_market().ratings.user_degree[0]


def test_deletions_that_open_a_gap_between_pages_lose_no_rating(database, cypher, monkeypatch):
    run = Transaction.run

    def deleting(self, name, /, **parameters):
        rows = run(self, name, **parameters)
        if name == "source/edges/page" and not parameters["skip"]:
            cypher("MATCH ()-[r:RATED]->() WITH r LIMIT 100 DELETE r")
        return rows

    monkeypatch.setattr(scan, "in_parallel", lambda work, items: list(map(work, items)))
    monkeypatch.setattr(Transaction, "run", deleting)
    _, edges, _ = read_all_edges(database, read_state(database), marks=False)
    assert len(edges) == len(small_market().ratings) - 100


def test_a_server_that_cannot_parse_the_scan_is_read_by_users(database, monkeypatch):
    run = Transaction.run
    monkeypatch.setattr(
        Transaction,
        "run",
        lambda self, name, /, **rest: (
            list(self.raw.run("RETURN gone(1)")) if "ends" in name else run(self, name, **rest)
        ),
    )
    assert len(read_all_edges(database, read_state(database), marks=False)[1]) == len(small_market().ratings)


@given(st.lists(st.tuples(st.integers(0, 30), st.integers(0, 15)), min_size=1, max_size=5))
def test_joined_pages_have_each_edge_once_and_no_gap(spans):
    pages = [list(range(start, start + length)) for start, length in spans]
    edges = scan.joined([pl.DataFrame({"edge": page, "copy": page}, {"edge": int, "copy": int}) for page in pages])
    if edges is not None:
        assert edges["copy"].to_list() == list(range(pages[0][0], max(map(max, pages)) + 1))
