import sys
from collections import Counter
from datetime import datetime
from xml.etree import ElementTree

import networkx as nx
import pytest

from repgraph import NotFoundError, Repgraph, RepgraphError, UsageError
from tests.report import market

NODES = {"Ring": 1, "User": len(market.MEMBERS), "Service": len(market.TARGETS)}
RATINGS = len(market.MEMBERS) * len(market.TARGETS) + 2


@pytest.fixture(scope="module")
def edges(ring, cypher):
    """How many edges of each type the subgraph has, once a member has private data and a rating without a time."""
    cypher(
        """MATCH (u:User {id: '007'}), (s:Service {id: 'shop-4'})
        SET u.email = 'private' CREATE (u)-[:RATED {score: 2.5}]->(s)"""
    )
    alike = cypher("MATCH (:User {ringId: $id})-[e:SIMILAR_TO]->(:User {ringId: $id}) RETURN count(e) AS n", id=ring.id)
    return {"MEMBER_OF": NODES["User"], "TARGETS": NODES["Service"], "RATED": RATINGS, "SIMILAR_TO": alike[0]["n"]}


def kinds(graph):
    return Counter(kind for _, kind in graph.nodes(data="kind")), Counter(kind for *_, kind in graph.edges(data="kind"))


def test_networkx_has_every_node_and_edge(planted, ring, edges):
    graph = planted.ring_graph(ring.id)
    assert kinds(graph) == (NODES, edges)
    assert {"user:shop-0", "service:shop-0", f"user:{market.CONTROL}"} <= set(graph)
    assert graph.nodes["service:shop-1"]["label"] == market.NAME
    assert "email" not in graph.nodes["user:007"]
    again = graph[f"user:{market.MEMBERS[0]}"]["service:shop-0"].values()
    assert [(edge["score"], type(edge["at"])) for edge in again] == [(3, datetime), (5, datetime)]


@pytest.mark.parametrize(("ending", "read"), [("graphml", nx.read_graphml), ("GEXF", nx.read_gexf)])
def test_files_hold_the_same_graph(cli, ring, edges, tmp_path, ending, read):
    file = tmp_path / f"ring.{ending}"
    cli("ring", ring.id, "--out", file)
    graph = read(file)
    assert kinds(graph) == (NODES, edges)
    assert graph.nodes[f"user:{market.MARKUP}"]["repgraphId"] == market.MARKUP
    assert graph.nodes["user:bell\\x07\\nline\u202e"]["flagged"] is True
    again = graph["user:007"]["service:shop-4"].values()
    assert sorted((edge["score"], "at" in edge) for edge in again) == [(1, True), (2.5, False)]

    # Gephi wants an id of its own for each edge, and one column of one type for each name.
    root = ElementTree.parse(file)
    assert len({edge.get("id") for edge in root.iterfind(".//{*}edge")}) == sum(edges.values())
    declared = [(key.get("for"), key.get("attr.name")) for key in root.iterfind(".//{*}key")]
    declared += [(group.get("class"), key.get("title")) for group in root.iterfind(".//{*}attributes") for key in group]
    assert len(set(declared)) == len(declared) > 0


def test_py2neo_gets_bound_objects_and_keeps_re_ratings(planted, ring, edges):
    subgraph = planted.ring_py2neo(ring.id)
    assert Counter(label for node in subgraph.nodes for label in node.labels if label in NODES) == NODES
    assert Counter(type(edge).__name__ for edge in subgraph.relationships) == edges
    assert {node["id"] for node in subgraph.nodes if node.has_label("User")} == set(market.MEMBERS)
    assert all(node.identity is not None for node in subgraph.nodes)


def test_py2neo_edges_join_the_very_nodes_of_the_subgraph(planted, ring):
    # py2neo hashes the store's node 0 by its address, so an equal copy of that one would count twice.
    subgraph = planted.ring_py2neo(ring.id)
    assert {id(end) for edge in subgraph.relationships for end in edge.nodes} == set(map(id, subgraph.nodes))
    for edge in {type(edge): edge for edge in subgraph.relationships}.values():
        stored = edge.graph.relationships[edge.identity]
        assert (type(edge), edge.nodes, dict(edge)) == (type(stored), stored.nodes, dict(stored))


def test_py2neo_works_on_a_routing_uri(neo4j_server, ring):
    status = neo4j_server.status()
    with Repgraph(uri=status.uri.replace("bolt", "neo4j"), password=status.password) as graph:
        assert len(graph.ring_py2neo(ring.id).nodes) == sum(NODES.values())


def test_without_py2neo_the_error_names_the_extra(planted, ring, monkeypatch):
    monkeypatch.setitem(sys.modules, "py2neo", None)
    with pytest.raises(RepgraphError, match=r"pip install '\.\[py2neo\]'"):
        planted.ring_py2neo(ring.id)


def test_an_unknown_ring_or_format_is_refused(planted, ring, tmp_path):
    for export in (planted.ring_graph, planted.ring_py2neo):
        with pytest.raises(NotFoundError, match=f"did you mean '{ring.id}'"):
            export(ring.id[:-1])
    with pytest.raises(UsageError, match=r"\.graphml or \.gexf"):
        planted.export_ring(ring.id, tmp_path / "ring.png")
    assert list(tmp_path.iterdir()) == []
