"""Parties: accounts that are closely tied and rated the same service, whatever they said. A couple is one."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.links.company import Company
from repgraph.model.market.arrays import DECIMALS
from repgraph.model.market.panel import Panel
from repgraph.values.ratings import Floats, Indices, Mask


def band_of(size: Indices) -> Indices:
    """Parties are compared with those of about their size: 0 stands for 2 accounts, 1 for 3 or 4, 2 for 5 to 8."""
    return np.asarray(np.frexp(size - 1)[1] - 1, dtype=np.intp)


def components(first: Indices, second: Indices, count: int) -> Indices:
    """Per node: the number of its connected component, given the two ends of each edge."""
    from scipy.sparse import coo_array  # slow to import, and only runs with links need it
    from scipy.sparse.csgraph import connected_components

    edges = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
    return np.asarray(connected_components(edges, directed=False)[1])


@dataclass(frozen=True, eq=False)
class Parties:
    """No row is in two, and no guest is in any."""

    panel: Panel
    rows: Indices
    """In order."""
    party: Indices
    """Per entry of `rows`."""

    @classmethod
    def of(cls, company: Company) -> Parties | None:
        """None if there are none. Meetings that have a rating in common are one party."""
        panel, meeting = company.panel, company.meeting
        close = np.round(company.ties(np.bincount(meeting)[meeting]), DECIMALS) >= 1 / 2
        close &= ~panel.ratings.guests[panel.user[company.rows]]
        rows, place = np.unique(company.rows[close], return_inverse=True)
        same = np.flatnonzero(np.diff(meeting[close]) == 0)
        if not len(same):
            return None
        return cls(panel, *_in_company(rows, components(place[same], place[same + 1], len(rows))))

    def among(self, rows: Indices) -> tuple[Indices, Indices]:
        """The positions in `rows` that are in a party with another of them, and a number for each one's party."""
        at = np.searchsorted(self.rows[:-1], rows)
        found = np.flatnonzero(self.rows[at] == rows)
        return _in_company(found, self.party[at[found]])

    def of_users(self, free: Mask) -> tuple[Indices, Indices]:
        """`rows` and `party`, as they are with these users alone."""
        stays = free[self.panel.user[self.rows]]
        return _in_company(self.rows[stays], self.party[stays])

    @cached_property
    def census(self) -> Indices:
        """Per service and band: the number of parties."""
        band, service = band_of(np.bincount(self.party)), np.zeros(self.party.max() + 1, dtype=np.intp)
        service[self.party] = self.panel.service[self.rows]
        bands = int(band.max()) + 1
        return np.bincount(service * bands + band, minlength=self.panel.n_services * bands).reshape(-1, bands)

    @cached_property
    def in_all(self) -> Indices:
        """Per band."""
        return np.asarray(self.census.sum(axis=0))

    def rate(self, parties: Indices, ratings: Indices | int) -> Floats:
        """Per band: parties per rating on this market, once so many `parties` per band and `ratings` are left out."""
        return np.asarray((self.in_all - parties + 1) / (len(self.panel) - ratings + 1))


def _in_company(items: Indices, party: Indices) -> tuple[Indices, Indices]:
    """Without those who are alone in their party, and with the parties numbered from 0."""
    _, party, size = np.unique(party, return_inverse=True, return_counts=True)
    stays = size[party] > 1
    return items[stays], (np.cumsum(size > 1) - 1)[party[stays]]
