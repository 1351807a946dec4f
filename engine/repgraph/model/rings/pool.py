"""The users who are in no ring so far. A group is compared with them alone."""

import numpy as np

from repgraph.model.links.parties import Census
from repgraph.model.rings.dossier import Dossier, padded
from repgraph.values.ratings import Indices, Mask


class Pool:
    """The free users, with the number and the sum of their ratings of each service."""

    def __init__(self, dossier: Dossier, census: Census | None = None) -> None:
        """There is no `census` where the market has no parties."""
        self.dossier, self.norms, self.census = dossier, dossier.norms, census
        self.raters, self.total = self.norms.raters.copy(), self.norms.total.copy()
        self._free = np.ones(0, dtype=bool)

    @property
    def free(self) -> Mask:
        """Per user of the dossier."""
        self._free = padded(self._free, self.dossier.account, True)
        return self._free

    @property
    def taken(self) -> Indices:
        """The other users' indices among all, in order."""
        return np.sort(self.dossier.account[~self.free])

    def take(self, users: Indices) -> None:
        self._count(users, -1)

    def release(self, users: Indices) -> None:
        self._count(users, 1)

    def _count(self, users: Indices, sign: int) -> None:
        service, value = self.dossier.given_by(users)
        self.free[users] = sign > 0
        np.add.at(self.raters, service, sign)
        np.add.at(self.total, service, sign * value)
