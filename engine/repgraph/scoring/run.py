"""Run one method under the analysts' verdicts and the blocklist, and account for every move that it makes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from repgraph.methods.compute import IN_PROCESS, Compute
from repgraph.scoring.periods import Period, judged_periods, period_steps, rows_found, vouching
from repgraph.scoring.registry import DEFAULT_METHOD, find_method
from repgraph.support import progress
from repgraph.values import settings
from repgraph.values.previous import Previous
from repgraph.values.ratings import Floats, Indices, Mask, Ratings
from repgraph.values.scores import Reason, Scores, Signal, Step
from repgraph.values.verdict import BurstVerdict

if TYPE_CHECKING:
    from repgraph.model.credibility.lesson import Lesson

ROUNDING_NOISE = 1e-12
"""A move smaller than this share of the scale is not a step."""


@dataclass(frozen=True, eq=False)
class Exclusions:
    """What counts for nothing, whichever method runs."""

    blocked: Mask | None = None
    """Per rating: it came from a source on the blocklist."""
    frauds: Mask | None = None
    """Per user: an analyst's verdict is fraud."""
    bursts: Sequence[BurstVerdict] = ()
    """The history of verdicts on bursts, oldest first. An honest one also vouches for the ratings in its window."""


NO_EXCLUSIONS = Exclusions()


@dataclass(frozen=True, eq=False)
class Scored:
    """Ratings with one method's scores. Each service's steps lead from `means` to its reputation."""

    ratings: Ratings
    scores: Scores
    method: str
    settings: Mapping[str, Any]
    means: Floats
    """The plain mean of each service's latest ratings, with nothing set aside."""

    @cached_property
    def latest(self) -> Ratings:
        return self.ratings.latest()

    @property
    def raters_per_service(self) -> Indices:
        return self.latest.service_degree

    @property
    def services_per_user(self) -> Indices:
        return self.latest.user_degree


def method_settings(method: str, overrides: Mapping[str, object] | None = None) -> Any:
    return settings.build(find_method(method).settings, overrides or {}, method)


def score_ratings(
    ratings: Ratings,
    method: str = DEFAULT_METHOD,
    overrides: Mapping[str, object] | None = None,
    *,
    compute: Compute = IN_PROCESS,
    exclusions: Exclusions = NO_EXCLUSIONS,
    previous: Previous | None = None,
) -> Scored:
    """Score ratings in memory. `overrides` are the method's settings by name, and `previous` is its last run."""
    chosen = method_settings(method, overrides)
    means = _with_overall(ratings).latest().service_means()
    periods = judged_periods(ratings, exclusions.bursts)
    counted, set_aside = _set_aside(ratings, exclusions, periods, means)
    run = find_method(method)
    lesson, told = _learn(ratings, exclusions, periods, chosen) if run.learns else (None, [])
    with progress.task(f"Scoring with {method}"):
        scores = run(counted if run.takes_aspects_alone else _with_overall(counted), chosen, compute, previous, lesson)
    if (why := counted.cannot_rank) and not any(detail.qos for detail in ratings.details.values()):
        scores = _unranked(scores, counted, why)
    scores = replace(
        _condemn(scores, exclusions.frauds),
        steps=list(_account([*set_aside, *scores.steps], means, scores.reputation, ratings.scale.width)),
        attributes=scores.attributes or _equally_weighted(ratings.attributes, scores.aspects),
        notes=[*scores.notes, *told],
    )
    if not scores.converged:
        warning = f"{method} did not converge in {scores.iterations} iterations; these are its last values."
        scores = replace(scores, notes=[*scores.notes, warning])
    return Scored(ratings, scores, method, asdict(chosen), means)


def with_second_opinions(
    scored: Scored, overrides: Mapping[str, Mapping[str, object]], compute: Compute, exclusions: Exclusions
) -> Scored:
    """Add what HITS and IGR make of the same ratings."""
    hits, igr = (
        score_ratings(scored.ratings, name, overrides.get(name), compute=compute, exclusions=exclusions).scores
        for name in ("hits", "igr")
    )
    own = scored.scores
    unsettled = [name for name, opinion in (("hits", hits), ("igr", igr)) if not opinion.converged]
    scores = replace(
        own,
        user_signals=[
            *own.user_signals,
            Signal("hitsCredibility", "second opinion: credibility by HITS", hits.credibility),
            Signal("igrReputation", "second opinion: the user's reputation by IGR", igr.raw),
        ],
        service_signals=[
            *own.service_signals,
            Signal("hitsReputation", "second opinion: reputation by HITS", hits.reputation),
        ],
        notes=[*own.notes, *(f"The second opinion by {name} did not converge." for name in unsettled)],
    )
    return replace(scored, scores=scores)


