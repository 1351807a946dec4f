"""One job at a time, across machines: a lease in the graph that its holder keeps renewing.

Each write checks the lease inside its own transaction. So a holder that was only frozen, and whose lease has gone
to another job, can no longer commit anything. Its open transactions carry its token, by which the next writer finds
and ends them.
"""

import os
import socket
import threading
import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from uuid import uuid4

import psutil

from repgraph.errors import RepgraphError, ServerError
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.state import read_state
from repgraph.support import progress

LEASE_SECONDS = 30.0
RENEWALS_PER_LEASE = 6
POLL_SECONDS = 0.5
WRITE_SECONDS_PER_RATING = 30e-6
"""Added to a job's time limit, so that a large publish fits in its first attempt."""
_WHOLE = ("token", "since")
_abandoned: deque[str] = deque(maxlen=16)
"""This process's tokens that may still be on the lock, since the server went away."""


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
    leasing = _signed(database, claim)
    with _abandoning(token):
        _take(leasing, claim, wait, lease)
    done, lapsed = threading.Event(), threading.Event()
    leasing = leasing.under(after_ending=lambda: None)

    def renew(transaction: Transaction) -> None:
        if _renew(claim, lease, transaction):
            lapsed.set()

    def give_up_if_stalled() -> None:
        leasing.writing(renew)
        if lapsed.is_set():
            raise BusyError(f"this {job} stalled, so its open transaction was undone; run it again")

    def keep_alive() -> None:
        while not done.wait(lease / RENEWALS_PER_LEASE):
            with suppress(ServerError, BusyError):
                leasing.writing(renew)

    threading.Thread(target=keep_alive, daemon=True).start()
    try:
        seconds = database.terms.write_seconds + WRITE_SECONDS_PER_RATING * read_state(database).edges
        yield Hold(leasing.under(guard=renew, after_ending=give_up_if_stalled, write_seconds=seconds), claim)
    finally:
        done.set()
        with suppress(ServerError), _abandoning(token):  # an unreleased lease lapses by itself
            leasing.impatient().write("lock/release", token=token)


def under_lock(database: Database, claim: Row) -> Database:
    """For a helper of the holder, on a connection of its own: it commits only as long as the lock is that job's."""
    return _signed(database, claim).under(guard=partial(_renew, claim, LEASE_SECONDS))


@contextmanager
def undisturbed(database: Database, job: str, wait: float) -> Iterator[None]:
    """For a reader who cannot take the lock: wait until it is free, and fail if a job may have written meanwhile."""

    def version() -> tuple[object, ...]:
        state = read_state(database)
        return state.revision, state.values.get("runs"), state.values.get("unfinishedPublish")

    _await_free(database, time.monotonic() + wait)
    before = version()
    yield
    if holder(database) or version() != before:
        raise BusyError(f"another job ran during this {job}, which may therefore mix two states; run it again")


def holder(database: Database) -> str | None:
    """Who holds the lock, in words."""
    lock = _held(database)
    return _describe(lock) if lock and not _is_dead(lock) else None


def end_stalled(database: Database) -> None:
    """End the transactions of a holder whose lease has lapsed, which frees the nodes that they have locked."""
    for row in database.read("lock/lapsed"):
        database.write("lock/end_transactions", token=row["token"])  # as a write, to reach a cluster's leader


@contextmanager
def _abandoning(token: str) -> Iterator[None]:
    """A process that outlives the server then need not wait for its own lease."""
    try:
        yield
    except ServerError:
        _abandoned.append(token)
        raise


def _signed(database: Database, claim: Row) -> Database:
    return database.under(metadata={**database.terms.metadata, "job": claim["job"], "token": claim["token"]})


def _renew(claim: Row, lease: float, transaction: Transaction) -> bool:
    """Returns whether the lease had lapsed, though nobody took it."""
    renewed = transaction.run("lock/renew", token=claim["token"], lease=lease)
    if not renewed:
        raise BusyError(f"this {claim['job']} stalled and another job took over the graph; run it again")
    return bool(renewed[0]["lapsed"])


def _take(database: Database, claim: Row, wait: float, lease: float) -> None:
    deadline = time.monotonic() + wait
    while True:
        dead_token = _await_free(database, deadline)
        end_stalled(database)
        lock = database.write("lock/take", claim=claim, lease=lease, deadToken=dead_token)[0]["lock"]
        if lock["token"] == claim["token"]:
            return


def _await_free(database: Database, deadline: float) -> str | None:
    """Returns the holder's token if it has died. This only reads, since a frozen holder may have the node locked."""
    announced = None
    while lock := _held(database):
        if _is_dead(lock):
            return str(lock["token"])
        if time.monotonic() >= deadline:
            raise BusyError(f"the graph's lock is held by {_describe(lock)}; try later, or raise --wait")
        if announced != lock["token"]:
            progress.note(f"Waiting for the graph's lock, held by {_describe(lock)}.")
            announced = lock["token"]
        time.sleep(POLL_SECONDS)
    return None


def _held(database: Database) -> Row | None:
    """A read that overlaps the commit which takes or releases the lock may see half of it, and that is no holder."""
    locks = (row["lock"] for row in database.read("lock/holder"))
    return next((lock for lock in locks if all(lock.get(name) is not None for name in _WHOLE)), None)


def _describe(lock: Row) -> str:
    since = lock["since"].to_native()
    return f"`{lock.get('job')}` (process {lock.get('pid')} on {lock.get('host')}) since {since:%Y-%m-%d %H:%M:%S} UTC"


def _is_dead(lock: Row) -> bool:
    """Whether the holder is known to be gone, which spares waiting for its lease."""
    if lock["token"] in _abandoned:
        return True
    if lock.get("pidSpace") != _pid_space() or lock.get("pid") is None:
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
