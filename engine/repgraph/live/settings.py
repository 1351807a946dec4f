"""The resident scorer's keys of the `[serve]` table."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields

from repgraph.values import settings
from repgraph.values.ratings import Scale
from repgraph.values.settings import require

DEFAULT_SCALE = Scale(1, 5)


@dataclass(frozen=True)
class Settings:
    scale: str | None = None
    """For a graph that has none yet, such as `0..10`. Without it: inferred from the ratings there are, else 1..5."""
    pause: float = 0.5
    """Seconds between looks at the graph, and between runs of the model."""
    sweep: float = 10_000
    """Ratings a second that are checked for edits which someone made straight in Neo4j."""
    hold: float = 120
    """The most seconds for which a crowd is held back after its last rating. With 0, none is."""
    longest_hold: float = 3600
    """After so many seconds, a crowd that keeps coming is left to the model."""

    def __post_init__(self) -> None:
        _ = self.given_scale
        require(0 < self.pause <= 86_400, "serve.pause", "above 0 and at most 86400")
        require(self.sweep >= 0, "serve.sweep", "at least 0")
        require(0 <= self.hold <= 86_400, "serve.hold", "from 0 to 86400")
        require(self.longest_hold > 0, "serve.longest_hold", "above 0")

    @classmethod
    def of(cls, table: Mapping[str, object]) -> Settings:
        """The table's other keys are the server's."""
        names = {each.name for each in fields(cls)}
        return settings.build(cls, {key: table[key] for key in table if key.replace("-", "_") in names}, "[serve]")

    @property
    def given_scale(self) -> Scale | None:
        return None if self.scale is None else Scale.parse(self.scale)
