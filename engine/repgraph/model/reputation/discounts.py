"""What makes a rating weigh less through no fault of its rater: company on a link, and no proof of purchase."""

from collections.abc import Iterator

import numpy as np

from repgraph.model.links.company import Company
from repgraph.model.market.panel import Panel
from repgraph.model.settings import Settings
from repgraph.values.ratings import UNVERIFIED, VERIFIED, Floats


def discounts(panel: Panel, company: Company | None, left: Floats, settings: Settings) -> Iterator[tuple[str, Floats]]:
    """Each cause that applies, with its factor per row. `left` is the weight that findings have left to each row."""
    if company:
        yield "links", company.voices(left)
    marks = panel.ratings.verified
    # A mark that every rating has, or none, tells no rating from another. An unknown mark is not held against one.
    if marks is not None and (marks == VERIFIED).any() and (marks == UNVERIFIED).any():
        yield "unverified", np.where(marks == UNVERIFIED, settings.unverified, 1.0)
