"""A method's scores, with those of users left in their shards."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats, Mask
from repgraph.values.scores import Scores, Signal

NO_FIGURES, NO_FLAGS = np.zeros(0), np.zeros(0, dtype=bool)
"""What stands for the users' arrays in the driver's part of the scores."""


@dataclass(frozen=True, eq=False)
class UserScores:
    """The fields of `Scores` that have a value per user, for one shard's users."""

    credibility: Floats
    raw: Floats
    flagged: Mask
    signals: Sequence[Signal] = ()


@dataclass(frozen=True, eq=False)
class ShardedScores:
    common: Scores
    """The services' figures and the findings, which name users by their index among all. It has no value per user."""
    users: Sharded[UserScores]

    def gathered(self) -> Scores:
        """All of it on the driver."""
        parts = self.users.values()
        return replace(
            self.common,
            credibility=np.concatenate([part.credibility for part in parts]),
            raw=np.concatenate([part.raw for part in parts]),
            flagged=np.concatenate([part.flagged for part in parts]),
            user_signals=[
                replace(same[0], values=np.concatenate([signal.values for signal in same]))
                for same in zip(*(part.signals for part in parts), strict=True)
            ],
        )
