"""A ring's subgraph for other tools: networkx, GraphML and GEXF files, and py2neo."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import networkx as nx

from repgraph.errors import RepgraphError, ServerError, UsageError
from repgraph.graph.database import Database, Row
from repgraph.graph.lookup.links import shown_key
from repgraph.graph.mapping.properties import published
from repgraph.graph.mapping.times import as_seconds
from repgraph.graph.near import unknown
from repgraph.graph.queries import query
from repgraph.graph.wire import native
from repgraph.support.tables import replacing
from repgraph.values.times import as_datetime

if TYPE_CHECKING:
    import py2neo

# Only these are exported: a platform may keep private data on the same nodes.
PROPERTIES = {
    "Ring": ("id", "size", "damage", "direction", "start", "end", "code", "sentence"),
    "User": ("id", "credibility", "flagged", "verdict", "ratingCount"),
    "Service": ("id", "name", "category", "reputation", "meanRating", "ratingCount"),
    "Link": ("id", "linkKind", "key", "accounts"),
    "MEMBER_OF": (),
    "USED": (),
    "TARGETS": ("direction", "shift", "start", "end"),
    "RATED": ("score", "at", "blocked", "verified"),
    "SIMILAR_TO": ("similarity",),
}
_NODES = {"User": "members", "Service": "targets"}
_EDGES = {
    "MEMBER_OF": ("memberships", "User", "Ring"),
    "TARGETS": ("attacks", "Ring", "Service"),
    "RATED": ("ratings", "User", "Service"),
    "SIMILAR_TO": ("similarities", "User", "User"),
    "USED": ("uses", "User", "Link"),
}
"""Kind -> its column in the query, and the kinds of its ends."""
WRITERS: dict[str, Callable[..., None]] = {".graphml": nx.write_graphml, ".gexf": nx.write_gexf}

# Gephi or the file formats give these names a meaning of their own.
_NAMES_IN_FILES = {"id": "repgraphId", "size": "members", "start": "firstAt", "end": "lastAt"}
# What XML cannot hold or would turn into a space, and the backslash, so that different ids stay different.
_ESCAPED = re.compile(r"[\\\x00-\x1f\x7f-\x9f\ufffe\uffff]")


def as_networkx(database: Database, id: str) -> nx.MultiDiGraph[str]:
    """Nodes are keyed as `user:ID`, `service:ID`, `ring:ID` and `link:KIND:KEY`, since two kinds may share an id.

    Kinds and attributes have repgraph's names, whatever the graph calls them.
    """
    rows = database.read("report/subgraph", id=id)
    if not rows:
        raise unknown(database, "ring", id)
    row, mapping = rows[0], database.mapping
    nodes = [("Ring", row["ring"], dict(row["ring"]))]
    nodes += [
        (kind, node, published(node, mapping) | facts) for kind, column in _NODES.items() for node, facts in row[column]
    ]
    nodes += [("Link", node, _link(facts, number)) for number, (node, facts) in enumerate(row["links"], start=1)]
    times = as_seconds([facts["at"] for _, facts in row["ratings"]], mapping.at_format)
    for (_, facts), time in zip(row["ratings"], times, strict=True):
        facts["at"] = as_datetime(time) if math.isfinite(time) else None

    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    keys = {}
    for kind, node, values in nodes:
        keys[kind, node.element_id] = key = f"{kind.lower()}:{values['id']}"
        attributes = _attributes(kind, values)
        graph.add_node(key, label=str(attributes.get("name", values["id"])), **attributes)
    numbers = itertools.count()  # a key becomes the edge's id in a file, where it must be unique
    for kind, (column, *ends) in _EDGES.items():
        for edge, facts in row[column]:
            start, end = (keys[role, node.element_id] for role, node in zip(ends, edge.nodes, strict=True))
            graph.add_edge(start, end, key=next(numbers), **_attributes(kind, dict(edge) | facts))
    return graph


def write(database: Database, id: str, out: Path) -> None:
    """Write GraphML or GEXF, by the ending of `out`."""
    if out.suffix.lower() not in WRITERS:
        raise UsageError(f"cannot tell the format of {out}; end its name in {' or '.join(WRITERS)}")
    graph = _for_xml(as_networkx(database, id))
    with replacing(out) as draft, draft.open("wb") as file:
        WRITERS[out.suffix.lower()](graph, file)


def as_py2neo(database: Database, id: str) -> py2neo.Subgraph:
    """Read through py2neo's own connection, so that the objects are bound to the graph as its users expect."""
    try:
        import py2neo
        from py2neo import errors
    except ImportError:
        raise RepgraphError("py2neo is not installed; in repgraph's clone, run: pip install '.[py2neo]'") from None

    endpoint = database.endpoint
    # py2neo asks for routing tables in a way that Neo4j 5 has dropped.
    uri = re.sub("^neo4j", "bolt", endpoint.uri)
    try:
        graph = py2neo.Graph(uri, auth=(endpoint.username, endpoint.password or ""), name=endpoint.database)
        records = list(graph.query(query("report/subgraph", database.mapping), {"id": id}))
    except (errors.Neo4jError, errors.ConnectionUnavailable, errors.ConnectionBroken) as error:
        raise ServerError(f"py2neo cannot read from Neo4j at {endpoint.uri}: {error}") from error
    if not records:
        raise unknown(database, "ring", id)

    # py2neo gives each edge stand-ins for its ends, and would take the stand-ins of node 0 for different nodes.
    record = records[0]
    found = [record["ring"], *(node for column in (*_NODES.values(), "links") for node, _ in record[column])]
    nodes = {node.identity: node for node in found}
    edges = []
    for stored in (edge for column, *_ in _EDGES.values() for edge, _ in record[column]):
        start, end = (nodes[node.identity] for node in stored.nodes)
        edge = py2neo.Relationship(start, type(stored).__name__, end)
        edge.update(stored)
        edge.graph, edge.identity = graph, stored.identity
        edges.append(edge)
    return py2neo.Subgraph(nodes.values(), edges)


def _link(facts: Row, number: int) -> Row:
    """A key that may not be shown gives way to the link's number in this subgraph."""
    key = shown_key(facts["key"])
    return facts | {"id": f"{facts['linkKind']}:{key or number}", "key": key}


def _attributes(kind: str, entity: Mapping[str, Any]) -> Row:
    values = {name: native(entity[name]) for name in PROPERTIES[kind] if entity.get(name) is not None}
    if isinstance(values.get("score"), int):  # a platform may write integers, and a file's column has one type
        values["score"] = float(values["score"])
    return {"kind": kind, **values}


def _for_xml(graph: nx.MultiDiGraph[str]) -> nx.MultiDiGraph[str]:
    safe: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    for node, attributes in graph.nodes(data=True):
        safe.add_node(_escaped(node), **_xml_attributes(attributes))
    for start, end, key, attributes in graph.edges(keys=True, data=True):
        safe.add_edge(_escaped(start), _escaped(end), key=key, **_xml_attributes(attributes))
    return safe


def _xml_attributes(attributes: Row) -> Row:
    return {
        _NAMES_IN_FILES.get(name, name): _xml_value(value)
        for name, value in attributes.items()
        if not isinstance(value, float) or math.isfinite(value)
    }


def _xml_value(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    return value if isinstance(value, int | float) else _escaped(str(value))


def _escaped(text: str) -> str:
    return _ESCAPED.sub(lambda found: found[0].encode("unicode_escape").decode(), text)
