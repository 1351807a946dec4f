"""How surely the accounts on a link are one hand or one household, going by how its kind is usually shared."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import dot
from repgraph.model.market.panel import Panel
from repgraph.values.links import Links
from repgraph.values.ratings import Floats, Indices, Mask

HOUSEHOLD = 12
"""In a kind that is seldom shared, a link weighs half with this many other accounts on it. So four accounts on a
device are within 2% of one voice, and three colleagues in an office of thirty keep nine tenths of theirs."""
RARE = 0.01
"""A size of link is odd for its kind while less than this share of the accounts are on others like it. So where
offices are common, an office that agrees is not taken for one hand."""


@dataclass(frozen=True, eq=False)
class SharedLinks:
    """The links of all kinds that several raters used, hubs apart. Uses are in order of link."""

    user: Indices
    """Per use."""
    sharers: Indices
    """Per link: its number of uses."""
    weight: Floats
    """Per link: from 1 for a rare one to 0 for a busy one."""
    oddity: Floats
    """Per link: from 1 if its kind has no other of about this size or more, to 0 if they are common."""

    @classmethod
    def of(cls, panel: Panel) -> SharedLinks | None:
        """None if no raters share a link."""
        kinds = [_of_kind(links, panel.activity > 0) for links in panel.ratings.links.values() if len(links)]
        return cls(*map(np.concatenate, zip(*kinds, strict=True))) if any(len(kind[0]) for kind in kinds) else None

    def tie(self, link: Indices, together: Floats | Indices, chance: Floats) -> Floats:
        """How far so many accounts of a link, who did what anyone does with this chance, are one and the same.

        A busy link ties them only if it is odd and most of it turned out, as when a farm has one device.
        """
        others = self.sharers[link] - 1
        unexplained = np.maximum(together - 1 - chance * others, 0)
        tie = np.maximum(self.weight[link], self.oddity[link] * (unexplained / others) ** 2)
        # On a link that ties them loosely, the company that chance would give them does not count.
        return np.asarray(tie * (tie + (1 - tie) * unexplained / np.maximum(together - 1, 1)))


def _of_kind(links: Links, has_rated: Mask) -> tuple[Indices, Indices, Floats, Floats]:
    """The columns of `SharedLinks`. Accounts without a rating are left out, or they would be free padding."""
    counted, accounts = has_rated[links.user], int(has_rated.sum())
    sharers = np.bincount(links.link[counted], minlength=links.n_links)
    without = has_rated.copy()
    without[links.user] = False

    # Hubs say nothing of how the kind's other links are shared. An account without a link is alone.
    crowd = max(int(np.sqrt(accounts)), HOUSEHOLD)
    largest = max(crowd, HOUSEHOLD**2)
    sizes = np.arange(largest + 1)
    uses = np.bincount(sharers[sharers <= largest], minlength=largest + 1) * sizes
    usual = np.exp(
        dot(np.log(sizes[1 : crowd + 1]), uses[1 : crowd + 1]) / (uses[: crowd + 1].sum() + without.sum() + 1)
    )

    is_shared = (sharers > 1) & (sharers <= largest)
    size = sharers[is_shared]
    on_the_like = np.cumsum(uses[::-1])[::-1][np.maximum(size // 2, 2)] - size
    return (
        links.user[counted & is_shared[links.link]],
        size,
        1 / (1 + ((size - 1) * usual / HOUSEHOLD) ** 3),
        1 / (1 + (on_the_like / (RARE * max(accounts, 1))) ** 2),
    )
