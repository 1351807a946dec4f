"""Each worker compares its users with what is published, and writes the difference in batches under the job's lock."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, replace

from repgraph.graph.publish.changes import NodeChanges, node_changes
from repgraph.graph.publish.findings import user_findings
from repgraph.graph.publish.pieces import commit_each
from repgraph.graph.publish.stored import read_nodes
from repgraph.graph.publish.tolerance import Tolerance, ranges_of
from repgraph.graph.publish.writes import NodeWrites
from repgraph.graph.spread.access import Access, UserRange
from repgraph.graph.state import State
from repgraph.scoring import Scored
from repgraph.scoring.naming import Names
from repgraph.shards.backend import Sharded


@dataclass(frozen=True, eq=False)
class SpreadUsers:
    """The changes to users, which stay on the workers. Writing them twice does no harm, so a task may be run again."""

    changes: Sharded[NodeChanges]
    access: Access
    count: int

    @classmethod
    def compared(
        cls,
        shards: Sharded[Scored],
        ranges: Sharded[UserRange],
        access: Access,
        names: Names,
        state: State,
        tolerance: Tolerance | None,
    ) -> SpreadUsers:
        changes = shards.map(_compared, ranges, access, names, state, tolerance)
        return cls(changes, access, changes.sum(_count))

    def written_among(self, ids: Collection[str]) -> set[str]:
        return set().union(*self.changes.fetch(_among, frozenset(ids)))

    def write(self, writes: NodeWrites) -> None:
        self.changes.fetch(_write, self.access, writes)


def _compared(
    scored: Scored, users: UserRange, access: Access, names: Names, state: State, tolerance: Tolerance | None
) -> NodeChanges:
    with access.opened() as database:
        before = database.mapped(database.mapping.placed(state.placement))
        ids = users.ids(before, scored=True) if state.properties("user") else []
        published = read_nodes(before, "user", ids, state.properties("user") if tolerance else (), scored.method)
    found = user_findings(scored, names)
    if tolerance:  # a figure without bounds is judged by the range of this shard's values
        tolerance = replace(tolerance, ranges=ranges_of(scored.ratings.scale, None, found, {}))
    changes = node_changes(published, found, tolerance)
    return changes if before.mapping.placement == access.mapping.placement else replace(changes, gone=ids)


def _count(changes: NodeChanges) -> int:
    return changes.count


def _among(changes: NodeChanges, ids: frozenset[str]) -> frozenset[str]:
    return ids.intersection(changes.written["id"])


def _write(changes: NodeChanges, access: Access, writes: NodeWrites) -> None:
    with access.opened() as database:
        commit_each(database, writes(changes))
