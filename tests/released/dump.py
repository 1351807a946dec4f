"""A whole Neo4j database as JSON values, and back, through the plain driver and none of repgraph's code."""

import json
from collections import defaultdict

# Times are turned to text and back by the server, since the driver does not keep the zone `Z` apart from `UTC`.
_PAIRS = """[key IN keys(x) | [key, CASE
    WHEN x[key] IS :: ZONED DATETIME THEN {datetime: toString(x[key])}
    WHEN x[key] <> [] AND x[key] IS :: LIST<ZONED DATETIME> THEN {datetimes: [each IN x[key] | toString(each)]}
    ELSE x[key] END]]"""
_SET = """WITH x, row UNWIND keys(row.properties) AS key WITH x, key, row.properties[key] AS value
    SET x[key] = CASE
        WHEN NOT value IS :: MAP THEN value
        WHEN value.datetime IS NOT NULL THEN datetime(value.datetime)
        ELSE [each IN value.datetimes | datetime(each)] END"""
_OWN_INDEXES = "SHOW INDEXES YIELD * WHERE type <> 'LOOKUP' AND owningConstraint IS NULL"


def dump(cypher):
    """The schema, the nodes and the edges, in an order that depends only on what they hold."""
    schema = [
        {"schema": row["createStatement"]}
        for listing in ("SHOW CONSTRAINTS YIELD *", _OWN_INDEXES)
        for row in cypher(f"{listing} RETURN createStatement ORDER BY createStatement")
    ]
    nodes = {
        row["id"]: {"labels": sorted(row["labels"]), "properties": dict(sorted(row["pairs"]))}
        for row in cypher(f"MATCH (x) RETURN elementId(x) AS id, labels(x) AS labels, {_PAIRS} AS pairs")
    }
    number = {id: place for place, id in enumerate(sorted(nodes, key=lambda id: json.dumps(nodes[id])))}
    edges = [
        {
            "type": row["type"],
            "from": number[row["a"]],
            "to": number[row["b"]],
            "properties": dict(sorted(row["pairs"])),
        }
        for row in cypher(
            f"MATCH (a)-[x]->(b) RETURN type(x) AS type, elementId(a) AS a, elementId(b) AS b, {_PAIRS} AS pairs"
        )
    ]
    return [*schema, *({"node": place, **nodes[id]} for id, place in number.items()), *sorted(edges, key=json.dumps)]


def replay(cypher, records):
    """Make the database hold just what was dumped."""
    cypher("MATCH (x) DETACH DELETE x")
    for kind, listing in (("CONSTRAINT", "SHOW CONSTRAINTS YIELD *"), ("INDEX", _OWN_INDEXES)):
        for row in cypher(f"{listing} RETURN name"):
            cypher(f"DROP {kind} `{row['name']}`")
    for record in records:
        if "schema" in record:
            cypher(record["schema"])
    cypher("CALL db.awaitIndexes()")
    nodes, edges = ([record for record in records if key in record] for key in ("node", "type"))
    cypher(f"UNWIND $rows AS row CREATE (x:$(row.labels):Replayed {{replayed: row.node}}) {_SET}", rows=nodes)
    cypher(
        f"""MATCH (n:Replayed) WITH n ORDER BY n.replayed WITH collect(n) AS nodes
            UNWIND $rows AS row WITH row, nodes[row.from] AS a, nodes[row.to] AS b
            CREATE (a)-[x:$(row.type)]->(b) {_SET}""",
        rows=edges,
    )
    cypher("MATCH (n:Replayed) REMOVE n:Replayed, n.replayed")


def shape(*dumps):
    """Each label and each pattern of an edge, with its properties and their types, and the mark `Repgraph`."""
    found = defaultdict(set)
    for records in dumps:
        nodes = {record["node"]: record for record in records if "node" in record}
        for record in records:
            typed = {f"{name}={_type(value)}" for name, value in record.get("properties", {}).items()}
            if "node" in record:
                found[f"({_label(record)})"] |= typed | ({"Repgraph"} & set(record["labels"]))
            elif "type" in record:
                found[f"({_label(nodes[record['from']])})-[{record['type']}]->({_label(nodes[record['to']])})"] |= typed
    return {subject: sorted(facts) for subject, facts in sorted(found.items())}


def _label(node):
    return next(label for label in node["labels"] if label != "Repgraph")


def _type(value):
    return next(iter(value)) if isinstance(value, dict) else type(value).__name__
