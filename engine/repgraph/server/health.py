"""How a server's database is doing, and waiting until it answers."""

import enum
import time

import psutil

from repgraph.errors import ServerError
from repgraph.server import logs, processes
from repgraph.server.settings import DATABASE, LOOPBACK, USERNAME
from repgraph.server.store import Store

_CONNECT_SECONDS = 5
_START_SECONDS = 1800  # recovering a very large transaction after a crash takes minutes
_SILENCE_SECONDS = 120  # for a server that has started
_POLL_SECONDS = 0.02

_DAMAGED_LOG_ADVICE = (
    ". If a full disk damaged the end of the transaction log, start once with "
    'extra = ["internal.dbms.tx_log.fail_on_corrupted_log_files=false"] under [server] in repgraph.toml'
)


class Health(enum.Enum):
    ANSWERS = enum.auto()
    SILENT = enum.auto()  # not up yet, gone, or too busy
    WRONG_PASSWORD = enum.auto()
    FAILED = enum.auto()  # the server is up, but its database did not open, or gave up after a failed write


class FailedError(ServerError):
    """The server has ended or its database has failed. A new start may cure it."""


def check(store: Store, port: int | None) -> Health:
    from neo4j import GraphDatabase, exceptions

    uri, auth = f"bolt://{LOOPBACK}:{port}", (USERNAME, store.password() or "")
    try:
        with (
            GraphDatabase.driver(uri, auth=auth, connection_acquisition_timeout=_CONNECT_SECONDS) as driver,
            driver.session(database=DATABASE) as session,
        ):
            session.run("RETURN 1").consume()
    except exceptions.DriverError:
        return Health.SILENT
    except exceptions.AuthError:
        return Health.WRONG_PASSWORD
    except exceptions.Neo4jError as error:
        # Other errors, such as a memory pool that a large job has filled, come from a database that works.
        if isinstance(error, exceptions.DatabaseUnavailable) or "needs to be restarted" in error.message:
            return Health.FAILED
    return Health.ANSWERS


def wait_until_ready(store: Store, server: psutil.Process | None, port: int | None) -> None:
    import neo4j  # noqa: F401 (it is slow to load, so it loads while Java does)

    deadline = time.monotonic() + _START_SECONDS
    while server is not None and not processes.has_ended(server):
        if time.monotonic() > deadline:
            raise ServerError(f"Neo4j (pid {server.pid}) does not answer; `repgraph db stop` ends it. See {store.log}")
        if logs.says_started(logs.read(store.log)):
            deadline = min(deadline, time.monotonic() + _SILENCE_SECONDS)
            match check(store, port):
                case Health.ANSWERS:
                    return
                case Health.WRONG_PASSWORD:
                    raise ServerError(
                        f"Neo4j refuses the password in {store.password_file}; "
                        "write the right one there, or delete the file to get a new one"
                    )
                case Health.FAILED:
                    raise FailedError(_why_not_open(store))
        time.sleep(_POLL_SECONDS)
    raise FailedError(f"Neo4j did not start: {logs.cause(logs.read(store.log))}; see {store.log}")


def _why_not_open(store: Store) -> str:
    latest_error = logs.read(store.debug_log).rpartition(" ERROR ")[2]
    advice = _DAMAGED_LOG_ADVICE if "fail_on_corrupted_log_files" in latest_error else ""
    return f"Neo4j cannot open its database: {logs.cause(latest_error)}; see {store.debug_log}{advice}"
