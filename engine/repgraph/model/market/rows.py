"""Ratings on their way from one shard to another, or to the driver. They bring along what is known of their raters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from repgraph.shards.columns import Columns
from repgraph.values.ratings import Floats, Indices, Mask

VOUCHED, COPY, COPIED, BY_GUEST, BY_CLEARED = (1 << bit for bit in range(5))
"""A rating's traits: an analyst vouched for it, it is a copy, it has one, and its rater is a guest or was cleared."""


@dataclass(frozen=True, eq=False)
class Rows(Columns):
    user: Indices
    """An index among all users."""
    service: Indices
    score: Floats
    time: Floats
    grade: Indices
    opinions: Indices
    """Its rater's number of ratings, without copies."""
    traits: NDArray[np.uint8]

    def has(self, traits: int) -> Mask:
        """Any of them."""
        return np.asarray(self.traits & traits != 0)


@dataclass(frozen=True, eq=False)
class Shares(Columns):
    """Some ratings, each with the share of its weight that it keeps at most. A rating may stand several times."""

    user: Indices
    service: Indices
    most: Floats

    @classmethod
    def none(cls) -> Shares:
        return cls(np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0))


def pair_key(service: Indices, user: Indices) -> Indices:
    """One number for a service and a user, which sorts as they do."""
    return np.asarray(service.astype(np.int64) << 32 | user)
