"""What an earlier run found. A finding that is remembered ends only when its evidence has clearly gone."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from repgraph.values.ratings import Ids, Indices, Mask, find


@dataclass(frozen=True, eq=False)
class Previous:
    """Users are indices into today's ratings. Those who have none left are not in it."""

    flagged: Mask
    rings: Mapping[str, Indices]
    """Each ring's members, by its id."""

    @property
    def members(self) -> Indices:
        """Of all rings."""
        return np.concatenate([np.zeros(0, dtype=np.intp), *self.rings.values()])

    @classmethod
    def of(cls, user_ids: Ids, flagged: Collection[str], rings: Mapping[str, Collection[str]]) -> Previous:
        return cls.located(partial(find, user_ids), len(user_ids), flagged, rings)

    @classmethod
    def located(
        cls,
        locate: Callable[[Sequence[str]], Indices],
        n_users: int,
        flagged: Collection[str],
        rings: Mapping[str, Collection[str]],
    ) -> Previous:
        """`locate` gives each name's index, or -1. It is asked once."""
        lists = [flagged, *rings.values()]
        found = locate([str(name) for names in lists for name in names])
        known = [np.sort(users[users >= 0]) for users in np.split(found, np.cumsum([len(each) for each in lists])[:-1])]
        mask = np.zeros(n_users, dtype=bool)
        mask[known[0]] = True
        return cls(mask, dict(zip(rings, known[1:], strict=True)))
