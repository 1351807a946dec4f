"""Tables that travel between shards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from repgraph.shards.ranges import dealt
from repgraph.values.ratings import Indices, Mask


@dataclass(frozen=True, eq=False)
class Columns:
    """A subclass's fields are arrays of one length."""

    @classmethod
    def joined(cls, pieces: Sequence[Self]) -> Self:
        return cls(*map(np.concatenate, zip(*(vars(piece).values() for piece in pieces), strict=True)))

    def __len__(self) -> int:
        return len(next(iter(vars(self).values())))

    def at(self, rows: Indices | Mask | slice) -> Self:
        return type(self)(*(column[rows] for column in vars(self).values()))

    def deal(self, shard: Indices, count: int) -> list[Self]:
        """A piece for each shard, given the shard of each row."""
        return [self.at(rows) for rows in dealt(shard, count)]
