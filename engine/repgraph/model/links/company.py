"""Ratings that accounts on one link gave to one service, and the voice that this leaves to each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.links.weights import SharedUses, Strengths, shared_links
from repgraph.model.market.arrays import DECIMALS, looked_up, sums
from repgraph.model.market.market import Market
from repgraph.model.market.norms import Norms
from repgraph.model.market.panel import Panel
from repgraph.model.market.rows import Shares, pair_key
from repgraph.shards.backend import Sharded
from repgraph.shards.columns import Columns
from repgraph.shards.ranges import shard_of, slices
from repgraph.shards.ratings import Uses
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import offsets, run_starts, stable_order

VISITS_PER_RATING, MIN_VISITS = 5, 5_000_000
"""A rating is visited once for each shared link of its rater, within this many visits per rating, or this many in all
if that is more. So the time stays linear whoever shares what."""


@dataclass(frozen=True, eq=False)
class Visits(Columns):
    """A rating stands once for each shared link of its rater. Ratings that an analyst cleared stand nowhere."""

    user: Indices
    service: Indices
    value: Floats
    by_guest: Mask
    link: Indices
    sort: Indices
    """As in `SharedUses`."""


@dataclass(frozen=True, eq=False)
class Company:
    """The meetings in one shard of services. A meeting is two or more ratings of one service from one link."""

    strengths: Strengths
    visits: Visits
    """In order of meeting."""
    meeting: Indices
    """Per visit."""

    @classmethod
    def of(cls, pieces: Sequence[Visits], strengths: Strengths) -> Company:
        visits = Visits.joined(pieces)
        service = visits.service - visits.service.min(initial=np.iinfo(np.int32).max)
        key = visits.link * (int(service.max(initial=0)) + 1) + service
        order = stable_order(key)
        is_first = run_starts(key[order])
        met = ~(is_first & np.roll(is_first, -1))
        return cls(strengths, visits.at(order[met]), np.cumsum(is_first[met]) - 1)

    def ties(self, together: Floats | Indices, norms: Norms) -> Floats:
        """Per visit: how far it is one with the others, if so many of its meeting go together."""
        chance = (norms.raters[self.visits.service] - together) / norms.n_raters
        return self.strengths.tie(self.visits.sort, together, chance)

    def voices(self, left: Floats, norms: Norms) -> Floats:
        """Per visit: the share of a voice that it has, given the weight that findings have `left` to each.

        Nobody loses any by being contradicted, and on a busy link only those who pull the same way count.
        """
        visits, meeting = self.visits, self.meeting
        lean = np.round((visits.value - norms.level[visits.service]) / norms.prior.noise, DECIMALS)
        camp, mild = 3 * meeting + np.sign(lean).astype(np.intp) + 1, np.abs(lean) < 1 / 2

        def across(say: Floats) -> Floats:
            return np.asarray(sums(meeting, say, 0)[meeting] - sums(camp, say, 0)[camp])

        # A rating near the service's level contradicts nobody.
        near = np.where(mild, across(left), across(left * mild))
        together = 1 + sums(camp, left, 0)[camp] - left + self.strengths.weight[visits.sort] * near
        return np.asarray(1 / (1 + self.ties(together, norms) * (together - 1)))


def find_company(market: Market, uses: Sharded[Mapping[str, Uses]] | None) -> Sharded[Company] | None:
    """None if there is no meeting. Accounts are never compared in pairs."""
    if uses is None or (found := shared_links(market, uses)) is None:
        return None
    strengths, shared = found
    budget = max(MIN_VISITS, VISITS_PER_RATING * market.norms.n_ratings)
    if market.panels.sum(_all_visits, shared) > budget:
        # The accounts with the most links bring only their rarest.
        ranks = shared.map(_ranks, strengths)
        most = np.searchsorted(np.cumsum(market.panels.sum(_visits_per_rank, shared, ranks)), budget, side="right")
        shared = shared.map(_rarest, ranks, most)
    company = market.panels.exchange(_visits, shared, market.service_starts).map(Company.of, strengths)
    return company if company.sum(_size) else None


def voices(market: Market, company: Sharded[Company], left: Sharded[Floats]) -> Sharded[Floats]:
    """Per row: the share of a voice that it has, given the weight that findings have `left` to each.

    A rating answers to its closest company alone, so a couple that shares a device and an address is halved once.
    """
    cut_down = market.panels.exchange(_cut_down, left, market.service_starts)
    return market.panels.map(Panel.shares, company.exchange(_voices, cut_down, market.norms, market.user_starts))


def _all_visits(panel: Panel, uses: SharedUses) -> int:
    return int(panel.activity[uses.user - panel.first_user].sum())


def _ranks(uses: SharedUses, strengths: Strengths) -> Indices:
    """Per use: its place among its user's, from the rarest link on."""
    order = np.lexsort((uses.token, uses.sort, -uses.visits, strengths.sharers[uses.sort], uses.user))
    held = np.diff(np.flatnonzero(run_starts(uses.user[order])), append=len(uses))
    rank = np.empty(len(uses), dtype=np.intp)
    rank[order] = np.arange(len(uses)) - np.repeat(offsets(held)[:-1], held)
    return rank


def _visits_per_rank(panel: Panel, uses: SharedUses, rank: Indices) -> Floats:
    return sums(rank, panel.activity[uses.user - panel.first_user], 1)


def _rarest(uses: SharedUses, rank: Indices, most: int) -> SharedUses:
    return uses.at(rank < most)


def _visits(panel: Panel, uses: SharedUses, service_starts: Indices) -> list[Visits]:
    user = uses.user - panel.first_user
    rows, use = panel.rows_of_users(user), np.repeat(np.arange(len(uses)), panel.activity[user])
    order = stable_order(rows)
    order = order[~panel.vouched[rows[order]]]
    rows, use = rows[order], use[order]
    by_guest = panel.ratings.guests[user][use]
    visits = Visits(
        uses.user[use], panel.ratings.service[rows], panel.value[rows], by_guest, uses.link[use], uses.sort[use]
    )
    return [visits.at(part) for part in slices(visits.service, service_starts)]


def _size(company: Company) -> int:
    return len(company.visits)


def _cut_down(panel: Panel, left: Floats, service_starts: Indices) -> list[Shares]:
    rows = np.flatnonzero(left < 1)
    shares = Shares(panel.user[rows] + panel.first_user, panel.service[rows], left[rows])
    return [shares.at(part) for part in slices(shares.service, service_starts)]


def _voices(company: Company, cut_down: Sequence[Shares], norms: Norms, user_starts: Indices) -> list[Shares]:
    visits, cut = company.visits, Shares.joined(cut_down)
    keys = pair_key(cut.service, cut.user)
    order = np.argsort(keys)
    left = looked_up(keys[order], cut.most[order], pair_key(visits.service, visits.user), 1.0)
    shares = Shares(visits.user, visits.service, company.voices(left, norms))
    return shares.deal(shard_of(shares.user, user_starts), len(user_starts) - 1)
