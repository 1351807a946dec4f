"""One job at a time, across machines: a lease in the graph that its holder keeps renewing.

Each write checks the lease inside its own transaction. So a holder that was only frozen, and whose lease has gone
to another job, can no longer commit anything.
"""

import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from uuid import uuid4

import psutil

from repgraph.errors import RepgraphError, ServerError
from repgraph.graph.database import Database, Row, Transaction
from repgraph.support import progress

LEASE_SECONDS = 30.0
RENEWALS_PER_LEASE = 6
POLL_SECONDS = 0.5


class BusyError(RepgraphError):
    """Another job holds the lock."""


@dataclass(frozen=True)
class Hold:
    """The lock, while it is held."""

    database: Database
    """Commits only as long as the lock is this job's."""
    claim: Row


@contextmanager
def locked(database: Database, job: str, wait: float, lease: float = LEASE_SECONDS) -> Iterator[Hold]:
    token = uuid4().hex
    claim = {"token": token, "job": job, "host": socket.gethostname(), "pid": os.getpid(), "pidSpace": _pid_space()}
    _take(database, claim, wait, lease)

    def guard(transaction: Transaction) -> None:
        if not transaction.run("lock/renew", token=token, lease=lease):
            raise BusyError(f"this {job} stalled and another job took over the graph; run it again")

    def keep_alive() -> None:
        while not done.wait(lease / RENEWALS_PER_LEASE):
            with suppress(ServerError):
                database.write("lock/renew", token=token, lease=lease)

    done = threading.Event()
    threading.Thread(target=keep_alive, daemon=True).start()
    try:
        yield Hold(database.guarded(guard), claim)
    finally:
        done.set()
        with suppress(ServerError):  # an unreleased lease lapses by itself
            database.impatient().write("lock/release", token=token)


def holder(database: Database) -> str | None:
    """Who holds the lock, in words."""
    return next((_describe(row["lock"]) for row in database.read("lock/holder") if not _is_dead(row["lock"])), None)


def _take(database: Database, claim: Row, wait: float, lease: float) -> None:
    deadline = time.monotonic() + wait
    dead_token, announced = None, None
    while True:
        lock = database.write("lock/take", claim=claim, lease=lease, deadToken=dead_token)[0]["lock"]
        if lock["token"] == claim["token"]:
            return
        if _is_dead(lock):
            dead_token = lock["token"]
            continue
        if time.monotonic() >= deadline:
            raise BusyError(f"the graph's lock is held by {_describe(lock)}; try later, or raise --wait")
        if announced != lock["token"]:
            progress.note(f"Waiting for the graph's lock, held by {_describe(lock)}.")
            announced = lock["token"]
        time.sleep(POLL_SECONDS)


def _describe(lock: Row) -> str:
    since = lock["since"].to_native()
    return f"`{lock.get('job')}` (process {lock.get('pid')} on {lock.get('host')}) since {since:%Y-%m-%d %H:%M:%S} UTC"


def _is_dead(lock: Row) -> bool:
    """Whether the holder is known to be gone, which spares waiting for its lease."""
    if lock.get("pidSpace") != _pid_space():
        return False
    try:
        return bool(psutil.Process(lock["pid"]).status() == psutil.STATUS_ZOMBIE)
    except psutil.NoSuchProcess:
        return True
    except psutil.AccessDenied:
        return False


def _pid_space() -> str:
    """Names the set of processes that this one can see. Containers may share a host name, but not this."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{boot} {Path('/proc/self/ns/pid').readlink()}"
    except OSError:
        return f"{socket.gethostname()} {round(psutil.boot_time())}"
