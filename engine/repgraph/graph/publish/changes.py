"""What a run must write, given what is published. It is compared with the published value, so errors never add up."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from repgraph.graph.database import Row
from repgraph.graph.publish.findings import Findings, Similarities
from repgraph.graph.publish.standing import Published
from repgraph.graph.publish.tables import positions, stacked, take
from repgraph.graph.publish.tolerance import Tolerance
from repgraph.scoring.columns import Columns
from repgraph.values.ratings import Mask


@dataclass(frozen=True, eq=False)
class NodeChanges:
    written: Columns
    """Each with all of its properties."""
    gone: list[str]
    """Those that are scored no longer."""
    stays: Mask
    """The rows of the published table that are neither."""

    @property
    def count(self) -> int:
        return len(self.written["id"]) + len(self.gone)

    def onto(self, published: Columns) -> Columns:
        return stacked([take(published, self.stays), self.written])


@dataclass(frozen=True, eq=False)
class FindingChanges:
    """Of rings, or of bursts."""

    new: list[Row]
    amended: list[Row]
    """They keep their node, and those of their edges that still hold."""
    gone: list[str]

    def onto(self, published: Mapping[str, Row]) -> dict[str, Row]:
        gone = set(self.gone)
        written = {row["values"]["id"]: row for row in (*self.new, *self.amended)}
        return {id: row for id, row in published.items() if id not in gone} | written


@dataclass(frozen=True, eq=False)
class SimilarityChanges:
    new: Similarities
    amended: Similarities
    gone: list[tuple[str, str]]

    def onto(self, published: Similarities) -> Similarities:
        gone = set(self.gone)
        return {pair: value for pair, value in published.items() if pair not in gone} | self.new | self.amended


@dataclass(frozen=True, eq=False)
class Changes:
    users: NodeChanges
    services: NodeChanges
    rings: FindingChanges
    bursts: FindingChanges
    similarities: SimilarityChanges
    whole: bool
    """Whether everything is written."""

    def onto(self, published: Published, run: Row) -> Published:
        """What is published once these changes are."""
        return Published(
            self.users.onto(published.users),
            self.services.onto(published.services),
            self.rings.onto(published.rings),
            self.bursts.onto(published.bursts),
            self.similarities.onto(published.similarities),
            run,
        )


def changes_between(published: Published, findings: Findings, tolerance: Tolerance | None) -> Changes:
    """Without a tolerance, nothing that is published may stay."""
    return Changes(
        node_changes(published.users, findings.users, tolerance),
        node_changes(published.services, findings.services, tolerance),
        finding_changes(published.rings, findings.rings, tolerance),
        finding_changes(published.bursts, findings.bursts, tolerance),
        similarity_changes(published.similarities, findings.similarities, tolerance),
        whole=tolerance is None,
    )


def node_changes(published: Columns, found: Columns, tolerance: Tolerance | None) -> NodeChanges:
    rows = positions(published["id"], found["id"])
    known, alike = rows >= 0, np.zeros(len(rows), dtype=bool)
    if tolerance and found.keys() <= published.keys():
        alike[known] = tolerance.rows_alike(take(published, rows[known]), take(found, known))
    scored, stays = np.zeros((2, len(published["id"])), dtype=bool)
    scored[rows[known]] = stays[rows[alike]] = True
    return NodeChanges(take(found, ~alike), published["id"][~scored].tolist(), stays)


def finding_changes(published: Mapping[str, Row], found: list[Row], tolerance: Tolerance | None) -> FindingChanges:
    if tolerance is None:
        return FindingChanges(found, [], list(published))
    by_id = {row["values"]["id"]: row for row in found}
    both = [(published[id], row) for id, row in by_id.items() if id in published]
    return FindingChanges(
        [row for id, row in by_id.items() if id not in published],
        [new for old, new in both if not tolerance.alike("", _in_order(old), _in_order(new))],
        [id for id in published if id not in by_id],
    )


def similarity_changes(published: Similarities, found: Similarities, tolerance: Tolerance | None) -> SimilarityChanges:
    if tolerance is None:
        return SimilarityChanges(found, {}, list(published))
    return SimilarityChanges(
        {pair: value for pair, value in found.items() if pair not in published},
        {pair: new for pair, new in found.items() if not tolerance.alike("similarity", published.get(pair, new), new)},
        [pair for pair in published if pair not in found],
    )


def _in_order(finding: Row) -> Row:
    """Edges have no order in the graph."""
    orders = {"members": str, "raters": str, "targets": lambda target: str(target["service"])}
    return finding | {name: sorted(finding[name], key=key) for name, key in orders.items() if name in finding}
