"""Throwaway PostgreSQL and MariaDB servers, on loopback and in temporary folders, for the tests and the benchmark."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import adbc_driver_postgresql.dbapi as adbc
import pymysql
from pymysql.constants import CLIENT

HOST, OWNER = "127.0.0.1", "owner"
_WAIT_SECONDS = 120


class NotInstalledError(Exception):
    pass


@dataclass(frozen=True)
class Server:
    scheme: str
    port: int
    password: str

    def url(self, database: str) -> str:
        """For the account that may do anything."""
        return f"{self.scheme}://{OWNER}:{quote(self.password)}@{HOST}:{self.port}/{database}"

    def run(self, script: str, database: str | None = None) -> None:
        if self.scheme == "postgresql":
            with adbc.connect(self.url(database or "postgres"), autocommit=True) as link, link.cursor() as cursor:
                cursor.executescript(script)
            return
        login: dict[str, Any] = {"host": HOST, "port": self.port, "user": OWNER, "password": self.password}
        login |= {"database": database, "client_flag": CLIENT.MULTI_STATEMENTS, "ssl_disabled": True}
        with pymysql.connect(**login, autocommit=True) as mysql, mysql.cursor() as results:
            results.execute(script)
            while results.nextset():
                pass


@contextmanager
def postgresql() -> Iterator[Server]:
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda path: float(path.parent.name), reverse=True)
    initdb, postgres = (_program(name, "postgresql", *debian) for name in ("initdb", "postgres"))
    with _folder() as folder:
        server, data = _new_server("postgresql"), folder / "data"
        (folder / "password").write_text(server.password)
        (folder / "password").chmod(0o644)
        login = ["--username", OWNER, "--pwfile", folder / "password", "--auth", "scram-sha-256"]
        _set_up(folder, initdb, "--pgdata", data, "--no-sync", "--no-locale", "--encoding", "UTF8", *login)
        command = [postgres, "-D", data, "-h", HOST, "-p", server.port, "-k", "", "-F", "-c", "timezone=Asia/Tokyo"]
        with _serving(folder, command, lambda: server.run("SELECT"), signal.SIGINT):
            yield server


@contextmanager
def mariadb() -> Iterator[Server]:
    install, mariadbd = (
        _program(name, "mariadb-server-core and mariadb-client-core", Path("/usr/sbin"))
        for name in ("mariadb-install-db", "mariadbd")
    )
    with _folder() as folder:
        server = _new_server("mysql")
        shared = ["--no-defaults", f"--datadir={folder / 'data'}", "--skip-name-resolve", "--innodb-log-file-size=8M"]
        _set_up(folder, install, *shared, "--skip-test-db")
        account = f"GRANT ALL ON *.* TO {OWNER}@'{HOST}' IDENTIFIED BY '{server.password}' WITH GRANT OPTION;\n"
        (folder / "first.sql").write_text(account)
        (folder / "first.sql").chmod(0o644)
        command = [
            mariadbd,
            *shared,
            f"--bind-address={HOST}",
            f"--port={server.port}",
            f"--socket={folder / 'socket'}",
        ]
        command += [f"--init-file={folder / 'first.sql'}", "--character-set-server=utf8mb4", "--skip-ssl"]
        command += ["--default-time-zone=+09:00"]
        with _serving(folder, command, lambda: server.run("DO 0"), signal.SIGTERM):
            yield server


def _program(name: str, package: str, *folders: Path) -> str:
    found = shutil.which(name, path=os.pathsep.join([*map(str, folders), os.environ.get("PATH", "")]))
    if found is None:
        raise NotInstalledError(f"needs {name}, from Debian's {package}")
    return found


def _new_server(scheme: str) -> Server:
    with socket.create_server((HOST, 0)) as free:
        return Server(scheme, free.getsockname()[1], secrets.token_hex(8))


def _account() -> dict[str, Any]:
    """Neither server runs as root."""
    if not hasattr(os, "geteuid") or os.geteuid() != 0:
        return {}
    import pwd

    nobody = pwd.getpwnam("nobody")
    return {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}


@contextmanager
def _folder() -> Iterator[Path]:
    """Not among pytest's, which only their owner may enter."""
    with tempfile.TemporaryDirectory(prefix="repgraph-sql-") as folder:
        if account := _account():
            os.chown(folder, account["user"], account["group"])
        yield Path(folder)


def _set_up(folder: Path, *command: object) -> None:
    done = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True, **_account())
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")


@contextmanager
def _serving(folder: Path, command: list[Any], ask: Callable[[], None], stop: signal.Signals) -> Iterator[None]:
    with (folder / "log").open("wb") as log:
        process = subprocess.Popen(list(map(str, command)), cwd=folder, stdout=log, stderr=log, **_account())
    try:
        deadline = time.monotonic() + _WAIT_SECONDS
        while not _answers(ask):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"{command[0]} did not start:\n{(folder / 'log').read_text()}")
            time.sleep(0.1)
        yield
    finally:
        process.send_signal(stop)
        try:
            process.wait(_WAIT_SECONDS)
        finally:
            process.kill()


def _answers(ask: Callable[[], None]) -> bool:
    try:
        ask()
    except (adbc.Error, pymysql.MySQLError):
        return False
    return True
