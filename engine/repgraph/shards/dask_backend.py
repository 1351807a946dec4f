"""The four operations on Dask's futures.

Nothing is scattered, since Dask cannot make scattered data again. What the driver sends is part of a task, which the
scheduler keeps for as long as a result depends on it. So every value can be worked out anew when its worker is lost.
No task is tied to a worker either: Dask strands such tasks, even loosely tied, if for a moment no worker runs.
"""

from __future__ import annotations

import math
import operator
import pickle
from collections.abc import Callable, Sequence
from functools import partial
from itertools import count
from typing import Any, TypeAlias
from uuid import uuid4

import cloudpickle
from dask.task_spec import Task
from distributed import Client, Future

from repgraph.shards.backend import Handles, Sharded, add_up
from repgraph.shards.dask_tasks import own_code, run, size_of
from repgraph.shards.dask_watch import Watch

SMALL_BYTES = 2**16
"""A value up to this size travels with each task that needs it."""
SUMMED_AT_ONCE = 8
BUNDLE_BYTES = 2**22
"""In an exchange, the pieces for several shards travel together, up to this much for them all."""
FEWEST_SHARD_RATINGS, SHARD_RATINGS = 50_000, 2_500_000
MEMORY_PER_SHARD_RATING = 2_000
"""A thread has this many bytes for each rating of a shard, so that a task's arrays fit beside what is not spilled."""
MOST_SHARDS = 1024

Part: TypeAlias = "Future[Any] | bytes"
"""The handle to one shard's value. A small one from the driver is its pickle."""


class DaskBackend:
    """`shards` fixes what `shards_for` answers."""

    def __init__(self, client: Client, watch: Watch, shards: int = 0) -> None:
        self._client, self._watch, self._shards = client, watch, shards
        self._job, self._numbers = uuid4().hex, count()

    def shards_for(self, n_ratings: int) -> int:
        """As many for each of the workers' threads, and only as many as memory asks for: each costs its own tasks."""
        workers = self._watch.workers.values()
        threads = max(sum(each["nthreads"] for each in workers), 1)
        limits = [each["memory_limit"] / each["nthreads"] for each in workers if each["memory_limit"]]
        largest = min([SHARD_RATINGS, *(limit / MEMORY_PER_SHARD_RATING for limit in limits)])
        busy = min(threads, math.ceil(n_ratings / FEWEST_SHARD_RATINGS)) or 1
        return self._shards or min(busy * max(math.ceil(n_ratings / largest / busy), 1), MOST_SHARDS)

    def place(self, values: Sequence[Any]) -> Handles:
        return [self._sent(value) for value in values]

    def map(self, work: Callable[..., Any], arguments: Sequence[Any], count: int) -> Handles:
        columns: dict[int, Handles] = {}
        for place, argument in enumerate(arguments):
            if isinstance(argument, Sharded):
                columns[place] = argument.handles
            elif size_of(argument) > SMALL_BYTES:
                columns[place] = [self._sent(argument)] * count
        rest = [None if place in columns else argument for place, argument in enumerate(arguments)]
        inputs = [[column[shard] for column in columns.values()] for shard in range(count)]
        return self._submit(work, inputs, rest, list(columns))

    def sum(self, handles: Handles) -> Any:
        while len(handles) > SUMMED_AT_ONCE:
            handles = self._submit(_added, _batched(handles, SUMMED_AT_ONCE))
        return add_up(self.fetch(handles))

    def exchange(self, handles: Handles) -> Handles:
        """A task for each small piece would swamp the scheduler, so several receivers may share a bundle."""
        shards, total = len(handles), sum(self.fetch(self._submit(size_of, _batched(handles, 1))))
        sharing = math.ceil(shards / max(math.ceil(total / BUNDLE_BYTES), 1))
        cuts = [pickle.dumps(slice(first, first + sharing)) for first in range(0, shards, sharing)]
        # One call for each cut: Dask takes many tasks on few inputs for sources, and would copy those inputs about.
        bundles = [self._submit(operator.getitem, [[sender, cut] for sender in handles]) for cut in cuts]
        arrived = self._submit(_by_receiver, bundles)
        own = [[arrived[shard // sharing], pickle.dumps(shard % sharing)] for shard in range(shards)]
        return self._submit(operator.getitem, own)

    def fetch(self, handles: Handles) -> list[Any]:
        remote = [part for part in handles if isinstance(part, Future)]
        held = iter(self._watch.results(remote) if remote else ())
        return [pickle.loads(part) if isinstance(part, bytes) else next(held).value for part in handles]

    def _sent(self, value: object) -> Part:
        pickled: bytes = cloudpickle.dumps(value)
        return pickled if len(pickled) <= SMALL_BYTES else self._submit(_received, [[pickled]])[0]

    def _submit(
        self,
        work: Callable[..., Any],
        inputs: Sequence[Sequence[Part]],
        arguments: Sequence[Any] = (),
        places: Sequence[int] = (),
    ) -> list[Part]:
        """A task for each list of inputs, which take the `places` among the arguments, or else follow them."""
        if not inputs:
            return []
        self._watch.require_scheduler()
        call = pickle.dumps(partial(run, own_code(), cloudpickle.dumps((work, list(arguments), list(places)))))
        name = f"{getattr(work, '__name__', 'work').strip('_<>')}-{self._job}{next(self._numbers)}"
        keys = [(name, number) for number in range(len(inputs))]
        calls = [Task(None, pickle.loads, call)] * len(inputs)
        return list(self._client.map(operator.call, calls, [list(parts) for parts in inputs], key=keys))


def _batched(parts: Sequence[Part], size: int) -> list[Sequence[Part]]:
    return [parts[first : first + size] for first in range(0, len(parts), size)]


def _received(value: Any) -> Any:
    return value


def _added(*values: Any) -> Any:
    return add_up(values)


def _by_receiver(*bundles: Sequence[Any]) -> list[list[Any]]:
    return [list(pieces) for pieces in zip(*bundles, strict=True)]
