"""The registry of methods, and running one of them."""

from repgraph.scoring.run import (
    NO_EXCLUSIONS,
    ROUNDING_NOISE,
    Exclusions,
    Scored,
    method_settings,
    score_ratings,
    with_second_opinions,
)

__all__ = [
    "NO_EXCLUSIONS",
    "ROUNDING_NOISE",
    "Exclusions",
    "Scored",
    "method_settings",
    "score_ratings",
    "with_second_opinions",
]
