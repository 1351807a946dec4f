"""Threads for the calls that block."""

import asyncio
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import ParamSpec, TypeVar

from repgraph.web.errors import unavailable
from repgraph.web.watch import POLL_SECONDS, Watch

P = ParamSpec("P")
T = TypeVar("T")

THREADS = 32


class Workers:
    def __init__(self, watch: Watch, name: str) -> None:
        self._watch = watch
        self._pool = ThreadPoolExecutor(THREADS, name)

    async def __call__(self, work: Callable[P, T], /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return await self.outcome(self._pool.submit(work, *arguments, **keywords))

    async def outcome(self, started: Future[T]) -> T:
        """Wait for the work, but not for a Neo4j that has frozen under it."""
        future = asyncio.wrap_future(started)
        try:
            while not (await asyncio.wait([future], timeout=POLL_SECONDS))[0]:
                if not self._watch.is_up:
                    raise unavailable()
            return future.result()
        finally:
            future.cancel()

    def close(self) -> None:
        self._pool.shutdown(wait=False, cancel_futures=True)
