"""What a stage may do with shards, wherever they are.

A function that runs on a shard stands at the top of its module, changes none of its arguments, and gives the same
result each time. So a back end may send it to another process, and run it again when a worker is lost.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

Held = TypeVar("Held", covariant=True)
Result = TypeVar("Result")
Piece = TypeVar("Piece")
Handles = Sequence[Any]
"""One for each shard, in order. Only the back end that made them knows what they are."""


class Backend(Protocol):
    """Only `sum` and `fetch` have to wait for the work. A value is dropped with the last handle to it."""

    def place(self, values: Sequence[Any]) -> Handles:
        """Make a shard of each of the driver's values."""

    def map(self, work: Callable[..., Any], arguments: Sequence[Any], count: int) -> Handles:
        """Call `work` once per shard. A `Sharded` argument gives each call its own part, and any other goes to all."""

    def sum(self, handles: Handles) -> Any:
        """Combine the values with `add`, in an order that depends on nothing but their number."""

    def exchange(self, handles: Handles) -> Handles:
        """Each shard holds a piece for every shard. Give each the list of its pieces, in the order of their senders."""

    def fetch(self, handles: Handles) -> list[Any]:
        """Bring the values to the driver."""


@dataclass(frozen=True, eq=False)
class Sharded(Generic[Held]):
    """One value per shard. Each method calls `work` with a shard's value, and then the further arguments."""

    backend: Backend
    handles: Handles

    @staticmethod
    def of(backend: Backend, values: Sequence[Piece]) -> Sharded[Piece]:
        return Sharded(backend, backend.place(values))

    def __len__(self) -> int:
        return len(self.handles)

    def map(self, work: Callable[..., Result], *arguments: object) -> Sharded[Result]:
        """The results stay where they are made."""
        return Sharded(self.backend, self.backend.map(work, (self, *arguments), len(self)))

    def sum(self, work: Callable[..., Result], *arguments: object) -> Result:
        """The results are numbers, arrays or tuples of them, and the driver gets their sum."""
        total: Result = self.backend.sum(self.map(work, *arguments).handles)
        return total

    def exchange(self, work: Callable[..., Sequence[Piece]], *arguments: object) -> Sharded[list[Piece]]:
        """Each result has a piece for every shard, which gets its pieces in the order of their senders."""
        return Sharded(self.backend, self.backend.exchange(self.map(work, *arguments).handles))

    def fetch(self, work: Callable[..., Result], *arguments: object) -> list[Result]:
        """The driver gets the results, in the order of the shards."""
        return self.map(work, *arguments).values()

    def values(self) -> list[Held]:
        return self.backend.fetch(self.handles)

    def beside(self, values: Sequence[Piece]) -> Sharded[Piece]:
        """One of the driver's values for each of these shards."""
        return Sharded.of(self.backend, values)

    def only(self, shards: Iterable[int]) -> Sharded[Held]:
        return Sharded(self.backend, [self.handles[shard] for shard in shards])


def add(first: Any, second: Any) -> Any:
    """Tuples add up field by field. The shorter of two vectors ends in zeros, as a histogram does."""
    if isinstance(first, tuple):
        return tuple(add(*both) for both in zip(first, second, strict=True))
    if np.ndim(first) == 1 and len(first) != len(second):
        first, second = (np.pad(each, (0, max(len(first), len(second)) - len(each))) for each in (first, second))
    return first + second


def add_up(values: Iterable[Any]) -> Any:
    return reduce(add, values)
