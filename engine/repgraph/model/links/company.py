"""Ratings that accounts on one link gave to one service, and the voice that this leaves to each."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from repgraph.model.links.weights import SharedLinks
from repgraph.model.market import chunks
from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.chunks import in_parallel
from repgraph.model.market.panel import Panel
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import offsets, run_starts

VISITS_PER_RATING, MIN_VISITS = 5, 5_000_000
"""A rating is visited once for each shared link of its rater, within this many visits per rating, or this many in all
if that is more. So the time stays linear whoever shares what."""


@dataclass(frozen=True, eq=False)
class Company:
    """A meeting is two or more ratings of one service from one link. Ratings that an analyst cleared are in none."""

    panel: Panel
    links: SharedLinks
    rows: Indices
    """In order of meeting. A row stands once for each meeting that it is in."""
    meeting: Indices
    """Per entry of `rows`."""
    link: Indices
    """Per meeting."""

    @classmethod
    def of(cls, panel: Panel) -> Company | None:
        """None if there is no meeting. Accounts are never compared in pairs."""
        if (links := SharedLinks.of(panel)) is None:
            return None
        link = np.repeat(np.arange(len(links.sharers)), links.sharers)
        followed = _affordable(panel, links, link)
        user, link = links.user[followed], link[followed]
        opens = np.flatnonzero(run_starts(link))
        batch = offsets(panel.activity[user])[opens] // chunks.CHUNK_ROWS
        parts = [slice(*ends) for ends in pairwise([*opens[run_starts(batch)], len(user)])]
        panel.rows_of_users(user[:0])  # builds the index once, before the threads need it
        found = in_parallel(lambda part: _meetings(panel, user[part], link[part]), parts)
        rows, is_first, link = map(np.concatenate, zip(*found, strict=True))
        return cls(panel, links, rows, np.cumsum(is_first) - 1, link) if len(rows) else None

    def ties(self, together: Floats | Indices) -> Floats:
        """Per entry of `rows`: how far it is one with the others, if so many of its meeting go together."""
        panel = self.panel
        chance = (panel.raters[panel.service[self.rows]] - together) / np.count_nonzero(panel.activity)
        return self.links.tie(self.link[self.meeting], together, chance)

    def voices(self, left: Floats) -> Floats:
        """Per row of the panel: the share of a voice that it has, given the weight that findings have `left` to each.

        Nobody loses any by being contradicted, and on a busy link only those who pull the same way count. A rating
        answers to its closest company alone, so a couple with a device and an address in common is not halved twice.
        """
        panel, rows, meeting = self.panel, self.rows, self.meeting
        lean = np.round((panel.value[rows] - panel.level[panel.service[rows]]) / panel.prior.noise, DECIMALS)
        camp, mild = 3 * meeting + np.sign(lean).astype(np.intp) + 1, np.abs(lean) < 1 / 2

        def across(say: Floats) -> Floats:
            return np.asarray(sums(meeting, say, 0)[meeting] - sums(camp, say, 0)[camp])

        # A rating near the service's level contradicts nobody.
        near = np.where(mild, across(left[rows]), across(left[rows] * mild))
        together = 1 + sums(camp, left[rows], 0)[camp] - left[rows] + self.links.weight[self.link[meeting]] * near
        voices = np.ones(len(panel))
        np.minimum.at(voices, rows, 1 / (1 + self.ties(together) * (together - 1)))
        return voices


def _meetings(panel: Panel, user: Indices, link: Indices) -> tuple[Indices, Mask, Indices]:
    """For the uses of some whole links: the rows in meetings, which of them open one, and each meeting's link."""
    rows = panel.rows_of_users(user)
    key = (np.repeat(link, panel.activity[user]) * len(panel) + rows)[~panel.vouched[rows]]
    key.sort()
    link, rows = np.divmod(key, len(panel))
    is_first = run_starts(link) | run_starts(panel.service[rows])
    met = ~(is_first & np.roll(is_first, -1))
    return rows[met], is_first[met], link[met & is_first]


def _affordable(panel: Panel, links: SharedLinks, link: Indices) -> Mask:
    """Per use: it is followed. Past the budget, the accounts with the most links bring only their rarest."""
    budget, visits = max(MIN_VISITS, VISITS_PER_RATING * len(panel)), panel.activity[links.user].astype(float)
    if visits.sum() <= budget:
        return np.ones(len(link), dtype=bool)
    order = np.lexsort((-sums(link, visits, 0)[link], links.sharers[link], links.user))
    held = np.bincount(links.user)
    rank = np.empty(len(link), dtype=np.intp)
    rank[order] = np.arange(len(link)) - np.repeat(offsets(held)[:-1], held)
    return np.asarray(np.cumsum(sums(rank, visits, 0))[rank] <= budget)
