"""A property of theirs is never overwritten unasked, and a node may be both a user and a service."""

import pytest

from repgraph import InputError, NotFoundError, UsageError, score_file
from repgraph.scoring.registry import METHODS
from tests.graph.mapping import films
from tests.helpers import everything, read_csv, small_market

PEERS = {"user": "Trader", "user_id": "handle", "service": "Trader", "service_id": "handle", "rated": "TRUSTS"}
TRUST = [("ann", "bob", 5), ("ann", "cy", 3), ("bob", "ann", 2), ("dee", "bob", 4), ("cy", "bob", 3)]


@pytest.mark.parametrize("batched", [False, True])
@pytest.mark.parametrize(
    ("node", "name"),
    [
        ("Movie {movieId: 10}", "reputation"),
        ("Movie {movieId: 10}", "trend"),
        ("User {userId: 2}", "flagged"),
        ("User {userId: 2}", "verdict"),
    ],
)
def test_a_run_refuses_to_replace_their_property_and_offers_a_prefix(few, mapped, cypher, node, name, batched):
    cypher(f"MATCH (n:{node}) SET n.{name} = 'theirs'")
    before = everything(few)
    with pytest.raises(InputError, match=f"'{name}' on 1 {node.split()[0]} node.*prefix = \"rg_\""):
        mapped().score("mean", batched=batched)
    assert everything(few) == before
    mapped(prefix="rg_").score("mean", batched=batched)
    assert cypher(f"MATCH (n:{node}) RETURN n.{name} AS value") == [{"value": "theirs"}]
    assert cypher("MATCH (m:Movie {movieId: 10}) RETURN m.rg_reputation AS value") == [{"value": 4}]


def test_a_later_node_or_a_later_method_is_checked_too(few, mapped, cypher):
    cypher("MATCH (u:User) SET u.hitsCredibility = 'theirs'")
    cypher("CREATE (:Movie {movieId: 30, reputation: 'cult', rankScore: 9, ratingCount: 9})")
    in_place = mapped()
    in_place.score("mean")
    assert [line.service for line in in_place.top()] == ["10", "20"]
    with pytest.raises(InputError, match="'hitsCredibility' on 3 User nodes"):
        in_place.score("robust")
    films.fill(few, [(1, 30, 4, None)])
    assert in_place.service("30").reputation is None
    with pytest.raises(InputError, match="on 1 Movie node, such as '30'"):
        in_place.score("mean")


def test_a_verdict_does_not_replace_theirs(few, mapped, cypher):
    cypher("MATCH (u:User {userId: 1}) SET u.verdict = 'acquitted'")
    assert mapped().user("1").verdict is None
    with pytest.raises(InputError, match="'verdict' on 1 User node"):
        mapped().verdict_on_user("1", "fraud")
    assert mapped().verdicts() == []


def test_when_asked_it_overwrites_but_never_what_it_reads(few, mapped, cypher):
    cypher("MATCH (m:Movie) SET m.reputation = 'old', m.trend = m.movieId")
    with pytest.raises(UsageError, match="reads 'trend'"):
        mapped(service_id="trend", overwrite=True).score("mean")
    mapped(overwrite=True).score("mean")
    assert mapped().service("10").reputation == 4


def test_a_first_run_in_the_own_schema_is_as_careful(graph, mapped, cypher):
    cypher("CREATE (:Service {id: 'cafe', reputation: 'cosy'})")
    graph.load([("ann", "cafe", 4)])
    with pytest.raises(InputError, match="prefix"):
        graph.score("mean")
    mapped({"prefix": "rg_"}).run([("bob", "cafe", 2)], method="mean")
    assert cypher("MATCH (s:Service) RETURN [s.reputation, s.rg_reputation] AS both") == [{"both": ["cosy", 3]}]


@pytest.mark.parametrize("batched", [False, True])
def test_a_new_prefix_moves_the_results_and_the_verdicts(few, mapped, cypher, batched):
    before = films.theirs(few, "rg_")
    mapped().verdict_on_user("3", "fraud")
    mapped().score()
    moved = mapped(prefix="rg_")
    for command in (moved.top, lambda: moved.user("3"), lambda: moved.verdict_on_user("3", "honest"), few.top):
        with pytest.raises(UsageError, match=r"written with .* Movie\.movieId, with no prefix"):
            command()
    assert moved.status().stale
    assert "[graph] has changed" in " ".join(moved.score(batched=batched).notes)
    assert films.theirs(few, "rg_") == before
    assert (moved.user("3").verdict, moved.user("3").flagged, moved.changes().newly_flagged) == ("fraud", True, [])


def test_a_verdict_never_passes_to_another_person(few, mapped, cypher):
    mapped().verdict_on_user("3", "fraud")
    cypher("MATCH (u:User) SET u.number = 4 - u.userId")
    with pytest.raises(UsageError, match="1 verdict would no longer name the user"):
        mapped(user_id="number").score("mean")


@pytest.fixture(params=["one label", "two labels", "the own schema"])
def peers(request, graph, mapped, cypher):
    """People who rate each other, and the property that holds their ids."""
    labels, key, rated, table = {
        "one label": ("Trader", "handle", "TRUSTS", PEERS),
        "two labels": ("Trader:Seller", "handle", "TRUSTS", PEERS | {"service": "Seller"}),
        "the own schema": ("User:Service", "id", "RATED", {}),
    }[request.param]
    cypher(
        f"""UNWIND $rows AS row MERGE (u:{labels} {{{key}: row[0]}}) MERGE (s:{labels} {{{key}: row[1]}})
            CREATE (u)-[:{rated} {{score: row[2]}}]->(s)""",
        rows=[list(row) for row in TRUST],
    )
    return mapped(table), key


def test_a_node_that_is_both_keeps_both_counts(peers, cypher, tmp_path):
    graph, key = peers
    for _ in range(2):
        graph.score("hits", compute="cypher")
    counts = cypher(f"MATCH (n {{scoredBy: 'hits'}}) RETURN n.{key} AS id, [n.userRatingCount, n.ratingCount] AS both")
    assert {row["id"]: row["both"] for row in counts} == {"ann": [2, 1], "bob": [1, 3], "cy": [1, 1], "dee": [1, None]}
    graph.export(tmp_path / "graph")
    score_file(TRUST, method="hits", out=tmp_path / "file")
    for name, kind in (("users.csv", "user"), ("services.csv", "service")):
        ours, files = (
            [(row[kind], row["ratings"]) for row in read_csv(tmp_path / each / name)] for each in ("graph", "file")
        )
        assert ours == files
    assert graph.report(tmp_path / "report.html").services.listed == 3
    with pytest.raises(NotFoundError):
        graph.service("dee")


def test_a_node_that_loses_one_role_keeps_the_other(peers, cypher):
    graph, key = peers
    graph.score("mean")
    cypher(f"MATCH ({{{key}: 'bob'}})-[r]->() DELETE r")
    graph.forget("bob", rescore=False)
    assert (graph.service("bob").reputation, graph.service("bob").ratings) == (4, 3)
    graph.score("mean")
    nodes = {row["id"]: set(row["keys"]) for row in cypher(f"MATCH (n) RETURN n.{key} AS id, keys(n) AS keys")}
    assert nodes["ann"] == nodes["dee"]
    assert nodes["bob"] == nodes["cy"] - nodes["dee"] | {key, "scoredBy"}


@pytest.mark.parametrize("method", METHODS)
def test_no_other_figure_of_a_user_is_named_like_one_of_a_service(method):
    result = score_file(small_market().ratings, method=method)
    assert result.users.keys() & result.services.keys() == {"id", "ratingCount"}
