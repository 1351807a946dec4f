"""Someone's own Cypher, allowed only if its plan does nothing but read the graph."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from neo4j import graph, spatial, time
from neo4j.exceptions import ClientError

from repgraph.errors import RepgraphError, ServerError
from repgraph.graph.database import Database, Row, Transaction

# A procedure or a plugin's function may read files or call out, whatever mode it declares, so few are let through.
_HARMLESS_PROCEDURES = re.compile(
    r"db\.(labels|propertyKeys|relationshipTypes|info|ping|schema\.\w+|index\.\w+\.query\w+)\(|dbms\.components\("
)
_PLUGIN_FUNCTION = re.compile(r"\bapoc\.(cypher|load|import|export|util\.sleep|xml|static)\b")
_REACHING_OUT = ("LoadCSV", "TerminateTransactions")


class RefusedQueryError(RepgraphError):
    """The query would do more than read the graph."""


def read_only(database: Database, text: str, parameters: Mapping[str, object]) -> list[Row]:
    def work(transaction: Transaction) -> list[Row]:
        planned = re.sub(r"^\s*(EXPLAIN|PROFILE)\b", "", text, flags=re.IGNORECASE)
        summary = transaction.raw.run(f"EXPLAIN {planned}", dict(parameters)).consume()
        if summary.query_type != "r" or summary.database == "system":
            raise RefusedQueryError("`query` only reads, and this query would write")
        for operator in operators(summary.plan or {}):
            _require_harmless(operator)
        records = transaction.raw.run(text, dict(parameters))
        return [{name: _plain(value) for name, value in zip(record.keys(), record, strict=True)} for record in records]

    try:
        return database.reading(work)
    except ServerError as error:
        if isinstance(error.__cause__, ClientError) and "AccessMode" in (error.__cause__.code or ""):
            raise RefusedQueryError("`query` only reads, and this query would write") from None
        raise


def operators(plan: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    yield plan
    for child in plan.get("children", []):
        yield from operators(child)


def _require_harmless(operator: Mapping[str, Any]) -> None:
    kind = operator.get("operatorType", "").partition("@")[0]
    details = operator.get("args", {}).get("Details", "")
    if kind == "ProcedureCall" and not _HARMLESS_PROCEDURES.match(details):
        raise RefusedQueryError(f"`query` only reads the graph, so it may not call {details.partition('(')[0]}")
    if kind in _REACHING_OUT or _PLUGIN_FUNCTION.search(details):
        raise RefusedQueryError("`query` only reads the graph: no files, URLs or other transactions")


def _plain(value: Any) -> Any:
    """Nodes and edges as their properties, a path as the list of both, and times as Python's own."""
    if isinstance(value, graph.Path):
        steps = zip(value.relationships, value.nodes[1:], strict=True)
        return [_plain(value.start_node), *(_plain(item) for step in steps for item in step)]
    if isinstance(value, graph.Node | graph.Relationship | dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, time.Duration):
        return value.iso_format()
    if isinstance(value, time.DateTime | time.Date | time.Time):
        return value.to_native()
    if isinstance(value, list | spatial.Point):
        return [_plain(item) for item in value]
    return value.hex() if isinstance(value, bytes | bytearray) else value
