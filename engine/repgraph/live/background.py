"""The child process that runs the full model. Pickled messages come on its standard input and leave on its output."""

import logging
import math
import os
import pickle
import signal
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import IO, NoReturn

from repgraph.config import Config
from repgraph.errors import RepgraphError
from repgraph.graph.database import Database, Endpoint
from repgraph.graph.lock import POLL_SECONDS, BusyError, end_stalled
from repgraph.live.runs import Runs
from repgraph.live.settings import Settings
from repgraph.live.standing import Standing
from repgraph.support.threads import using_threads

log = logging.getLogger("repgraph.live")

NICENESS = 5
RETRY_SECONDS = 2
LONGEST_BACKOFF = 30.0
FINAL_STEPS = 3


@dataclass(frozen=True)
class Orders:
    """Each replaces the one before, and wakes the child."""

    endpoint: Endpoint
    config: Config
    settings: Settings
    ticket: int = 0
    """A new one asks for a thorough look, and is handed back once all is quiet after it."""
    stop: bool = False


@dataclass(frozen=True)
class Report:
    scored: bool = False
    """Whether this process has brought the graph up to date at least once."""
    ticket: int = 0
    behind: bool = True
    problem: str | None = None
    ratings: int = 0
    run_seconds: float | None = None
    """Only in the report that follows a run."""
    failed: bool = False
    """Whether this report follows a failure."""


def main() -> NoReturn:
    with suppress(AttributeError, OSError):
        os.nice(NICENESS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    output = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not land among the messages
    try:
        _Child(sys.stdin.buffer, output).work()
    except (EOFError, BrokenPipeError):
        pass
    except BaseException:
        log.exception("The model's process failed.")
        os._exit(1)
    os._exit(0)  # the listening thread holds standard input, which an orderly exit would wait for


class _Child:
    def __init__(self, incoming: IO[bytes], outgoing: IO[bytes]) -> None:
        self._incoming, self._outgoing = incoming, outgoing
        self._orders: Orders = pickle.load(incoming)
        self._woken = threading.Event()
        self._database: Database | None = None
        self._runs: Runs | None = None
        self._report = Report()
        self._looked_for, self._backoff = 0, POLL_SECONDS
        threading.Thread(target=self._listen, daemon=True).start()

    def work(self) -> None:
        with using_threads(self._orders.config.general.threads):
            while True:
                self._woken.clear()
                if (orders := self._orders).stop:
                    break
                self._woken.wait(self._step(orders))
            for _ in range(FINAL_STEPS if self._runs else 0):
                self._step(orders)
                if not self._report.behind:
                    return

    def _listen(self) -> None:
        """However the parent ends, its end of the pipe closes."""
        try:
            while True:
                self._orders = pickle.load(self._incoming)
                self._woken.set()
        finally:
            os._exit(0)

    def _step(self, orders: Orders) -> float:
        """Returns the seconds until the next."""
        try:
            return self._advance(orders)
        except BusyError:
            self._send(replace(self._report, behind=True, run_seconds=None, failed=False, problem=None))
            return POLL_SECONDS
        except RepgraphError as error:
            self._send(replace(self._report, behind=True, run_seconds=None, failed=True, problem=str(error)))
            self._backoff = min(2 * self._backoff, LONGEST_BACKOFF)
            return self._backoff

    def _advance(self, orders: Orders) -> float:
        database, began, before = self._connected(orders), time.monotonic(), self._report
        runs = self._runs = self._runs or Runs(database, orders.config, orders.settings, self._send)
        count = runs.count
        runs.step(database, thorough=orders.ticket > self._looked_for, holding=not orders.stop)
        self._looked_for, self._backoff = orders.ticket, POLL_SECONDS
        self._send(
            Report(
                scored=before.scored or not runs.outdated,
                ticket=orders.ticket if runs.due == math.inf else before.ticket,
                behind=runs.due < math.inf,
                ratings=runs.ratings,
                run_seconds=time.monotonic() - began if runs.count > count else None,
            )
        )
        return min(orders.settings.pause, max(runs.due, POLL_SECONDS))

    def _connected(self, orders: Orders) -> Database:
        """Only the parent starts a local server, which would otherwise be as nice as this process."""
        if self._database is None or self._database.endpoint != orders.endpoint:
            if self._database:
                self._database.close()
            self._database = None
            database = Database(orders.endpoint, orders.config.graph)
            self._database = database.under(retry_seconds=RETRY_SECONDS, after_ending=partial(end_stalled, database))
        return self._database

    def _send(self, message: Report | Standing) -> None:
        if isinstance(message, Report):
            if message == self._report and not message.failed:
                return
            self._report = message
        pickle.dump(message, self._outgoing)
        self._outgoing.flush()
