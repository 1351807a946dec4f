"""What makes a rating weigh less through no fault of its rater: company on a link, and no proof of purchase."""

from collections.abc import Iterator

import numpy as np

from repgraph.model.links.company import Company, voices
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.model.settings import Settings
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import UNVERIFIED, VERIFIED, Floats, Indices


def discounts(
    market: Market, company: Sharded[Company] | None, left: Sharded[Floats], settings: Settings
) -> Iterator[tuple[str, Sharded[Floats]]]:
    """Each cause that applies, with its factor per row. `left` is the weight that findings have left to each row."""
    if company:
        yield "links", voices(market, company, left)
    # A mark that every rating has, or none, tells no rating from another. An unknown mark is not held against one.
    if market.outline.verified is not None and market.panels.sum(_marked).all():
        yield "unverified", market.panels.map(_unverified, settings)


def _marked(panel: Panel) -> Indices:
    return np.array([np.count_nonzero(panel.ratings.verified == mark) for mark in (VERIFIED, UNVERIFIED)])


def _unverified(panel: Panel, settings: Settings) -> Floats:
    return np.where(panel.ratings.verified == UNVERIFIED, settings.unverified, 1.0)
