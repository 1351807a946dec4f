"""What an earlier run found. A finding that is remembered ends only when its evidence has clearly gone."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from repgraph.values.ratings import Ids, Indices, Mask, find


@dataclass(frozen=True, eq=False)
class Previous:
    """Users are indices into today's ratings. Those who have none left are not in it."""

    flagged: Mask
    rings: Mapping[str, Indices]
    """Each ring's members, by its id."""

    @classmethod
    def of(cls, user_ids: Ids, flagged: Collection[str], rings: Mapping[str, Collection[str]]) -> Previous:
        def known(names: Collection[str]) -> Indices:
            users = find(user_ids, [str(name) for name in names])
            return np.sort(users[users >= 0])

        mask = np.zeros(len(user_ids), dtype=bool)
        mask[known(flagged)] = True
        return cls(mask, {ring: known(members) for ring, members in rings.items()})
