"""The life of a store's server: start, stop, status, and replacing its database."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import psutil

from repgraph.server import files, health, ports, processes, swap
from repgraph.server.health import FailedError, Health
from repgraph.server.settings import LOOPBACK, USERNAME, ServerSettings
from repgraph.server.store import Record, Store
from repgraph.support import progress

_STOP_SECONDS = 120  # then it is killed, and recovers from its transaction log at the next start


@dataclass(frozen=True)
class ServerStatus:
    running: bool
    uri: str | None = None  # known from the first start on, also while stopped
    username: str = USERNAME
    password: str | None = field(default=None, repr=False)
    pid: int | None = None
    http_uri: str | None = None  # only while Neo4j Browser and the Query API are served


class LocalServer:
    """The Neo4j server of the store in `home`. Any number of processes may use one store at once."""

    def __init__(self, home: Path, settings: ServerSettings = ServerSettings()) -> None:  # noqa: B008 (it is frozen)
        self.home = Path(home).expanduser().resolve()
        self.settings = settings
        self._store = Store(self.home / "neo4j")

    @property
    def exists(self) -> bool:
        """Whether the store has been created."""
        return self._store.data.is_dir()

    def status(self) -> ServerStatus:
        """How things stand. This creates and changes nothing."""
        with files.explained(f"read the store in {self.home}"):
            record = self._store.record()
            return self._status(record, running=self._process(record) is not None)

    def start(self, http: bool = False) -> ServerStatus:
        """Return once the database answers. The server outlives this process. With `http`, it also serves Browser."""
        with files.explained(f"start Neo4j in {self.home}"):
            swap.discard_if_abandoned(self._store)
            record = self._store.record()
            if not self._serves(record, http):
                with self._locked():
                    record = self._start(http)
            if self.settings.choices() not in ("", record.settings):
                progress.note(
                    "Neo4j is running with other [server] settings. `repgraph db stop` lets these take effect."
                )
            return self._status(record, running=True)

    def stop(self) -> bool:
        """Return once the server has ended, and say whether it was running."""
        with files.explained(f"stop Neo4j in {self.home}"):
            if not self._store.folder.is_dir():
                return False
            with self._locked():
                return self._stop()

    def replace_database(self, write_files: swap.WriteFiles, still_wanted: Callable[[], bool] = lambda: True) -> bool:
        """Replace the whole database by an offline import, and say whether that was done.

        `write_files` fills the scratch folder that it is given, and returns arguments for `neo4j-admin database import
        full`, which runs in that folder. The old database serves until the import is over and `still_wanted()` agrees.
        """
        store = self._store
        with files.explained(f"import into the store in {self.home}"):
            store.create_folders()
            with files.locked(store.import_lock, "another import into this store"):
                try:
                    swap.discard(store)
                    swap.build(store, self.settings, write_files)
                    with self._locked():
                        if not still_wanted():
                            return False
                        http = self.status().http_uri is not None
                        self._stop()
                        self._settle_data()
                        swap.commit(store)
                        self._start(http)
                    return True
                finally:
                    swap.discard(store)

    def admin(self, *arguments: str) -> str:
        """Run neo4j-admin on this store and return its output. Most of its commands need the server stopped."""
        from repgraph.server import java

        with files.explained(f"run neo4j-admin in {self.home}"), self._locked():
            if not self.status().running:
                self._settle_data()
                files.write_whole(self._store.conf, self.settings.neo4j_conf(port=0, http_port=None))
            return java.run_admin(self._store.folder, self.settings, arguments, Path.cwd())

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self._store.create_folders()
        with files.locked(self._store.lock, "another process to start or stop Neo4j"):
            yield

    def _process(self, record: Record) -> psutil.Process | None:
        return processes.find(record.pid, processes.SERVER_MARK, self._store.folder)

    def _serves(self, record: Record, http: bool) -> bool:
        as_wanted = record.phase == "ready" and (record.http_port is not None or not http)
        return as_wanted and self._is_usable(record) and health.check(self._store, record.port) is Health.ANSWERS

    def _is_usable(self, record: Record) -> bool:
        return self._process(record) is not None and self._store.password() is not None

    def _status(self, record: Record, running: bool) -> ServerStatus:
        port = record.port if running else self.settings.port or record.usual_port
        return ServerStatus(
            running=running,
            uri=f"bolt://{LOOPBACK}:{port}" if port else None,
            password=self._store.password(),
            pid=record.pid if running else None,
            http_uri=f"http://{LOOPBACK}:{record.http_port}" if running and record.http_port else None,
        )

    def _start(self, http: bool) -> Record:
        record = self._store.record()
        if self._serves(record, http):
            return record
        if record.phase != "stopping" and (record.http_port or not http) and self._is_usable(record):
            with suppress(FailedError):
                return self._await(record, self._process(record))  # it is busy, or whoever launched it was interrupted
        self._fetch(http)
        self._stop()
        self._settle_data()
        record, server = self._launch(http)
        try:
            return self._await(record, server)
        except FailedError:
            self._stop()
            raise

    def _fetch(self, http: bool) -> None:
        """Before anything is stopped, so that a failed download or a missing Java leaves a running server alone."""
        from repgraph.server import jars, runtime

        runtime.find()
        if http:
            jars.fetch(jars.browser())

    def _settle_data(self) -> None:
        """Finish or undo what a crash interrupted. The server is stopped."""
        self._store.remove_half_created()
        swap.finish(self._store)

    def _launch(self, http: bool) -> tuple[Record, psutil.Process]:
        from repgraph.server import java

        last = self._store.record()
        port = ports.pinned(self.settings.port) if self.settings.port else ports.usual_or_spare(last.usual_port)
        http_port = ports.usual_or_spare(last.usual_http_port) if http else None
        files.write_whole(self._store.conf, self.settings.neo4j_conf(port, http_port))
        self._store.prepare_launch()
        server = java.launch_server(self._store, self.settings, http)
        usual_port = self.settings.port or last.usual_port or port
        usual_http_port = last.usual_http_port or http_port
        record = Record("starting", server.pid, port, http_port, usual_port, usual_http_port, self.settings.choices())
        return self._store.save(record), server

    def _await(self, record: Record, server: psutil.Process | None) -> Record:
        from repgraph.server import sharing

        with progress.task("Starting Neo4j"):
            health.wait_until_ready(self._store, server, record.port)
        self._store.confirm_created()
        sharing.build_in_background(self._store.class_list)
        return self._store.save(replace(record, phase="ready"))

    def _stop(self) -> bool:
        record = self._store.record()
        servers = processes.find_all(processes.SERVER_MARK, self._store.folder)
        if servers:
            self._note(replace(record, phase="stopping"))
            with progress.task("Stopping Neo4j"):
                # After a failed write, a clean shutdown would repeat a part of it, and so damage the transaction log.
                failed = record.phase != "stopped" and health.check(self._store, record.port) is Health.FAILED
                for server in servers:
                    if failed:
                        processes.kill(server)
                    else:
                        processes.end(server, _STOP_SECONDS)
        if record.phase != "stopped":
            self._note(replace(record, phase="stopped", pid=None))
        return bool(servers)

    def _note(self, record: Record) -> None:
        """A full disk must not keep a server from stopping. An outdated record is harmless, as after a crash."""
        with suppress(OSError):
            self._store.save(record)
