"""The parent's side of the model's process: start it, hear it, start it again if it dies, and end it."""

import os
import pickle
import subprocess
import sys
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from typing import Any

import psutil

from repgraph.errors import ServerError
from repgraph.live.background import Orders, Report, log
from repgraph.live.standing import Standing

COMMAND = "from repgraph.live.background import main; main()"
FIRST_BACKOFF, LONGEST_BACKOFF = 0.5, 30.0
STANDING_SECONDS = 10
"""How long a rating waits for a scorer that is still starting."""
STARTING = "repgraph is still reading and scoring the graph"


class Supervisor:
    def __init__(self, orders: Orders) -> None:
        self.report = Report()
        self.counts: Counter[str] = Counter()
        """`runs`, `failed_runs` and `restarts`."""
        self.last_run = (0.0, 0.0)
        """Its seconds, and when it ended in epoch seconds."""
        self._orders = orders
        self._standing: Standing | None = None
        self._process: subprocess.Popen[bytes] | None = None
        self._changed, self._ordering = threading.Condition(), threading.RLock()
        self._thread = threading.Thread(target=self._supervise, name="repgraph-supervisor", daemon=True)
        self._thread.start()

    def standing(self) -> Standing:
        """The latest, which outlives the process that made it."""
        if self._standing is None:
            with self._changed:
                self._changed.wait_for(lambda: self._standing or self.report.problem, STANDING_SECONDS)
        if self._standing is None:
            raise ServerError(self.report.problem or STARTING)
        return self._standing

    def order(self, **changes: Any) -> None:
        """It wakes the process even if nothing changes."""
        with self._ordering:
            self._orders = replace(self._orders, **changes)
            if self._process and self._process.stdin:
                with suppress(OSError, ValueError):  # it has died, and its successor gets the orders
                    pickle.dump(self._orders, self._process.stdin)
                    self._process.stdin.flush()

    def settle(self, timeout: float) -> bool:
        with self._ordering:
            self.order(ticket=(ticket := self._orders.ticket + 1))
        with self._changed:
            return self._changed.wait_for(lambda: self.report.ticket >= ticket, timeout)

    def memory(self) -> int:
        with suppress(psutil.Error):
            if process := self._process:
                return int(psutil.Process(process.pid).memory_info().rss)
        return 0

    def stop(self, patience: float) -> None:
        """The process gets so many seconds to publish what it has not yet."""
        self.order(stop=True)
        with self._changed:
            self._changed.notify_all()
        self._thread.join(patience)
        if process := self._process:
            process.kill()
        self._thread.join()

    def _supervise(self) -> None:
        delay = FIRST_BACKOFF
        while True:
            try:
                ending = self._attend()
            except OSError as error:
                ending = f"could not start ({error.strerror})"
            delay = FIRST_BACKOFF if self.report.scored else min(2 * delay, LONGEST_BACKOFF)
            if not self._orders.stop:
                self._hear(
                    replace(
                        self.report,
                        behind=True,
                        run_seconds=None,
                        failed=False,
                        scored=False,
                        problem=f"the model's process {ending}, and is being started again",
                    )
                )
            with self._changed:
                if self._changed.wait_for(lambda: self._orders.stop, delay):
                    return
            self.counts["restarts"] += 1

    def _attend(self) -> str:
        """Start a process, and hear it until it ends."""
        with self._ordering:
            if self._orders.stop:
                return "is not needed"
            # In a group of its own it misses Ctrl-C. In a session of its own, Linux would ignore its niceness.
            process = self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", COMMAND],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
                process_group=0,
            )
            self.order()
        with suppress(BrokenPipeError), process, suppress(EOFError, pickle.UnpicklingError):
            while process.stdout:
                self._hear(pickle.load(process.stdout))
        self._process = None
        return f"ended with status {process.wait()}"

    def _hear(self, message: Report | Standing) -> None:
        with self._changed:
            if isinstance(message, Standing):
                self._standing = message
            else:
                if message.problem and message.problem != self.report.problem:
                    log.warning("Cannot score: %s", message.problem)
                if message.run_seconds is not None:
                    self.last_run = message.run_seconds, time.time()
                self.counts.update(runs=int(message.run_seconds is not None), failed_runs=int(message.failed))
                self.report = message
            self._changed.notify_all()
