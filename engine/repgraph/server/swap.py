"""Building a database beside the live one, and putting it in its place.

Renaming `importing` to `imported` is the single step that decides. Before it, a crash leaves the old database and some
scratch files. After it, `finish` runs before every start until the new database is in place.
"""

from collections.abc import Callable, Sequence
from pathlib import Path

from repgraph.server import files, processes
from repgraph.server.settings import DATABASE, ServerSettings
from repgraph.server.store import Store
from repgraph.support import progress

WriteFiles = Callable[[Path], Sequence[str]]


def build(store: Store, settings: ServerSettings, write_files: WriteFiles) -> None:
    """Import into a Neo4j home of its own. The caller holds the import lock."""
    from repgraph.server import java

    new = Store(store.importing)
    new.create_folders()
    files.write_whole(new.conf, settings.neo4j_conf(port=0, http_port=None))
    scratch = new.folder / "input"
    scratch.mkdir()
    arguments = write_files(scratch)
    with progress.task("Importing into a new database"):
        # The name comes first, as --nodes and --relationships would take it for one more file.
        report = f"--report-file={new.folder / 'import.report'}"
        java.run_admin(
            new.folder, settings, ["database", "import", "full", DATABASE, "--verbose", report, *arguments], scratch
        )


def commit(store: Store) -> None:
    """Decide for the new database. The server is stopped."""
    files.move(store.importing, store.imported)


def finish(store: Store) -> None:
    """Move in a database that was decided for, if there is one. It can be interrupted and repeated."""
    pairs = zip(Store(store.imported).database_folders(DATABASE), store.database_folders(DATABASE), strict=True)
    for new, live in pairs:
        if new.exists():
            files.remove_folder(live)
            live.parent.mkdir(parents=True, exist_ok=True)
            files.move(new, live)
    files.remove_folder(store.imported)


def discard(store: Store) -> None:
    """Remove an undecided import, and its importer if that outlived its caller. The caller holds the import lock."""
    if store.importing.exists():
        for importer in processes.find_all(processes.ADMIN_MARK, store.importing / "input"):
            processes.kill(importer)
        files.remove_folder(store.importing)


def discard_if_abandoned(store: Store) -> None:
    if store.importing.exists():
        with files.locked_if_free(store.import_lock) as abandoned:
            if abandoned:
                discard(store)
