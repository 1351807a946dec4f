"""Settings for a process that does one job and ends. A library leaves these to the program that uses it."""

import atexit
import gc
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 100_000
# From glibc's malloc.h.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LARGEST_REUSED = 32 << 20
_MOST_KEPT_FREE = 256 << 20


def tune_for_one_job() -> None:
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # the last collection would walk every module, only for the system to free them all
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle BLAS threads spin, and no large product needs them
    _reuse_freed_arrays()


def _reuse_freed_arrays() -> None:
    """By default glibc hands each large array back to the system, and the next one pays a fault for every page."""
    if sys.platform == "linux":
        import ctypes

        if mallopt := getattr(ctypes.CDLL(None), "mallopt", None):
            mallopt(_M_MMAP_THRESHOLD, _LARGEST_REUSED)
            mallopt(_M_TRIM_THRESHOLD, _MOST_KEPT_FREE)
            mallopt(_M_ARENA_MAX, 1)  # so that one thread can reuse what another has freed
