"""What is published, in memory: read from the graph once, and then carried from publish to publish."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from repgraph.graph.database import Database, Row
from repgraph.graph.publish.findings import Similarities
from repgraph.graph.publish.runs import Earlier, latest_run
from repgraph.graph.publish.stored import no_nodes, read_all_nodes, read_nodes
from repgraph.graph.state import State
from repgraph.graph.wire import native
from repgraph.scoring.columns import Columns


@dataclass(frozen=True, eq=False)
class Published:
    """In the shapes of `Findings`, with rows in any order."""

    users: Columns
    services: Columns
    rings: dict[str, Row]
    bursts: dict[str, Row]
    similarities: Similarities
    run: Row

    @cached_property
    def earlier(self) -> Earlier:
        ids, flagged = self.users["id"], np.flatnonzero(np.equal(self.users["flagged"], True))
        return Earlier(
            ids[flagged].tolist(),
            [ids[row] for row in flagged if self.users["reasons"][row] != ["verdict-fraud"]],
            {id: ring["members"] for id, ring in self.rings.items()},
            self.run,
        )


def read_published(database: Database, state: State, users: Sequence[str] | None = None) -> Published:
    """What the graph holds now, whoever put it there. Of the users it has all, or only these."""
    database = database.mapped(database.mapping.placed(state.placement))
    run = latest_run(database) or {}

    def nodes(kind: str, ids: Sequence[str] | None = None) -> Columns:
        if not (names := state.properties(kind)):
            return no_nodes(kind)
        method = run.get("method")
        return (
            read_all_nodes(database, kind, names, method)
            if ids is None
            else read_nodes(database, kind, ids, names, method)
        )

    return Published(nodes("user", users), nodes("service"), *read_findings(database), run)


def read_findings(database: Database) -> tuple[dict[str, Row], dict[str, Row], Similarities]:
    """The rings and the bursts by their ids, and the similarities."""
    rings, bursts = (
        {row["values"]["id"]: _native(row) for row in database.read(f"publish/standing/{name}")}
        for name in ("rings", "bursts")
    )
    edges = database.one("publish/standing/similarities")["edges"]
    return rings, bursts, {(first, second): value for first, second, value in edges}


def _native(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _native(each) for key, each in value.items()}
    return [_native(each) for each in value] if isinstance(value, list) else native(value)
