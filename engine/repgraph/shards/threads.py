"""The default back end: the shards are in this process, and threads share the work."""

from collections.abc import Callable, Sequence
from typing import Any

from repgraph.shards.backend import Handles, Sharded, add_up
from repgraph.support.threads import side_by_side


class Threads:
    """A shard's handle is its value."""

    def place(self, values: Sequence[Any]) -> Handles:
        return list(values)

    def map(self, work: Callable[..., Any], arguments: Sequence[Any], count: int) -> Handles:
        def call(shard: int) -> Any:
            return work(*(each.handles[shard] if isinstance(each, Sharded) else each for each in arguments))

        return side_by_side(call, range(count))

    def sum(self, handles: Handles) -> Any:
        return add_up(handles)

    def exchange(self, handles: Handles) -> Handles:
        return [list(pieces) for pieces in zip(*handles, strict=True)]

    def fetch(self, handles: Handles) -> list[Any]:
        return list(handles)


ON_THREADS = Threads()
