"""Apply `migrations/` in order, and record each in the graph with its checksum.

Each statement asks for an index or a constraint, which `indexes` provides in the graph's own names.
"""

import hashlib
from dataclasses import dataclass
from functools import cache

from repgraph.errors import ServerError
from repgraph.graph import indexes
from repgraph.graph.database import Database
from repgraph.graph.resources import MIGRATIONS


@dataclass(frozen=True)
class Migration:
    version: int
    name: str
    text: str

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.text.encode()).hexdigest()

    @property
    def statements(self) -> list[str]:
        return [statement for statement in self.text.split(";\n") if statement.strip()]


@cache
def known_migrations() -> tuple[Migration, ...]:
    # Reading as text evens out line ends, so a Windows checkout has the same checksums.
    files = sorted(MIGRATIONS.glob("V*__*.cypher"))
    return tuple(Migration(int(file.name[1:5]), file.stem, file.read_text(encoding="utf-8")) for file in files)


def migrate(database: Database) -> list[str]:
    """Bring the graph up to date, and return the names of the migrations that this took.

    Recorded migrations are gone through too, since `[graph]` may name other labels than it did then.
    """
    pending = pending_migrations(database)
    for migration in known_migrations():
        wanted = [indexes.Index.of(statement).under(database.mapping) for statement in migration.statements]
        indexes.provide(database, wanted)
        if migration in pending:
            database.write(
                "migrate/record", version=migration.version, name=migration.name, checksum=migration.checksum
            )
    return [migration.name for migration in pending]


def applied_format(database: Database) -> int:
    """The number of the graph's latest migration; 0 if repgraph never wrote to it."""
    return max((row["version"] for row in database.read("migrate/applied")), default=0)


def pending_migrations(database: Database) -> list[Migration]:
    """Refuses a graph that this repgraph cannot read."""
    applied = {row["version"]: row["checksum"] for row in database.read("migrate/applied")}
    known = known_migrations()
    if max(applied, default=0) > known[-1].version:
        raise ServerError(
            f"the graph has format {max(applied)}, which is newer than this repgraph's {known[-1].version}; "
            "upgrade repgraph"
        )
    for migration in known:
        if applied.get(migration.version, migration.checksum) != migration.checksum:
            raise ServerError(
                f"the graph's record of migration {migration.name} has another checksum than this repgraph's copy; "
                "reinstall repgraph, or restore a backup into an empty graph"
            )
    return [migration for migration in known if migration.version not in applied]
