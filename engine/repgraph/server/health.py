"""Whether a server is alive, and waiting until its database answers."""

import socket
import time

import psutil

from repgraph.errors import ServerError
from repgraph.server import logs, processes
from repgraph.server.config import DATABASE, LOOPBACK, SYSTEM_DATABASE, USERNAME
from repgraph.server.store import Store

_BOLT_GREETING = bytes.fromhex("6060b017 00040405 00000000 00000000 00000000")  # offers Bolt 5.0 to 5.4
_GREETING_SECONDS = 2
_START_SECONDS = 1800  # recovering a very large transaction after a crash takes minutes
_QUERY_SECONDS = 120
_POLL_SECONDS = 0.02


def greets(port: int) -> bool:
    """Whether a Bolt handshake gets a reply. This needs no driver, which is slow to import."""
    try:
        with socket.create_connection((LOOPBACK, port), _GREETING_SECONDS) as connection:
            connection.sendall(_BOLT_GREETING)
            return bool(connection.recv(4))
    except OSError:
        return False


def wait_until_ready(store: Store, server: psutil.Process | None, port: int) -> None:
    import neo4j  # before the wait, so that it loads while Java does

    deadline = time.monotonic() + _START_SECONDS
    while server is not None and not processes.has_ended(server):
        if time.monotonic() > deadline:
            raise ServerError(f"Neo4j (pid {server.pid}) does not answer; see {store.log}")
        if logs.says_started(logs.read(store.log)):
            deadline = min(deadline, time.monotonic() + _QUERY_SECONDS)
            try:
                return _query(store, port)
            except neo4j.exceptions.AuthError:
                raise ServerError(
                    f"Neo4j refuses the password in {store.folder / 'password'}; "
                    "write the right one there, or delete the file to get a new one"
                ) from None
            except (neo4j.exceptions.DriverError, neo4j.exceptions.Neo4jError):
                pass
        time.sleep(_POLL_SECONDS)
    raise ServerError(f"Neo4j did not start: {logs.cause(logs.read(store.log))}; see {store.log}")


def _query(store: Store, port: int) -> None:
    import neo4j

    auth = (USERNAME, store.password() or "")
    with neo4j.GraphDatabase.driver(f"bolt://{LOOPBACK}:{port}", auth=auth, telemetry_disabled=True) as driver:
        try:
            with driver.session(database=DATABASE) as session:
                session.run("RETURN 1").consume()
        except neo4j.exceptions.DatabaseUnavailable:
            # The server comes up even when a database does not.
            with driver.session(database=SYSTEM_DATABASE) as session:
                state = session.run("SHOW DATABASE $name", name=DATABASE).single(strict=True)
            if state["statusMessage"]:
                cause = logs.cause(logs.read(store.debug_log))
                raise ServerError(f"Neo4j cannot open its database: {cause}; see {store.debug_log}") from None
            raise
