"""Score ratings that are in memory: cut them into shards, run the method, and gather its scores."""

from collections.abc import Mapping
from dataclasses import replace

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.scoring.exclusions import NO_EXCLUSIONS, Exclusions, ShardedExclusions
from repgraph.scoring.registry import DEFAULT_METHOD, find_method
from repgraph.scoring.scored import Scored
from repgraph.scoring.sharded import add_second_opinions, cut_scores, score_sharded
from repgraph.scoring.views import ShardedScored
from repgraph.shards.ratings import ShardedRatings
from repgraph.values.previous import Previous
from repgraph.values.ratings import Ratings


def score_ratings(
    ratings: Ratings,
    method: str = DEFAULT_METHOD,
    overrides: Mapping[str, object] | None = None,
    *,
    compute: Compute = IN_PROCESS,
    exclusions: Exclusions = NO_EXCLUSIONS,
    previous: Previous | None = None,
    shards: int = 0,
) -> Scored:
    """Score ratings in memory. `overrides` are the method's settings by name, and `previous` is its last run.

    Threads share the `shards`, whose number follows from the ratings unless it is given.
    """
    sharded = cut_for(method, ratings, shards, compute)
    aside = ShardedExclusions.of(exclusions, ratings, sharded)
    return score_sharded(sharded, method, overrides, compute=compute, exclusions=aside, previous=previous).of(ratings)


def with_second_opinions(
    scored: Scored,
    overrides: Mapping[str, Mapping[str, object]],
    compute: Compute,
    exclusions: Exclusions,
    shards: int = 0,
) -> Scored:
    """Add what HITS and IGR make of the same ratings."""
    ratings = compute.cut(scored.ratings, shards)
    sharded = ShardedScored(ratings, cut_scores(scored.scores, ratings), scored.method, scored.settings, scored.means)
    aside = ShardedExclusions.of(exclusions, scored.ratings, ratings)
    return add_second_opinions(sharded, overrides, aside, compute).of(scored.ratings)


def cut_for(method: str, ratings: Ratings, shards: int = 0, compute: Compute = IN_PROCESS) -> ShardedRatings:
    """As `score_sharded` takes them for this method."""
    run = find_method(method)
    if not run.sharded:
        single = ShardedRatings.of(ratings, 1)
        return replace(single, shards=single.shards.beside([ratings]))
    return compute.cut(ratings, shards) if run.iterates_in_cypher else ShardedRatings.of(ratings, shards)
