"""The indexes and constraints that repgraph needs. One that the graph has already is used, whoever made it.

Every step is safe to repeat. That is what lets two processes race, and a killed one start over.
"""

from __future__ import annotations

import hashlib
import re
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from repgraph.errors import ServerError
from repgraph.graph.database import Database, Row
from repgraph.graph.failures import ForbiddenError, code_of
from repgraph.graph.resources import cypher
from repgraph.support import progress
from repgraph.support.wording import shown
from repgraph.values.mapping import GraphMapping, quoted

BUILD_SECONDS = 3600
POLL_SECONDS = 0.1
RACE_ATTEMPTS = 60
RACE_PAUSE_SECONDS = 0.5
_RACES = ("AlreadyExists", "AlreadyIndexed", "AlreadyConstrained", "DeadlockDetected")
_STATEMENT = re.compile(r"CREATE (CONSTRAINT|INDEX) (\w+) IF NOT EXISTS FOR \(\w+:(\w+)\) (.+)")


@dataclass(frozen=True)
class Index:
    name: str
    label: str
    properties: tuple[str, ...]
    unique: bool
    """Whether it is asked for as a uniqueness constraint."""

    @classmethod
    def of(cls, statement: str) -> Index:
        """What a statement of a migration asks for."""
        [(kind, name, label, rest)] = _STATEMENT.findall(statement)
        return cls(name, label, tuple(re.findall(r"\.(\w+)", rest)), kind == "CONSTRAINT")

    def under(self, mapping: GraphMapping) -> Index:
        """Its like in the mapping's names. A graph in place gets no constraint, which would bind its owner's writes."""
        ends = {"User": (mapping.user, mapping.user_id), "Service": (mapping.service, mapping.service_id)}
        if self.label == "Link" and mapping.in_place:
            return Index(f"{self.name}_in_place", self.label, self.properties, unique=False)
        if self.label not in ends:
            return self
        label, key = ends[self.label]
        theirs = {"id": key, "category": mapping.category}
        properties = tuple(theirs.get(name, mapping.prefix + name) for name in self.properties)
        shape = (label, properties, self.unique and not mapping.in_place)
        if shape == (self.label, self.properties, self.unique):
            return self
        return Index(f"{self.name}_{hashlib.sha256(repr(shape).encode()).hexdigest()[:8]}", *shape)

    @property
    def statement(self) -> str:
        kind, on, rule = ("CONSTRAINT", "REQUIRE", " IS UNIQUE") if self.unique else ("INDEX", "ON", "")
        properties = ", ".join(f"n.{quoted(name)}" for name in self.properties)
        return f"CREATE {kind} {self.name} IF NOT EXISTS FOR (n:{quoted(self.label)}) {on} ({properties}){rule}"

    def served_by(self, present: Sequence[Row]) -> Row | None:
        """The index that does this one's job. One that bears a constraint's name and lacks it is only half made."""
        for row in present:
            half_made = self.unique and row["name"] == self.name and not row["constrained"]
            if (row["label"], tuple(row["properties"])) == (self.label, self.properties) and not half_made:
                return row
        return None

    def __str__(self) -> str:
        return f":{self.label}({', '.join(self.properties)})"


def provide(database: Database, wanted: Sequence[Index]) -> None:
    """Return once these can answer. No other index is waited for."""
    present = database.read("migrate/indexes")
    for index in wanted:
        _require_sound(database, index, index.served_by(present))
    if all(_is_built(index, present) for index in wanted):
        return
    with progress.task("Building indexes"):
        for index in wanted:
            if not index.served_by(present):
                _create(database, index)
                present = database.read("migrate/indexes")  # users and services may need the very same one
        deadline = time.monotonic() + BUILD_SECONDS
        while building := [each for each in wanted if (each.served_by(present) or {}).get("state") == "POPULATING"]:
            if time.monotonic() > deadline:
                raise ServerError(f"the index on {building[0]} is still being built; run the command again later")
            time.sleep(POLL_SECONDS)
            present = database.read("migrate/indexes")


def _is_built(index: Index, present: Sequence[Row]) -> bool:
    row = index.served_by(present)
    return row is not None and row["state"] != "POPULATING"


def _require_sound(database: Database, index: Index, row: Row | None) -> None:
    """Say what to do about anything in this index's way, before any is created."""
    if row and row["state"] == "FAILED":
        advice = (
            f"the index on {index} has failed. `SHOW INDEXES YIELD name, failureMessage` says why; "
            f"mend that, and run: DROP {'CONSTRAINT' if row['constrained'] else 'INDEX'} {quoted(row['name'])}"
        )
        if index.properties[0] in ("id", database.mapping.user_id, database.mapping.service_id):
            raise ServerError(advice)
        progress.note(f"Some look-ups are slow, since {advice}")
    elif index.unique and index.label in ("User", "Service") and not (row and row["constrained"]):
        _require_distinct_ids(database, index)


def _require_distinct_ids(database: Database, index: Index) -> None:
    repeated = database.one("migrate/repeated_ids", label=index.label)["id"]
    if repeated is not None:
        raise ServerError(
            f"several {index.label} nodes have the id {shown(repeated)}; give each its own, or describe the graph "
            "in a [graph] table. This lists them: "
            f"MATCH (n:{index.label}) WITH n.id AS id, count(*) AS nodes WHERE nodes > 1 RETURN id, nodes"
        )


def _create(database: Database, index: Index) -> None:
    for attempts_left in reversed(range(RACE_ATTEMPTS)):
        try:
            database.alter(index.statement)
            return
        except ForbiddenError as error:
            raise ForbiddenError(
                f"the graph needs an index on {index}; run `repgraph migrate` once as an account that may create "
                f"indexes and constraints. {error}"
            ) from error
        except ServerError as error:
            code = code_of(error.__cause__)
            if not (attempts_left and code.endswith(_RACES)):
                raise ServerError(f"the index on {index} could not be created: {error}") from error
            if index.served_by(database.read("migrate/indexes")):
                return
            if code.endswith("IndexWithNameAlreadyExists"):
                _drop_half_made(database, index)
            time.sleep(RACE_PAUSE_SECONDS)


def _drop_half_made(database: Database, index: Index) -> None:
    """Neo4j commits a constraint's index first. If it is killed just then, that index is in the constraint's way."""
    if index.unique and not database.one("migrate/building", statement=f"CREATE CONSTRAINT {index.name}")["building"]:
        with suppress(ServerError):  # a racing process has just given it its constraint
            database.alter(cypher("migrate/drop_index"), name=index.name)
