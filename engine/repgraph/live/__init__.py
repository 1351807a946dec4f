"""The resident scorer: it takes ratings one by one, and keeps the published scores up to date. It knows no HTTP."""

from repgraph.graph.live.posting import Figures
from repgraph.live.intake import Rating, RatingError
from repgraph.live.resident import Live, Stats
from repgraph.live.settings import Settings

__all__ = ["Figures", "Live", "Rating", "RatingError", "Settings", "Stats"]
