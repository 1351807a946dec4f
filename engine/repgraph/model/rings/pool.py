"""The users who are in no ring so far. A group is compared with them alone."""

import numpy as np

from repgraph.model.links.parties import Parties
from repgraph.model.market.panel import Panel
from repgraph.values.ratings import Indices


class Pool:
    """The free users, with the number and the sum of their ratings of each service."""

    def __init__(self, panel: Panel, parties: Parties | None = None) -> None:
        self.panel, self.parties = panel, parties
        self.free = np.ones(panel.n_users, dtype=bool)
        self.raters, self.total = panel.raters.copy(), panel.total.copy()

    def take(self, users: Indices) -> None:
        self._count(users, -1)

    def release(self, users: Indices) -> None:
        self._count(users, 1)

    def _count(self, users: Indices, sign: int) -> None:
        panel = self.panel
        rows = panel.rows_of_users(users)
        self.free[users] = sign > 0
        np.add.at(self.raters, panel.service[rows], sign)
        np.add.at(self.total, panel.service[rows], sign * panel.value[rows])
