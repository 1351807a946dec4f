"""Wait for a Dask cluster, but never for ever: each way in which it can fail becomes one clear error."""

from __future__ import annotations

import asyncio
import re
import time
from collections.abc import Callable, Coroutine, Mapping, Sequence
from concurrent import futures
from typing import Any

from distributed import Client, Future, KilledWorker

from repgraph.errors import ClusterError, RepgraphError
from repgraph.shards.dask_tasks import mismatch, own_code
from repgraph.support import progress

SECONDS_BETWEEN_LOOKS = 1.0
LOSSES_PER_WORKER = 5
"""So many deaths for each worker within one step are no accident."""
_MORE_MEMORY = "give the workers more memory, or make the shards smaller with --set shards=N"

Workers = Mapping[str, Mapping[str, Any]]
"""What the scheduler says of each worker, by its address."""


class Watch:
    """`patience` is how many seconds the scheduler may be silent, or the cluster without a worker that can work."""

    def __init__(self, client: Client, address: str, patience: float) -> None:
        self._client: Any = client
        self._address, self._patience = address, patience
        # A wait that is given up leaves errors that nobody hears, and asyncio would print them.
        loop: Any = client.loop
        loop.asyncio_loop.set_exception_handler(lambda *_: None)
        self._checked: set[str] = set()
        self._stuck: dict[object, float] = {}
        """Since when each sign of standing still has been there."""
        self._lost = self._most = 0
        self._looked = time.monotonic()
        self.workers: Workers = {}

    def await_workers(self) -> None:
        self._look()
        if not self.workers:
            progress.note(f"Waiting up to {self._patience:g} s for a worker to join {self._address}.")
        while not self.workers:
            time.sleep(SECONDS_BETWEEN_LOOKS / 4)
            self._look()

    def results(self, wanted: Sequence[Future[Any]]) -> list[Any]:
        self._lost = 0
        if time.monotonic() - self._looked > 2 * SECONDS_BETWEEN_LOOKS:
            self._stuck = {}  # nobody saw what happened meanwhile
        gathering = self._begin(lambda: self._client.gather(list(wanted), asynchronous=True))
        try:
            while True:
                if time.monotonic() - self._looked >= SECONDS_BETWEEN_LOOKS:
                    self._look()
                if futures.wait([gathering], SECONDS_BETWEEN_LOOKS).done:
                    return list(gathering.result())
        except RepgraphError:
            raise
        except KilledWorker:
            raise ClusterError(f"a step ended each worker that tried it, probably for memory; {_MORE_MEMORY}") from None
        except MemoryError:
            raise ClusterError(f"a worker ran out of memory; {_MORE_MEMORY}") from None
        except futures.CancelledError:
            self._look()
            raise ClusterError(f"the scheduler at {self._address} dropped the job, as it does on a restart") from None
        except Exception:
            self._look()  # a lost scheduler or a stranger among the workers explains more than what it caused
            raise
        finally:
            gathering.cancel()

    def require_scheduler(self) -> None:
        if self._client.status != "running":
            raise self.lost_scheduler()

    def lost_scheduler(self) -> ClusterError:
        return ClusterError(f"lost the scheduler at {self._address}; run the job again once it is back")

    def _look(self) -> None:
        try:
            workers = self._ask(lambda: self._client.scheduler.identity(n_workers=-1))["workers"]
        except (OSError, futures.CancelledError):
            raise self.lost_scheduler() from None
        for address in sorted(self.workers.keys() - workers.keys()):
            progress.note(f"Lost the worker {address}; its part of the work is done again.")
            self._lost += 1
        self.workers, self._most = workers, max(self._most, len(workers))
        if self._lost > LOSSES_PER_WORKER * self._most:
            raise ClusterError(f"the workers keep dying, probably for memory; {_MORE_MEMORY}")
        self._check_code(sorted(workers.keys() - self._checked))
        self._looked = time.monotonic()
        self._check_progress()

    def _check_code(self, addresses: list[str]) -> None:
        """A worker that does not answer is left to the scheduler, and each task checks the code again."""
        self._checked.update(addresses)
        if not addresses:
            return
        try:
            answers = self._ask(lambda: self._client.run(own_code, workers=addresses, on_error="return"))
        except (OSError, futures.CancelledError):
            return
        for address, answer in answers.items():
            # An error in unpickling arrives as mere text.
            if isinstance(answer, Exception) and re.search("Import|ModuleNotFound|Attribute", repr(answer)):
                trouble = "has no repgraph" if "named 'repgraph'" in str(answer) else f"has another version: {answer}"
                raise ClusterError(f"the worker {address} {trouble}; install {own_code()} on every worker")
            if isinstance(answer, str) and answer != own_code():
                raise mismatch(address, answer, own_code())

    def _check_progress(self) -> None:
        """A worker that is nearly full pauses and spills. With nothing left to spill or finish, it stays paused."""
        signs: dict[object, str] = {
            (address, worker["metrics"]["spilled_bytes"]["disk"]): (
                f"the worker {address} is out of memory, with nothing more that it can spill to disk; {_MORE_MEMORY}"
            )
            for address, worker in self.workers.items()
            if worker["status"] == "paused" and not worker["metrics"]["task_counts"].get("executing")
        }
        if not self.workers:
            signs[None] = (
                f"the scheduler at {self._address} has had no workers for {self._patience:g} s; "
                f"start some with `dask worker {self._address}`"
            )
        self._stuck = {sign: self._stuck.get(sign, self._looked) for sign in signs}
        for sign, since in self._stuck.items():
            if self._looked - since >= self._patience:
                raise ClusterError(signs[sign])

    def _ask(self, question: Callable[[], Coroutine[Any, Any, Any]]) -> Any:
        asking = self._begin(question)
        try:
            return asking.result(self._patience)
        finally:
            asking.cancel()

    def _begin(self, call: Callable[[], Coroutine[Any, Any, Any]]) -> futures.Future[Any]:
        """On the client's own thread, where its methods give coroutines, so that this one is free to give up."""

        async def called() -> Any:
            self.require_scheduler()
            return await call()

        self.require_scheduler()
        return asyncio.run_coroutine_threadsafe(called(), self._client.loop.asyncio_loop)
