"""What is published, in memory: read from the graph once, and then carried from publish to publish."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from repgraph.graph.database import Database, Row, batches, halving
from repgraph.graph.publish.findings import Similarities
from repgraph.graph.publish.nodes import ON_BOTH
from repgraph.graph.publish.runs import Earlier, read_earlier
from repgraph.graph.publish.tables import among, as_arrays, stacked
from repgraph.graph.state import State
from repgraph.graph.wire import native
from repgraph.scoring.columns import Columns
from repgraph.values.ratings import Ids

NODES_PER_QUERY = 20_000
NOT_FIGURES = {
    "user": ("flagged", "reasons", "ringId", "evidence", "scoredBy"),
    "service": ("stepCauses", "stepShifts", "provisional", "scoredBy"),
}
"""In the order in which the queries return them."""
ALWAYS = {"user": ("ratingCount",), "service": ("reputation",)}


@dataclass(frozen=True, eq=False)
class Published:
    """In the shapes of `Findings`, with rows in any order. A figure is infinite where the node holds no number."""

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
            ids.tolist(),
            ids[flagged].tolist(),
            [ids[row] for row in flagged if self.users["reasons"][row] != ["verdict-fraud"]],
            self.services["id"].tolist(),
            np.where(np.isinf(self.services["reputation"]), np.nan, self.services["reputation"]),
            {id: ring["members"] for id, ring in self.rings.items()},
            self.run,
        )

    def doubting(self, users: Collection[str] = (), services: Collection[str] = ()) -> Published:
        """For nodes that were changed or deleted meanwhile. The next run writes them, and their edges in findings."""

        def doubted(table: Columns, ids: Collection[str]) -> Columns:
            return table | {"scoredBy": np.where(among(table, ids), None, table["scoredBy"])}  # type: ignore[call-overload]

        def unsure(finding: Row) -> Row:
            hit = [target["service"] for target in finding.get("targets", [finding])]
            touched = people.intersection(finding.get("members") or finding.get("raters", ())) or places & set(hit)
            return finding | {"doubted": True} if touched else finding

        people, places = set(users), set(services)
        return replace(
            self,
            users=doubted(self.users, people),
            services=doubted(self.services, places),
            rings={id: unsure(ring) for id, ring in self.rings.items()},
            bursts={id: unsure(burst) for id, burst in self.bursts.items()},
            similarities={
                pair: value if people.isdisjoint(pair) else np.nan for pair, value in self.similarities.items()
            },
        )


def read_published(database: Database, state: State, earlier: Earlier | None = None) -> Published:
    """What the nodes hold now, whoever put it there. `earlier` saves reading that part again."""
    database = database.mapped(database.mapping.placed(state.placement))
    earlier = earlier or read_earlier(database)
    method = earlier.run.get("method")
    return Published(
        read_nodes(database, "user", earlier.users, state.properties("user"), method),
        read_nodes(database, "service", earlier.services, state.properties("service"), method),
        *read_findings(database),
        earlier.run,
    )


def read_nodes(database: Database, kind: str, ids: Sequence[str], names: Iterable[str], method: str | None) -> Columns:
    """These properties of those of the users or services that a run has scored, most of them with `method`."""
    others = NOT_FIGURES[kind]
    figures = sorted({*names, *ALWAYS[kind]} - {*others, *ON_BOTH.values()})
    stored = [database.mapping.prefix + name for name in figures]
    usual = [False, [], None, None, method]

    def read(some: Ids) -> Columns:
        row = database.one(f"publish/standing/{kind}s", ids=some.tolist(), figures=stored, method=method)
        numbers = np.array(row["figures"], dtype=float).reshape(-1, len(figures)).T
        rest = [own or usual for own in row["others"]]
        return as_arrays(
            {"id": some[row["rows"]], **dict(zip(figures, numbers, strict=True))}
            | {name: [own[place] for own in rest] for place, name in enumerate(others)}
            | ({"ratingCount": np.array(row["counts"], dtype=float)} if kind == "user" else {})
        )

    wanted = np.fromiter(ids, dtype=object, count=len(ids))
    if not len(wanted):
        return as_arrays({"id": [], **{name: np.zeros(0) for name in figures}, **{name: [] for name in others}})
    return stacked([part for rows in batches(len(wanted), NODES_PER_QUERY) for part in halving(read)(wanted[rows])])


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
