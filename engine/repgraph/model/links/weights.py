"""How surely the accounts on a link are one hand or one household, going by how its kind is usually shared."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import dot, sums
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.shards.backend import Sharded
from repgraph.shards.columns import Columns
from repgraph.shards.ranges import shard_of
from repgraph.shards.ratings import Uses
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import run_starts

HOUSEHOLD = 12
"""In a kind that is seldom shared, a link weighs half with this many other accounts on it. So four accounts on a
device are within 2% of one voice, and three colleagues in an office of thirty keep nine tenths of theirs."""
RARE = 0.01
"""A size of link is odd for its kind while less than this share of the accounts are on others like it. So where
offices are common, an office that agrees is not taken for one hand."""


@dataclass(frozen=True, eq=False)
class Used(Columns):
    """Uses of links by accounts that have a rating. Others are left out, or they would be free padding."""

    user: Indices
    token: Indices
    activity: Indices


@dataclass(frozen=True, eq=False)
class SharedUses(Columns):
    """Uses of the links that several raters used, hubs apart."""

    user: Indices
    link: Indices
    """A number for the link, which no other has in any kind or shard."""
    token: Indices
    sort: Indices
    """The link's kind and size, as a position in `Strengths`."""
    visits: Floats
    """The ratings of all who used the link."""


@dataclass(frozen=True, eq=False)
class Strengths(Columns):
    """A line for each kind and size of link."""

    sharers: Indices
    weight: Floats
    """From 1 for a rare one to 0 for a busy one."""
    oddity: Floats
    """From 1 if its kind has no other of about this size or more, to 0 if they are common."""

    def tie(self, sort: Indices, together: Floats | Indices, chance: Floats) -> Floats:
        """How far so many accounts of a link, who did what anyone does with this chance, are one and the same.

        A busy link ties them only if it is odd and most of it turned out, as when a farm has one device.
        """
        others = self.sharers[sort] - 1
        unexplained = np.maximum(together - 1 - chance * others, 0)
        tie = np.maximum(self.weight[sort], self.oddity[sort] * (unexplained / others) ** 2)
        # On a link that ties them loosely, the company that chance would give them does not count.
        return np.asarray(tie * (tie + (1 - tie) * unexplained / np.maximum(together - 1, 1)))


def shared_links(market: Market, uses: Sharded[Mapping[str, Uses]]) -> tuple[Strengths, Sharded[SharedUses]] | None:
    """The uses go to a shard for each link, are counted there, and come back. None if no raters share a link."""
    accounts, count = market.norms.n_raters, len(market.panels)
    # Hubs say nothing of how the kind's other links are shared.
    crowd = max(int(np.sqrt(accounts)), HOUSEHOLD)
    largest = max(crowd, HOUSEHOLD**2)
    by_link = market.panels.exchange(_by_link, uses, count).map(_in_order)
    links = by_link.sum(_of_each_size, largest)
    if not links[:, 2:].any():
        return None
    kinds = zip(links, market.panels.sum(_without_links, uses), strict=True)
    strengths = Strengths.joined([_of_kind(each, without, crowd, accounts) for each, without in kinds])
    pieces = by_link.exchange(_shared, by_link.beside(range(count)), largest, market.user_starts)
    return strengths, pieces.map(SharedUses.joined)


def _of_kind(links: Indices, without: int, crowd: int, accounts: int) -> Strengths:
    """Given the kind's number of links of each size. An account without a link is alone."""
    size = np.arange(len(links))
    uses = links * size
    usual = np.exp(dot(np.log(size[1 : crowd + 1]), uses[1 : crowd + 1]) / (uses[: crowd + 1].sum() + without + 1))
    on_the_like = np.cumsum(uses[::-1])[::-1][np.maximum(size // 2, 2)] - size
    return Strengths(
        size,
        1 / (1 + (np.maximum(size - 1, 0) * usual / HOUSEHOLD) ** 3),
        1 / (1 + (on_the_like / (RARE * max(accounts, 1))) ** 2),
    )


def _by_link(panel: Panel, kinds: Mapping[str, Uses], count: int) -> list[tuple[Used, ...]]:
    def deal(uses: Uses) -> list[Used]:
        used = Used(
            (uses.user + panel.first_user).astype(np.int32), uses.token, panel.activity[uses.user].astype(np.int32)
        )
        used = used.at(used.activity > 0)
        return used.deal(used.token % count, count)

    return list(zip(*(deal(kinds[kind]) for kind in sorted(kinds)), strict=True))


def _in_order(pieces: Sequence[Sequence[Used]]) -> list[tuple[Used, Indices]]:
    """Per kind: the uses in order of link, and each link's number of them."""
    kinds = [Used.joined(kind) for kind in zip(*pieces, strict=True)]
    kinds = [used.at(np.argsort(used.token)) for used in kinds]
    return [(used, np.diff(np.flatnonzero(run_starts(used.token)), append=len(used))) for used in kinds]


def _of_each_size(kinds: Sequence[tuple[Used, Indices]], largest: int) -> Indices:
    return np.array([np.bincount(sharers[sharers <= largest], minlength=largest + 1) for _, sharers in kinds])


def _without_links(panel: Panel, kinds: Mapping[str, Uses]) -> Indices:
    linked = (np.bincount(kinds[kind].user, minlength=panel.n_users) > 0 for kind in sorted(kinds))
    return np.array([np.count_nonzero(panel.activity[~each]) for each in linked])


def _shared(kinds: Sequence[tuple[Used, Indices]], shard: int, largest: int, user_starts: Indices) -> list[SharedUses]:
    found, numbered, count = [], 0, len(user_starts) - 1
    for kind, (all_used, all_sharers) in enumerate(kinds):
        is_shared = (all_sharers > 1) & (all_sharers <= largest)
        used, sharers = all_used.at(np.repeat(is_shared, all_sharers)), all_sharers[is_shared]
        link = np.repeat(np.arange(len(sharers)), sharers)
        sort, visits = (kind * (largest + 1) + sharers).astype(np.int32), sums(link, used.activity, 0)
        found.append(SharedUses(used.user, (numbered + link) * count + shard, used.token, sort[link], visits[link]))
        numbered += len(sharers)
    uses = SharedUses.joined(found)
    return uses.deal(shard_of(uses.user, user_starts), count)
