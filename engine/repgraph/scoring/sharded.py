"""Run one method over shards, under the analysts' verdicts and the blocklist."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.methods.weighting import plain_sums, with_overall
from repgraph.scoring.exclusions import NONE_IN_ANY_SHARD, ShardedExclusions, condemn, set_aside, whoever_gave_them
from repgraph.scoring.registry import DEFAULT_METHOD, Method, find_method, method_settings
from repgraph.scoring.steps import account
from repgraph.scoring.views import ShardedScored
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import NO_FIGURES, NO_FLAGS, ShardedScores, UserScores
from repgraph.support import progress
from repgraph.values.previous import Previous
from repgraph.values.ratings import Floats, Mask, Ratings, ratio
from repgraph.values.scores import Scores, Signal

if TYPE_CHECKING:
    from repgraph.model.credibility.lesson import Lesson

SECOND_OPINIONS = ("hits", "igr")


def score_sharded(
    ratings: ShardedRatings,
    method: str = DEFAULT_METHOD,
    overrides: Mapping[str, object] | None = None,
    *,
    compute: Compute = IN_PROCESS,
    exclusions: ShardedExclusions = NONE_IN_ANY_SHARD,
    previous: Previous | None = None,
) -> ShardedScored:
    """As `score_ratings`. A method that needs one machine takes a single shard, with the services' details in it."""
    chosen, run, outline = method_settings(method, overrides), find_method(method), ratings.outline
    means = ratio(*ratings.shards.sum(plain_sums))
    counted, moves = set_aside(ratings, exclusions, means)
    lesson, told = _learn(ratings, exclusions, chosen) if run.learns else (None, [])
    with progress.task(f"Scoring with {method}"):
        scores = _run(run, counted if run.takes_aspects_alone else _overall(counted), chosen, compute, previous, lesson)
    scores = condemn(scores, ratings, exclusions.frauds)
    common = _unranked(scores.common, counted)
    warning = f"{method} did not converge in {common.iterations} iterations; these are its last values."
    common = replace(
        common,
        steps=list(account([*moves, *common.steps], means, common.reputation, outline.scale.width)),
        attributes=common.attributes or _equally_weighted(outline.attributes, common.aspects),
        notes=[*common.notes, *told, *([] if common.converged else [warning])],
    )
    return ShardedScored(ratings, ShardedScores(common, scores.users), method, asdict(chosen), means)


def add_second_opinions(
    scored: ShardedScored,
    overrides: Mapping[str, Mapping[str, object]],
    exclusions: ShardedExclusions = NONE_IN_ANY_SHARD,
    compute: Compute = IN_PROCESS,
) -> ShardedScored:
    """Add what HITS and IGR make of the same ratings."""
    hits, igr = (
        score_sharded(scored.ratings, name, overrides.get(name), compute=compute, exclusions=exclusions).scores
        for name in SECOND_OPINIONS
    )
    own = scored.scores.common
    unsettled = [name for name, each in zip(SECOND_OPINIONS, (hits, igr), strict=True) if not each.common.converged]
    common = replace(
        own,
        service_signals=[
            *own.service_signals,
            Signal("hitsReputation", "second opinion: reputation by HITS", hits.common.reputation),
        ],
        notes=[*own.notes, *(f"The second opinion by {name} did not converge." for name in unsettled)],
    )
    return replace(scored, scores=ShardedScores(common, scored.scores.users.map(_with_opinions, hits.users, igr.users)))


def cut_scores(scores: Scores, ratings: ShardedRatings) -> ShardedScores:
    """The reverse of `ShardedScores.gathered`."""
    users = [
        UserScores(
            scores.credibility[own],
            scores.raw[own],
            scores.flagged[own],
            [replace(signal, values=signal.values[own]) for signal in scores.user_signals],
        )
        for own in map(slice, ratings.user_starts, ratings.user_starts[1:])
    ]
    common = replace(scores, credibility=NO_FIGURES, raw=NO_FIGURES, flagged=NO_FLAGS, user_signals=())
    return ShardedScores(common, ratings.shards.beside(users))


def _run(
    method: Method,
    ratings: ShardedRatings,
    settings: object,
    compute: Compute,
    previous: Previous | None,
    lesson: Lesson | None,
) -> ShardedScores:
    if method.sharded:
        return method.over_shards(ratings, settings, compute, previous, lesson)
    (whole,) = ratings.shards.values()
    return cut_scores(method(whole, settings, compute, previous, lesson), ratings)


def _overall(ratings: ShardedRatings) -> ShardedRatings:
    return ratings.changed(with_overall) if any(ratings.shards.fetch(_lacks_overall)) else ratings


def _lacks_overall(ratings: Ratings) -> bool:
    return bool(np.isnan(ratings.score).any())


def _learn(ratings: ShardedRatings, exclusions: ShardedExclusions, chosen: Any) -> tuple[Lesson | None, list[str]]:
    """Only verdicts on users teach. What is set aside whoever gave it stays out."""
    if (frauds := exclusions.frauds) is None:
        return None, []
    honest = ratings.shards.map(_cleared)
    if not any(frauds.fetch(np.any)) and not any(honest.fetch(np.any)):
        return None, []
    from repgraph.model.learning import learn  # like a method's code, it is imported only when it runs

    teaching = _overall(ratings.changed(whoever_gave_them, exclusions.blocked, exclusions.bursts))
    return learn(teaching, frauds, honest, chosen)


def _cleared(ratings: Ratings) -> Mask:
    return ratings.cleared


def _unranked(scores: Scores, counted: ShardedRatings) -> Scores:
    """Where every score is the same, a prior alone would order the services, and put the most liked last."""
    outline = counted.outline
    services, given = (np.sort(np.concatenate(each)) for each in zip(*counted.shards.fetch(_extremes), strict=True))
    why = replace(outline, service=services, score=given).cannot_rank
    if not why or any(detail.qos for detail in outline.details.values()):
        return scores
    if scores.interval is not None:
        _, raters = counted.shards.sum(plain_sums)
        level = np.where(raters > 0, given[0], scores.reputation)
        low, high = scores.interval
        scores = replace(scores, reputation=level, interval=(np.minimum(low, level), np.maximum(high, level)), steps=[])
    return replace(scores, notes=[*scores.notes, why])


def _extremes(ratings: Ratings) -> tuple[Any, Floats]:
    """The first and the last service, and the lowest and the highest score."""
    if not len(ratings):
        return ratings.service, ratings.score
    return ratings.service[[0, -1]], np.array([ratings.score.min(), ratings.score.max()])


def _with_opinions(own: UserScores, hits: UserScores, igr: UserScores) -> UserScores:
    opinions = [
        Signal("hitsCredibility", "second opinion: credibility by HITS", hits.credibility),
        Signal("igrReputation", "second opinion: the user's reputation by IGR", igr.raw),
    ]
    return replace(own, signals=[*own.signals, *opinions])


def _equally_weighted(attributes: Mapping[str, tuple[str, ...]], aspects: Mapping[str, Floats]) -> dict[str, Floats]:
    return {
        name: np.mean([aspects[aspect] for aspect in members], axis=0)
        for name, members in attributes.items()
        if aspects.keys() >= set(members)
    }
