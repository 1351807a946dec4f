"""What runs on a Dask worker. A task reaches it as bytes, so that the scheduler needs nothing of repgraph."""

from __future__ import annotations

import hashlib
import pickle
import sys
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from distributed import get_worker

from repgraph.errors import ClusterError
from repgraph.support.threads import keep_to_one_thread, limit_polars

_BYTES_PER_ID = 64
_ITEMS_WEIGHED = 256


@dataclass(frozen=True, eq=False)
class Held:
    """A task's result, which can tell Dask its size. A worker spills by that."""

    value: Any

    def __sizeof__(self) -> int:
        return size_of(self.value)


def size_of(value: object, seen: set[int] | None = None) -> int:
    """About how many bytes a value holds, with all that it refers to. A long list is judged by a sample."""
    seen = set() if seen is None else seen
    if id(value) in seen:
        return 0
    seen.add(id(value))
    if isinstance(value, np.ndarray):
        return value.nbytes + (_BYTES_PER_ID * value.size if value.dtype == object else 0)
    if hasattr(type(value), "estimated_size"):  # a column or a frame of polars
        return int(value.estimated_size())  # type: ignore[attr-defined]
    inside: Iterable[object] = ()
    if isinstance(value, Mapping):
        inside = value.values()
    elif isinstance(value, list | tuple):
        inside = value
    elif hasattr(value, "__dict__") and not callable(value):
        inside = vars(value).values()
    items = list(inside)
    sample = items[:: len(items) // _ITEMS_WEIGHED + 1]
    return sys.getsizeof(value) + sum(size_of(item, seen) for item in sample) * len(items) // max(len(sample), 1)


@cache
def own_code() -> str:
    """What must be the same in every process of a job, as a message names it."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for file in package.rglob("*.py")):
        digest.update(name.encode() + b"\0" + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return (
        f"repgraph {_version('repgraph')} (code {digest.hexdigest()[:8]}) on Python {sys.version_info.major}."
        f"{sys.version_info.minor} with numpy {_version('numpy')} and polars {_version('polars')}"
    )


def mismatch(worker: str, theirs: str, ours: str) -> ClusterError:
    return ClusterError(
        f"the worker {worker} has another version: it runs {theirs}, and this process {ours}. "
        "Install the same everywhere, and restart the workers"
    )


def run(code: str, call: bytes, inputs: list[Held | bytes]) -> Held:
    """`call` is a function with its arguments, and the places among them that the `inputs` take."""
    worker = get_worker()
    if code != own_code():  # it joined after the driver last looked
        raise mismatch(worker.address, own_code(), code)
    keep_to_one_thread()
    limit_polars(worker.state.nthreads)
    work, arguments, places = pickle.loads(call)
    values = [each.value if isinstance(each, Held) else pickle.loads(each) for each in inputs]
    for place, value in zip(places, values, strict=False):
        arguments[place] = value
    return Held(work(*arguments, *values[len(places) :]))


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "of no known version"
