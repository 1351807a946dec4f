"""Moved to `repgraph.wording`."""

from repgraph.wording import count as counted
from repgraph.wording import listed, shown

__all__ = ["counted", "listed", "shown"]
