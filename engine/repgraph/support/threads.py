"""Work on every core. numpy and polars let go of the interpreter's lock while they compute."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

from repgraph.errors import UsageError
from repgraph.support.cpus import usable_cpus

VARIABLE = "REPGRAPH_THREADS"
MOST_THREADS = 1024
_FOR_POLARS = "POLARS_MAX_THREADS"

Item = TypeVar("Item")
Result = TypeVar("Result")

_chosen: ContextVar[int] = ContextVar("threads", default=0)
_cpus = cache(usable_cpus)


def thread_count() -> int:
    """How many threads the caller may keep busy: by `using_threads`, else by the environment, else one per CPU."""
    return _chosen.get() or _from_environment() or _cpus()


@contextmanager
def using_threads(count: int = 0) -> Iterator[None]:
    """Hold the work inside to `count` threads. 0 leaves the choice to the caller's caller, or to the environment."""
    count = count or _chosen.get() or _from_environment()
    token, before = _chosen.set(count), os.environ.get(_FOR_POLARS)
    if count:
        limit_polars(count)
    try:
        yield
    finally:
        _chosen.reset(token)
        if before is not None:
            os.environ[_FOR_POLARS] = before
        elif count:
            os.environ.pop(_FOR_POLARS, None)


def limit_polars(count: int) -> None:
    """polars sizes its pool once, when a process first computes with it. Left alone, it too follows the usable CPUs."""
    if os.environ.get(_FOR_POLARS) != str(count):
        os.environ[_FOR_POLARS] = str(count)
        if settings := getattr(sys.modules.get("polars"), "Config", None):
            settings.reload_env_vars()


def keep_to_one_thread() -> None:
    """For a thread of a pool, whose neighbours already use the other CPUs."""
    _chosen.set(1)


@contextmanager
def workers() -> Iterator[ThreadPoolExecutor]:
    """A pool that an error or Ctrl-C does not have to wait out."""
    pool = ThreadPoolExecutor(thread_count(), initializer=keep_to_one_thread)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The results in the order of the items, so that neither timing nor the number of threads changes anything."""
    items = list(items)
    if len(items) < 2 or thread_count() == 1:
        return [work(item) for item in items]
    with workers() as pool:
        return list(pool.map(work, items))


def _from_environment() -> int:
    text = os.environ.get(VARIABLE, "").strip() or "0"
    if not (text.isdecimal() and int(text) <= MOST_THREADS):
        raise UsageError(f"{VARIABLE} must be a whole number from 0 to {MOST_THREADS}, not {text!r}")
    return int(text)
