"""The queue, the rulings and the events: into a backup, out of one, and rid of a person."""

import json
import math
from collections import Counter
from collections.abc import Collection, Sequence

from repgraph.graph.cases.desk import ROWS_PER_QUERY, Desk, at_desk, lane_of
from repgraph.graph.cases.sheets import digest, key_of
from repgraph.graph.database import Database, Row, Transaction, batches

PARTS = {"cases": "cases/desk/add", "rulings": "cases/rulings/add", "events": "upkeep/record/add_events"}
"""Each with the query that adds its nodes."""


def collect(database: Database) -> Row | None:
    """A verdict may be given meanwhile, so the counters are worked out again when it is put back."""
    heads = database.read("upkeep/record/head")
    if not heads:
        return None
    parts = {part: [row["node"] for row in database.read(f"upkeep/record/{part}")] for part in PARTS}
    return {"head": heads[0]["head"], **{part: [_with(None, node) for node in nodes] for part, nodes in parts.items()}}


def put_back(transaction: Transaction, manifest: Row) -> None:
    """It replaces the graph's own, which has had no verdict. Backup format 1 has no record."""
    kept = manifest.get("record")
    if not kept:
        return
    own = Desk(transaction).head["version"]
    counters = {
        "last": max((event["number"] for event in kept["events"]), default=kept["head"]["last"]),
        "lanes": json.dumps(Counter(map(lane_of, kept["cases"])), sort_keys=True),
        "version": kept["head"]["version"] + (own + 1 if own else 0),
    }
    transaction.run("upkeep/record/reset", head=kept["head"] | counters)
    for part, query in PARTS.items():
        for batch in batches(len(kept[part]), ROWS_PER_QUERY):
            transaction.run(query, rows=[_with(math.nan, node) for node in kept[part][batch]])


def erase(transaction: Transaction, users: Sequence[str]) -> None:
    """Their cases, rulings and events go, and their ids leave the rings and bursts that others' evidence holds."""
    if not transaction.run("upkeep/record/head"):
        return
    keys, gone = [key_of("user", user) for user in users], set(users)
    with at_desk(transaction) as desk:
        for key in desk.cases(keys):
            desk.drop(key)
        groups = transaction.one("upkeep/record/holding", users=users)
        for case in desk.cases(groups["cases"]).values():
            rest = _without(gone, case)
            if rest["members"]:
                desk.save(rest | {"size": len(rest["members"]), "stamp": ""})
            else:
                desk.drop(case["key"])
        rulings = [_without(gone, ruling) for ruling in groups["rulings"]]
        transaction.run("upkeep/record/erase", users=users, keys=keys, rulings=rulings)


def _without(users: Collection[str], node: Row) -> Row:
    def others(ids: list[str]) -> list[str]:
        return [id for id in ids if id not in users]

    rest = node | {name: others(node[name]) for name in ("members", "leftOut") if name in node}
    if "detail" in node:
        detail = json.loads(node["detail"])
        detail["links"] = [link | {"members": others(link["members"])} for link in detail["links"]]
        rest |= {"detail": json.dumps(detail), "seen": digest([*sorted(rest["members"]), *node["stances"]])}
    return rest


def _with(unknown: float | None, node: Row) -> Row:
    """JSON has no NaN, and a list in Neo4j no null."""
    if "stakes" not in node:
        return node
    return node | {"stakes": [unknown if each is None or math.isnan(each) else each for each in node["stakes"]]}
