"""Ratings together with what is really so: who lies, with whom, and what each service deserves."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from repgraph.values.ratings import Floats, Indices, Mask, Ratings

NO_RING = -1


class Role(IntEnum):
    """What an account is. Those before `COLLUDER` are honest, however odd they look."""

    HONEST = 0
    CRITIC = 1
    FAN = 2
    EARLY_ADOPTER = 3
    WITNESS = 4
    COLLUDER = 5
    BOMBER = 6
    SPAMMER = 7


@dataclass(frozen=True, eq=False)
class Marketplace:
    """Ratings and their truth. Arrays follow the users, the services or the rows of `ratings`."""

    ratings: Ratings
    quality: Floats
    """Per service: the mean rating that its honest raters would give, over the whole history. NaN where unknown."""
    role: Indices
    """Per user: a `Role`."""
    ring: Indices
    """Per user: the number of their ring, or `NO_RING`."""
    push: Indices
    """Per service: 1 where attackers lift it, -1 where they bury it, else 0."""
    fake: Mask
    """Per row: an attacker wrote it. That includes cover, but not a hijacked account's own past."""

    @classmethod
    def of(cls, ratings: Ratings, quality: Floats | None = None) -> Marketplace:
        """Ratings in which nothing is planted, so that every user counts as honest."""
        return cls(
            ratings,
            np.full(ratings.n_services, np.nan) if quality is None else quality,
            np.full(ratings.n_users, Role.HONEST, dtype=np.int8),
            np.full(ratings.n_users, NO_RING, dtype=np.int32),
            np.zeros(ratings.n_services, dtype=np.int8),
            np.zeros(len(ratings), dtype=bool),
        )

    @property
    def attackers(self) -> Mask:
        return np.asarray(self.role >= Role.COLLUDER)

    @property
    def look_alikes(self) -> Mask:
        """Honest users who were planted because they resemble attackers."""
        return np.asarray((self.role != Role.HONEST) & ~self.attackers)

    @property
    def targets(self) -> Indices:
        return np.flatnonzero(self.push)

    def honest_ratings(self) -> Ratings:
        """The ratings without the fake ones, over the same users and services."""
        return self.ratings.where(~self.fake)


@dataclass(frozen=True, eq=False)
class Labels:
    """What is known of real users. Both arrays follow the users of some ratings."""

    fraud: Mask
    known: Mask
    """Users without a label are scored with the rest, and left out of the figures."""
