"""The registry of methods, and running one of them."""

from repgraph.scoring.exclusions import NO_EXCLUSIONS, Exclusions
from repgraph.scoring.registry import method_settings
from repgraph.scoring.run import score_ratings, with_second_opinions
from repgraph.scoring.scored import Scored
from repgraph.scoring.steps import ROUNDING_NOISE

__all__ = [
    "NO_EXCLUSIONS",
    "ROUNDING_NOISE",
    "Exclusions",
    "Scored",
    "method_settings",
    "score_ratings",
    "with_second_opinions",
]
