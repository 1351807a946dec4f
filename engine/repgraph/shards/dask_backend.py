"""The four operations on Dask's futures.

Nothing is scattered, since Dask cannot make scattered data again. What the driver sends is part of a task, which the
scheduler keeps for as long as a result depends on it. So every value can be worked out anew when its worker is lost.
"""

from __future__ import annotations

import math
import operator
import pickle
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any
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
BUNDLE_BYTES = 2**26
"""In an exchange, the pieces for several shards of one worker travel together, up to this much for them all."""
SHARD_RATINGS = 2_500_000
MEMORY_PER_SHARD_RATING = 2_000
"""A thread has this many bytes for each rating of a shard, so that a task's arrays fit beside what is not spilled."""
MOST_SHARDS = 1024


@dataclass(frozen=True, eq=False)
class Part:
    """The handle to one shard's value: a future, or the value itself as bytes."""

    value: Future[Any] | bytes
    home: int
    """Parts with one home are on one worker, for as long as it lives and keeps up."""


class DaskBackend:
    """`shards` fixes what `shards_for` answers."""

    def __init__(self, client: Client, watch: Watch, shards: int = 0) -> None:
        self._client, self._watch, self._shards = client, watch, shards
        self._job, self._numbers = uuid4().hex, count()
        self._seats: list[str] = []

    def shards_for(self, n_ratings: int) -> int:
        """As many for each of the workers' threads, and no more than fit: an exchange has their square of pieces."""
        threads = len(self._seated())
        limits = [each["memory_limit"] / each["nthreads"] for each in self._watch.workers.values()]
        largest = min([SHARD_RATINGS, *(limit / MEMORY_PER_SHARD_RATING for limit in limits if limit)])
        return self._shards or min(threads * max(math.ceil(n_ratings / largest / threads), 1), MOST_SHARDS)

    def place(self, values: Sequence[Any]) -> Handles:
        return [self._sent(cloudpickle.dumps(value), home) for home, value in enumerate(values)]

    def map(self, work: Callable[..., Any], arguments: Sequence[Any], count: int) -> Handles:
        """The result lives with the first part that is on a worker."""
        columns: dict[int, Handles] = {}
        for place, argument in enumerate(arguments):
            if isinstance(argument, Sharded):
                columns[place] = argument.handles
            elif size_of(argument) > SMALL_BYTES:
                columns[place] = [self._sent(cloudpickle.dumps(argument), -1)] * count
        rest = [None if place in columns else argument for place, argument in enumerate(arguments)]
        inputs = [[column[shard] for column in columns.values()] for shard in range(count)]
        homes = [_home(parts, shard) for shard, parts in enumerate(inputs)]
        return self._submit(work, inputs, homes, rest, list(columns))

    def sum(self, handles: Handles) -> Any:
        while len(handles) > SUMMED_AT_ONCE:
            groups = math.ceil(len(handles) / SUMMED_AT_ONCE)
            inputs = [handles[group::groups] for group in range(groups)]
            handles = self._submit(_added, inputs, [parts[0].home for parts in inputs])
        return add_up(self.fetch(handles))

    def exchange(self, handles: Handles) -> Handles:
        """A task for each piece would swamp the scheduler. So shards `g`, `g + groups` and so on share a bundle."""
        shards, seats = len(handles), len(self._seated())
        total = sum(self.fetch(self._submit(size_of, [[part] for part in handles], [part.home for part in handles])))
        groups = min(seats * max(math.ceil(total / BUNDLE_BYTES / seats), 1), shards)
        cuts = [Part(pickle.dumps(slice(group, None, groups)), group) for group in range(groups)]
        pairs = [[part, cut] for cut in cuts for part in handles]
        bundles = self._submit(_picked, pairs, [part.home for part, _ in pairs])
        arrived = self._submit(_by_receiver, [bundles[at : at + shards] for at in range(0, len(pairs), shards)])
        own = [[arrived[shard % groups], Part(pickle.dumps(shard // groups), shard)] for shard in range(shards)]
        return self._submit(_picked, own)

    def fetch(self, handles: Handles) -> list[Any]:
        remote = [part.value for part in handles if isinstance(part.value, Future)]
        held = iter(self._watch.results(remote) if remote else ())
        return [pickle.loads(part.value) if isinstance(part.value, bytes) else next(held).value for part in handles]

    def _sent(self, pickled: bytes, home: int) -> Part:
        part = Part(pickled, home)
        return part if len(pickled) <= SMALL_BYTES else self._submit(_received, [[part]], [home])[0]

    def _submit(
        self,
        work: Callable[..., Any],
        inputs: Sequence[Sequence[Part]],
        homes: Sequence[int] | None = None,
        arguments: Sequence[Any] = (),
        places: Sequence[int] = (),
    ) -> list[Part]:
        """A task for each list of inputs, which take the `places` among the arguments, or else follow them."""
        homes = range(len(inputs)) if homes is None else homes
        call = pickle.dumps(partial(run, own_code(), cloudpickle.dumps((work, list(arguments), list(places)))))
        name = f"{getattr(work, '__name__', 'work').strip('_<>')}-{self._job}{next(self._numbers)}"
        seats, by_worker = self._seated(), defaultdict(list)
        for number, home in enumerate(homes):
            by_worker[seats[home % len(seats)]].append(number)
        parts: dict[int, Part] = {}
        for worker, numbers in by_worker.items():
            self._watch.require_scheduler()
            submitted = self._client.map(
                operator.call,
                [Task(None, pickle.loads, call)] * len(numbers),
                [[part.value for part in inputs[number]] for number in numbers],
                key=[f"{name}-{number}" for number in numbers],
                workers=[worker],
                allow_other_workers=True,
            )
            parts |= {number: Part(future, homes[number]) for number, future in zip(numbers, submitted, strict=True)}
        return [parts[number] for number in range(len(inputs))]

    def _seated(self) -> list[str]:
        """The worker for each home, a seat for each thread. A newcomer takes the seats of a worker that was lost."""
        living = self._watch.workers
        most = max((each["nthreads"] for each in living.values()), default=0)
        threads = [name for thread in range(most) for name in sorted(living) if thread < living[name]["nthreads"]]
        free = [name for name in threads if name not in self._seats]
        if len(threads) > len(self._seats):
            self._seats = threads
        elif free:
            self._seats = [name if name in living or not free else free.pop() for name in self._seats]
        return self._seats


def _home(parts: Sequence[Part], default: int) -> int:
    """The driver's own values can go anywhere."""
    return next((part.home for part in parts if isinstance(part.value, Future) and part.home >= 0), default)


def _received(value: Any) -> Any:
    return value


def _added(*values: Any) -> Any:
    return add_up(values)


def _picked(values: Sequence[Any], where: Any) -> Any:
    return values[where]


def _by_receiver(*bundles: Sequence[Any]) -> list[list[Any]]:
    return [list(pieces) for pieces in zip(*bundles, strict=True)]
