"""What the graph records about itself: its scales, its aspects, and whether a job was cut short."""

from dataclasses import dataclass
from typing import Any

from repgraph.graph.database import Database, Row, Transaction
from repgraph.values.ratings import Scale


@dataclass(frozen=True)
class State:
    """The `RepgraphStore` node. A graph that was never loaded has an empty one."""

    values: Row
    edges: int
    """RATED edges that end at a Service."""
    uses: int = 0
    """USED edges that end at a Link."""

    @property
    def scale(self) -> Scale | None:
        return Scale(*self.values["scale"]) if "scale" in self.values else None

    @property
    def aspect_scale(self) -> Scale | None:
        return Scale(*self.values["aspectScale"]) if "aspectScale" in self.values else None

    @property
    def aspects(self) -> list[str]:
        return list(self.values.get("aspects", []))

    @property
    def has_marks(self) -> bool:
        """Whether any edge may have `blocked` or `address`. Reading them is skipped until one does."""
        return bool(self.values.get("hasMarks"))

    @property
    def revision(self) -> int:
        """Rises with each change that repgraph makes to source data."""
        return int(self.values.get("revision", 0))

    @property
    def placement(self) -> str | None:
        """The `GraphMapping.placement` under which runs and verdicts wrote to users and services."""
        return self.values.get("placement")

    @property
    def has_results(self) -> bool:
        return "userProperties" in self.values or self.placement is not None

    def properties(self, kind: str) -> list[str]:
        """What runs have put on each `user` or `service`, without the prefix."""
        return list(self.values.get(f"{kind}Properties", []))

    @property
    def unfinished_publish(self) -> bool:
        """Whether a batched publish broke off, so that two runs' results are mixed."""
        return bool(self.values.get("unfinishedPublish"))

    @property
    def unfinished_loads(self) -> list[str]:
        return list(self.values.get("unfinishedLoads", []))


def read_state(database: Database) -> State:
    row = database.one("state/read")
    return State(row["store"], row["edges"], row["uses"])


def update_state(writer: Database | Transaction, *, revised: bool = False, **values: Any) -> None:
    """Set properties of the store's node. `revised` says that source data changed, so the scores are stale."""
    run = writer.write if isinstance(writer, Database) else writer.run
    run("state/update", values=values, revisions=int(revised))


def bounds(scale: Scale | None) -> list[float] | None:
    return None if scale is None else [float(scale.low), float(scale.high)]
