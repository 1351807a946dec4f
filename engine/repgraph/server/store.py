"""A store's folder: where everything is, its password, and the record of its server."""

import dataclasses
import hashlib
import json
import secrets
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from repgraph.errors import ServerError
from repgraph.server import files
from repgraph.server.config import USERNAME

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


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder  # Neo4j's home
        self.conf = folder / "conf" / "neo4j.conf"
        self.data = folder / "data"
        self.log = folder / "logs" / "console.log"  # of the latest start only
        self.lock = folder / "server.lock"  # held to start, stop or swap
        self.import_lock = folder / "import.lock"  # held by whoever owns `importing`
        self.importing = folder / "importing"  # a database being built
        self.imported = folder / "imported"  # a whole database that is to replace the live one
        self.first_start = folder / "first-start"  # there until the server has come up once
        self._password = folder / "password"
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
            return self._password.read_text(encoding="utf-8").strip() or None
        except FileNotFoundError:
            return None

    def begin(self) -> None:
        """Lay out an empty store for its first start."""
        files.write_whole(self.first_start, "")
        files.remove_folder(self.data)
        password = self.password() or secrets.token_hex(_PASSWORD_BYTES)
        files.write_whole(self._password, password + "\n")
        (self.data / "dbms").mkdir(parents=True)
        files.write_whole(self.data / "dbms" / "auth.ini", _initial_user(password))

    def require_password(self) -> str:
        password = self.password()
        if password is None:
            raise ServerError(f"the store's password file {self._password} is missing")
        return password


def _initial_user(password: str) -> str:
    """The line that `neo4j-admin dbms set-initial-password` writes, without the seconds it takes to start Java."""
    salt = secrets.token_bytes(_SALT_BYTES)
    digest = salt + password.encode()
    for _ in range(_HASH_ROUNDS):
        digest = hashlib.sha256(digest).digest()
    return f"{USERNAME}:SHA-256,{digest.hex()},{salt.hex()},{_HASH_ROUNDS}:\n"
