"""Apply `migrations/` in order, and record each in the graph with its checksum.

Every statement must be safe to repeat. That is what lets two processes race, and a killed one start over.
"""

import hashlib
import re
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

from repgraph.errors import ServerError
from repgraph.graph.database import Database
from repgraph.graph.resources import MIGRATIONS

INDEX_WAIT_SECONDS = 3600
RACE_ATTEMPTS = 60
RACE_PAUSE_SECONDS = 0.5
_RACES = ("AlreadyExists", "AlreadyIndexed", "AlreadyConstrained", "DeadlockDetected")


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
    """Bring the graph up to date, and return the names of the migrations that this took."""
    pending = _pending(database)
    for migration in pending:
        for statement in migration.statements:
            _apply(database, migration, statement)
        database.read("migrate/await_indexes", seconds=INDEX_WAIT_SECONDS)
        database.write("migrate/record", version=migration.version, name=migration.name, checksum=migration.checksum)
    return [migration.name for migration in pending]


def _pending(database: Database) -> list[Migration]:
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


def _apply(database: Database, migration: Migration, statement: str) -> None:
    for attempts_left in reversed(range(RACE_ATTEMPTS)):
        try:
            # A job's lock is checked by a write, and Neo4j allows none beside a change of schema.
            database.guarded(None).writing(lambda transaction: transaction.raw.run(statement).consume())
            return
        except ServerError as error:
            code = getattr(error.__cause__, "code", None) or ""
            if not (attempts_left and code.endswith(_RACES)):
                raise ServerError(f"migration {migration.name} failed: {error}") from error
            if code.endswith("IndexWithNameAlreadyExists"):
                _drop_orphaned_index(database, statement)
            time.sleep(RACE_PAUSE_SECONDS)


def _drop_orphaned_index(database: Database, statement: str) -> None:
    """Neo4j commits a constraint's index first. If it is killed just then, that index is in the constraint's way."""
    constraint = re.search(r"CREATE CONSTRAINT (\w+)", statement)
    if constraint and not database.one("migrate/building", statement=constraint[0])["building"]:
        with suppress(ServerError):  # a racing process has just given it its constraint
            database.guarded(None).write("migrate/drop_index", name=constraint[1])