def _with_overall(ratings: Ratings) -> Ratings:
    return ratings.where(~np.isnan(ratings.score))


def _unranked(scores: Scores, ratings: Ratings, why: str) -> Scores:
    """Every score is the same. A prior alone would order the services, and put the most liked last."""
    if scores.interval is not None:
        level = np.where(ratings.service_degree > 0, np.nanmax(ratings.score), scores.reputation)
        low, high = scores.interval
        scores = replace(scores, reputation=level, interval=(np.minimum(low, level), np.maximum(high, level)), steps=[])
    return replace(scores, notes=[*scores.notes, why])


def _learn(
    ratings: Ratings, exclusions: Exclusions, periods: Sequence[Period], chosen: Any
) -> tuple[Lesson | None, list[str]]:
    """Only verdicts on users teach. What is set aside whoever gave it stays out."""
    if exclusions.frauds is None or not (exclusions.frauds.any() or ratings.vouched is not None):
        return None, []
    from repgraph.model.learning import learn  # like a method's code, it is imported only when it runs

    aside = rows_found("fraud", periods, ratings) | (False if exclusions.blocked is None else exclusions.blocked)
    return learn(_with_overall(ratings.where(~aside)), exclusions.frauds, ratings.cleared, chosen)


def _set_aside(
    ratings: Ratings, exclusions: Exclusions, periods: Sequence[Period], means: Floats
) -> tuple[Ratings, list[Step]]:
    """The ratings that count, and how far leaving out the others moves each mean."""
    by_frauds = None if exclusions.frauds is None else exclusions.frauds[ratings.user]
    keep = np.ones(len(ratings), dtype=bool)
    steps = []
    for cause, rows in (("verdicts", by_frauds), ("blocklist", exclusions.blocked)):
        if rows is not None and rows.any():
            keep &= ~rows
            after = _with_overall(ratings.take(keep)).latest().service_means()
            steps.append(Step(cause, np.arange(len(means)), after - means))
            means = after
    if periods:
        steps += period_steps(ratings, periods, keep)
        keep &= ~rows_found("fraud", periods, ratings)
        ratings = vouching(ratings, rows_found("honest", periods, ratings))
    return ratings.where(keep), steps


def _account(steps: list[Step], means: Floats, reputation: Floats, width: float) -> Iterator[Step]:
    """Keep the steps that move a scored service, and close whatever gap they leave."""
    gap = reputation - means

    def moving(step: Step) -> Iterator[Step]:
        # A verdict on a burst is shown even where it moves nothing, as an honest one never does.
        least = -np.inf if step.cause.startswith("burst-") else ROUNDING_NOISE * width
        moves = ~np.isnan(gap[step.services]) & (np.abs(step.shifts) > least)
        if moves.any():
            yield replace(step, services=step.services[moves], shifts=step.shifts[moves])

    for step in steps:
        for kept in moving(step):
            gap[kept.services] -= kept.shifts
            yield kept
    yield from moving(Step("method", np.arange(len(gap)), gap))


def _condemn(scores: Scores, frauds: Mask | None) -> Scores:
    if frauds is None or not frauds.any():
        return scores
    sentence = "An analyst's verdict is fraud, so none of this user's ratings count."
    return replace(
        scores,
        credibility=np.where(frauds, 0.0, scores.credibility),
        flagged=scores.flagged | frauds,
        reasons=[*scores.reasons, *(Reason(int(user), "verdict-fraud", sentence) for user in np.flatnonzero(frauds))],
    )


def _equally_weighted(attributes: Mapping[str, tuple[str, ...]], aspects: Mapping[str, Floats]) -> dict[str, Floats]:
    return {
        name: np.mean([aspects[aspect] for aspect in members], axis=0)
        for name, members in attributes.items()
        if aspects.keys() >= set(members)
    }
