"""Parties: accounts that are closely tied and rated the same service, whatever they said. A couple is one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.links.company import Company
from repgraph.model.market.arrays import DECIMALS, looked_up
from repgraph.model.market.market import Market
from repgraph.model.market.norms import Norms
from repgraph.model.market.rows import Rows, pair_key
from repgraph.shards.backend import Sharded
from repgraph.shards.columns import Columns
from repgraph.values.ratings import Floats, Indices

NO_PARTY = -1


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
class Parties(Columns):
    """The ratings in a shard of services that are in a party, in order. None is in two, and no guest's in any."""

    user: Indices
    service: Indices
    value: Floats
    party: Indices
    """The key of the party's first rating."""

    @classmethod
    def of(cls, company: Company, norms: Norms) -> Parties:
        """Meetings that have a rating in common are one party."""
        visits, meeting = company.visits, company.meeting
        close = (np.round(company.ties(np.bincount(meeting)[meeting], norms), DECIMALS) >= 1 / 2) & ~visits.by_guest
        visits = visits.at(close)
        keys, first, place = np.unique(pair_key(visits.service, visits.user), return_index=True, return_inverse=True)
        same = np.flatnonzero(np.diff(meeting[close]) == 0)
        joined = components(place[same], place[same + 1], len(keys)) if len(same) else np.arange(len(keys))
        stays, party = in_company(np.arange(len(keys)), joined)
        visits = visits.at(first[stays])
        return cls(
            visits.user, visits.service, visits.value, keys[stays][np.unique(party, return_index=True)[1]][party]
        )

    def among(self, rows: Rows) -> Indices:
        """Each one's party, or `NO_PARTY`."""
        return looked_up(pair_key(self.service, self.user), self.party, pair_key(rows.service, rows.user), NO_PARTY)


@dataclass(frozen=True, eq=False)
class Census:
    """How many parties the market has."""

    parties: Indices
    """Per service and band."""
    in_all: Indices
    """Per band."""
    n_ratings: int

    def rate(self, parties: Indices, ratings: Indices | int) -> Floats:
        """Per band: parties per rating on this market, once so many `parties` per band and `ratings` are left out."""
        return np.asarray((self.in_all - parties + 1) / (self.n_ratings - ratings + 1))


def find_parties(market: Market, company: Sharded[Company] | None) -> tuple[Sharded[Parties] | None, Census | None]:
    """Both are None if there is no party."""
    if company is None:
        return None, None
    parties = company.map(Parties.of, market.norms)
    cells, counts = map(np.concatenate, zip(*parties.fetch(_counted), strict=True))
    if not len(counts):
        return None, None
    service, band = np.divmod(cells, 1 << 32)
    table = np.zeros((len(market.norms.raters), band.max() + 1), dtype=np.intp)
    table[service, band] = counts
    return parties, Census(table, table.sum(axis=0), market.norms.n_ratings)


def _counted(parties: Parties) -> tuple[Indices, Indices]:
    """Each service and band that has a party, as one number, and how many it has."""
    _, first, size = np.unique(parties.party, return_index=True, return_counts=True)
    return np.unique(pair_key(parties.service[first], band_of(size)), return_counts=True)


def in_company(items: Indices, party: Indices) -> tuple[Indices, Indices]:
    """Without those who are alone in their party, and with the parties numbered from 0."""
    _, party, size = np.unique(party, return_inverse=True, return_counts=True)
    stays = size[party] > 1
    return items[stays], (np.cumsum(size > 1) - 1)[party[stays]]
