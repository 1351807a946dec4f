"""Settings for the process as a whole. A library leaves these to the program that uses it."""

import atexit
import gc
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
_OBJECTS_BETWEEN_SHORT_PAUSES = 2_000
# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LARGEST_REUSED = 32 << 20
_MOST_KEPT_FREE = 256 << 20
_LARGEST_REUSED_WHILE_STAYING = 1 << 20
_MOST_KEPT_FREE_WHILE_STAYING = 8 << 20


def tune_for_one_job() -> None:
    """By default glibc hands each large array back to the system, and the next one pays a fault for every page."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # the last collection would walk every module, only for the system to free them all
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads spin, and no large product needs them
    # So that polars reuses what any of its threads has freed, large blocks too.
    os.environ.setdefault("_RJEM_MALLOC_CONF", "narenas:1,oversize_threshold:0")
    _tune_malloc(_LARGEST_REUSED, _MOST_KEPT_FREE)


def tune_for_staying() -> None:
    """Replaces `tune_for_one_job` in a server: pauses are short, and large arrays leave no holes in the heap."""
    gc.set_threshold(_OBJECTS_BETWEEN_SHORT_PAUSES)
    gc.freeze()  # no collection need walk the modules again
    _tune_malloc(_LARGEST_REUSED_WHILE_STAYING, _MOST_KEPT_FREE_WHILE_STAYING)


def _tune_malloc(largest_reused: int, most_kept_free: int) -> None:
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_MMAP_THRESHOLD, largest_reused)
            mallopt(_M_TRIM_THRESHOLD, most_kept_free)
            mallopt(_M_ARENA_MAX, 1)  # so that one thread can reuse what another has freed
