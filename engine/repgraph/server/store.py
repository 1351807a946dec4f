"""A store's folder: where everything is, its password, and the record of its server."""

import dataclasses
import hashlib
import json
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from repgraph.server import files, logs
from repgraph.server.settings import DATABASE, SYSTEM_DATABASE, USERNAME
from repgraph.support import progress

_PASSWORD_BYTES = 18
_SALT_BYTES = 32
_HASH_ROUNDS = 1024


@dataclass(frozen=True)
class Record:
    """What was last known of the server. After a crash it is out of date, so the process is always checked."""

    phase: Literal["stopped", "starting", "ready", "stopping"] = "stopped"
    pid: int | None = None
    port: int | None = None
    http_port: int | None = None  # None while HTTP is off
    usual_port: int | None = None
    usual_http_port: int | None = None
    settings: str = ""  # those that it was started with, as `ServerSettings.choices` gives them


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder  # Neo4j's home
        self.conf = folder / "conf" / "neo4j.conf"
        self.data = folder / "data"
        self.log = folder / "logs" / "console.log"  # of the latest start only
        self.debug_log = folder / "logs" / "debug.log"
        self.class_list = folder / "logs" / "classes.txt"
        self.lock = folder / "server.lock"  # held to start, stop or swap
        self.import_lock = folder / "import.lock"  # held by whoever owns `importing`
        self.importing = folder / "importing"  # a database being built
        self.imported = folder / "imported"  # a whole database that is to replace the live one
        self._creating = folder / "creating"  # names the databases that the latest start had to create
        self.password_file = folder / "password"
        self._record = folder / "server.json"

    def create_folders(self) -> None:
        self.folder.mkdir(files.OWNER_ONLY_FOLDER, parents=True, exist_ok=True)
        self.conf.parent.mkdir(exist_ok=True)
        self.log.parent.mkdir(exist_ok=True)

    def record(self) -> Record:
        try:
            return Record(**json.loads(self._record.read_bytes()))
        except (FileNotFoundError, ValueError, TypeError):
            return Record()

    def save(self, record: Record) -> Record:
        files.write_whole(self._record, json.dumps(dataclasses.asdict(record)) + "\n")
        return record

    def password(self) -> str | None:
        try:
            return self.password_file.read_text(encoding="utf-8").strip() or None
        except FileNotFoundError:
            return None

    def database_folders(self, name: str) -> list[Path]:
        return [self.data / "databases" / name, self.data / "transactions" / name]

    def remove_half_created(self) -> None:
        """Neo4j cannot recover a database that it was killed while creating. Nobody can have written to that one."""
        if self._creating.exists() and not logs.says_started(logs.read(self.log)):
            for name in {DATABASE, SYSTEM_DATABASE} & set(self._creating.read_text(encoding="utf-8").split()):
                self._remove_database(name)
        self.confirm_created()

    def prepare_launch(self) -> None:
        """See to the password, and write down which databases the server is about to create."""
        if self.password() is None:
            if self._has_database(SYSTEM_DATABASE):
                progress.note("The store's password file is gone, so Neo4j's accounts start again with a new password.")
            self._remove_database(SYSTEM_DATABASE)  # it holds the accounts, and no ratings
            files.write_whole(self.password_file, secrets.token_hex(_PASSWORD_BYTES) + "\n")
        self.log.unlink(missing_ok=True)
        if missing := [name for name in (DATABASE, SYSTEM_DATABASE) if not self._has_database(name)]:
            files.write_whole(self._creating, " ".join(missing))
        if SYSTEM_DATABASE in missing:
            (self.data / "dbms").mkdir(parents=True, exist_ok=True)
            files.write_whole(self.data / "dbms" / "auth.ini", _initial_user(self.password() or ""))

    def confirm_created(self) -> None:
        files.remove_file(self._creating)

    def _has_database(self, name: str) -> bool:
        return any(folder.exists() for folder in self.database_folders(name))

    def _remove_database(self, name: str) -> None:
        for folder in self.database_folders(name):
            files.remove_folder(folder)


def _initial_user(password: str) -> str:
    """The line that `neo4j-admin dbms set-initial-password` writes, without the seconds it takes to start Java."""
    salt = secrets.token_bytes(_SALT_BYTES)
    digest = salt + password.encode()
    for _ in range(_HASH_ROUNDS):
        digest = hashlib.sha256(digest).digest()
    return f"{USERNAME}:SHA-256,{digest.hex()},{salt.hex()},{_HASH_ROUNDS}:\n"
