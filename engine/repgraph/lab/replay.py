"""Score a log again and again as it grows, and count what comes and goes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from repgraph.errors import InputError
from repgraph.scoring import Scored, score_ratings
from repgraph.scoring.registry import DEFAULT_METHOD
from repgraph.values.previous import Previous
from repgraph.values.ratings import Ratings

JUMP = 0.1
"""A move of more than this share of the scale is a jump."""


@dataclass(frozen=True)
class Steadiness:
    """Each figure is a sum over the steps."""

    accusations: int
    dropped: int
    """Accusations that were gone one step later."""
    jumps: int
    """Services that jumped in a step which brought them no rating."""


def replay(ratings: Ratings, method: str = DEFAULT_METHOD, *, steps: int = 7, fresh: bool = False) -> Steadiness:
    """The newest ratings arrive in steps of 1% of all. Each run starts from the one before, unless `fresh`."""
    if not ratings.has_times:
        raise InputError("a log can be replayed only if its ratings have times; see --time-column")
    runs: list[Scored] = []
    for end in np.nanquantile(ratings.time, 1 - np.arange(steps, -1, -1) / 100):
        previous = None if fresh or not runs else remembered(runs[-1])
        runs.append(score_ratings(ratings.where(~(ratings.time > end)), method, previous=previous))
    dropped = jumps = 0
    for old, new in pairwise(runs):
        dropped += int((old.scores.flagged & ~new.scores.flagged).sum())
        moved = np.abs(new.scores.reputation - old.scores.reputation) > JUMP * ratings.scale.width
        jumps += int((moved & (old.ratings.service_degree == new.ratings.service_degree)).sum())
    return Steadiness(sum(int(run.scores.flagged.sum()) for run in runs[:-1]), dropped, jumps)


def remembered(scored: Scored) -> Previous:
    """A run's findings, for a later run over the same users. Its rings are named r0, r1 and so on."""
    rings = {f"r{number}": ring.members for number, ring in enumerate(scored.scores.rings)}
    return Previous(scored.scores.flagged, rings)
