"""Work on two cores. numpy and polars let go of the interpreter's lock while they compute."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

THREADS = 2
"""They hold that lock between their steps, so further threads would mostly wait."""

Item = TypeVar("Item")
Result = TypeVar("Result")


@contextmanager
def workers() -> Iterator[ThreadPoolExecutor]:
    """A pool that an error or Ctrl-C does not have to wait out."""
    pool = ThreadPoolExecutor(THREADS)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def side_by_side(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The results in the order of the items, so that timing changes nothing."""
    with workers() as pool:
        return list(pool.map(work, items))
