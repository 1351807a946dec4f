"""Where a Neo4j is, and how to sign in."""

from __future__ import annotations

import os
from dataclasses import dataclass, field

from repgraph.errors import UsageError

SCHEMES = ("bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc")


@dataclass(frozen=True)
class Endpoint:
    uri: str
    username: str = "neo4j"
    password: str | None = field(default=None, repr=False)
    database: str | None = None

    def __post_init__(self) -> None:
        # Neither message repeats the URI, which may hold a password.
        if "@" in self.uri:
            raise UsageError("NEO4J_URI may not hold a user or password; set NEO4J_USERNAME and NEO4J_PASSWORD")
        if self.uri.partition("://")[0] not in SCHEMES or "://" not in self.uri:
            raise UsageError(f"NEO4J_URI must start with one of {', '.join(f'{each}://' for each in SCHEMES)}")

    @classmethod
    def from_environment(cls) -> Endpoint | None:
        if not os.environ.get("NEO4J_URI"):
            return None
        return cls(
            os.environ["NEO4J_URI"],
            os.environ.get("NEO4J_USERNAME") or "neo4j",
            os.environ.get("NEO4J_PASSWORD"),
            os.environ.get("NEO4J_DATABASE") or None,
        )
