"""How `user`, `ring`, the page and the subgraph show links."""

import networkx as nx
import pytest
from playwright.sync_api import expect

from repgraph.graph.queries import query
from repgraph.values.explanation import LinkLine, SharedLink, Sharer
from repgraph.values.mapping import OWN_SCHEMA
from tests.helpers import run_cypher
from tests.report import market
from tests.report.browsing import card, column, tour, visit

PHONE, TABLET, OWN, CARRIER, RAW = "a1" * 16, "b2" * 16, "c3" * 16, "d4" * 16, "198.51.100.7"
CROWD = 3_000
CROOKS = [f"crook-{number}" for number in range(6)]
USERS = {
    ("device", PHONE): [*CROOKS[:4], "user-0"],
    (market.MARKUP, TABLET): market.AWKWARD[:5],
    ("device", OWN): CROOKS[:1],
    ("address", RAW): CROOKS[4:],
    ("address", CARRIER): [*CROOKS, *(f"passer-{number}" for number in range(CROWD))],
}


@pytest.fixture(scope="module")
def linked(planted, ring):
    run_cypher(
        planted,
        """UNWIND $links AS each CREATE (link:Link {kind: each[0], key: each[1]})
           FOREACH (id IN each[2] | MERGE (u:User {id: id}) CREATE (u)-[:USED]->(link))""",
        links=[[*link, users] for link, users in USERS.items()],
    )
    run_cypher(planted, "MATCH (:User {id: 'crook-0'})-[r:RATED]->() SET r.verified = false")
    planted.verdict_on_user("crook-3", "fraud")
    return planted


def test_a_user_has_their_links_with_the_rarest_shared_one_first(linked):
    others = [Sharer("crook-3", True, "fraud"), *(Sharer(user, True, None) for user in CROOKS[1:3])]
    assert linked.user("crook-0").links == [
        LinkLine("device", PHONE, 5, False, [*others, Sharer("user-0", False, None)]),
        LinkLine("address", CARRIER, CROWD + 6, True, []),
        LinkLine("device", OWN, 1, False, []),
    ]


def test_a_ring_has_the_links_that_several_members_used(linked, ring):
    assert linked.ring(ring.id).links == [
        SharedLink(market.MARKUP, TABLET, 5, sorted(market.AWKWARD[:5])),
        SharedLink("address", None, 2, CROOKS[4:]),
        SharedLink("device", PHONE, 5, CROOKS[:4]),
        SharedLink("address", CARRIER, CROWD + 6, CROOKS),
    ]


def test_the_terminal_shows_them(linked, ring, cli):
    user, shown = cli("user", "crook-0").out, cli("ring", ring.id).out
    assert "crook-3 (fraud), crook-1 (flagged), crook-2 (flagged), user-0" in user
    assert "too many to list" in user
    assert "crook-0, crook-1, crook-2, crook-3 and 2 more" in shown
    assert RAW not in shown + cli("user", "crook-5", "--format", "json").out


@pytest.mark.parametrize(
    "name",
    ["lookup/links/of_users", "lookup/links/of_ring", "report/subgraph", "source/links/add", "source/links/remove"],
)
def test_no_query_walks_a_hub(linked, ring, name):
    def hits(step):
        return step["dbHits"] + sum(map(hits, step.get("children", [])))

    users = [CROOKS] if name.endswith("add") else CROOKS[:1]
    given = {"id": ring.id, "ids": CROOKS, "most": 50, "users": users, "kinds": ["address"], "keys": [CARRIER]}

    def cost(transaction):
        return hits(transaction.run(f"PROFILE {query(name, OWN_SCHEMA)}", given).consume().profile)

    with linked.connection.open().driver.session() as session:
        with session.begin_transaction() as transaction:
            with_hub = cost(transaction)
            transaction.rollback()
        with session.begin_transaction() as transaction:
            transaction.run("MATCH (u:User)-[used:USED]->() WHERE u.id =~ 'passer-...+' DELETE used").consume()
            assert with_hub - cost(transaction) < CROWD / 10
            transaction.rollback()


def test_the_subgraph_has_the_shared_links_and_only_members_edges(linked, ring, tmp_path):
    subgraph = linked.ring_graph(ring.id)
    found = {key: node["accounts"] for key, node in subgraph.nodes(data=True) if node["kind"] == "Link"}
    assert found == {
        f"link:{market.MARKUP}:{TABLET}": 5,
        "link:address:2": 2,
        f"link:address:{CARRIER}": CROWD + 6,
        f"link:device:{PHONE}": 5,
    }
    assert sorted(subgraph.predecessors(f"link:address:{CARRIER}")) == [f"user:{user}" for user in CROOKS]
    assert {edge.get("verified") for *_, edge in subgraph.out_edges("user:crook-0", data=True)} == {False, None}
    for file, read in ((tmp_path / "ring.gexf", nx.read_gexf), (tmp_path / "ring.graphml", nx.read_graphml)):
        linked.export_ring(ring.id, file)
        assert read(file).nodes[f"link:device:{PHONE}"]["linkKind"] == "device"
        assert RAW not in file.read_text(encoding="utf-8")


def test_py2neo_has_them_too(linked, ring):
    subgraph = linked.ring_py2neo(ring.id)
    assert sum(type(edge).__name__ == "USED" for edge in subgraph.relationships) == 5 + 2 + 4 + 6


def test_the_page_lists_and_draws_them(linked, ring, page, tmp_path):
    file = linked.report(tmp_path / "report.html").path
    assert RAW not in file.read_text(encoding="utf-8")
    visit(page, file, "ring", ring.id)
    shared = card(page, "Shared links")
    assert column(shared, 1) == [market.MARKUP, "address", "device", "address"]
    assert column(shared, 5) == ["5", "2", "5", "3,006"]
    count = "selector => document.querySelector('.canvas')._cyreg.cy.$(selector).length"
    assert (page.evaluate(count, ".shared"), page.evaluate(count, ".used")) == (3, 5 + 2 + 4)
    shared.get_by_role("link", name="crook-0").first.click()
    expect(card(page, "Links")).to_contain_text("crook-3 ✕ Fraud")
    assert column(card(page, "Links"), 3)[1:] == ["Too many to list", "Nobody"]
    tour(page, file)
