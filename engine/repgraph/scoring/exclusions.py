"""What verdicts and the blocklist set aside, whichever method runs, and how far that moves each mean."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from repgraph.methods.weighting import plain_sums
from repgraph.scoring.periods import judged_periods, period_steps, period_sums, rows_found, vouching
from repgraph.shards.backend import Sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.scores import ShardedScores, UserScores
from repgraph.values.ratings import Floats, Indices, Mask, Ratings, ratio
from repgraph.values.scores import Reason, Step
from repgraph.values.verdict import BurstVerdict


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
class ShardedExclusions:
    """`Exclusions`, with each mask in its shard."""

    blocked: Sharded[Mask] | None = None
    frauds: Sharded[Mask] | None = None
    bursts: Sequence[BurstVerdict] = ()

    @classmethod
    def of(cls, exclusions: Exclusions, whole: Ratings, ratings: ShardedRatings) -> ShardedExclusions:
        """For the `ratings` that were cut from `whole`."""
        blocked, frauds = exclusions.blocked, exclusions.frauds
        return cls(
            ratings.per_row(whole, blocked) if blocked is not None and blocked.any() else None,
            None if frauds is None else ratings.per_user(frauds),
            exclusions.bursts,
        )


NONE_IN_ANY_SHARD = ShardedExclusions()


def set_aside(
    ratings: ShardedRatings, exclusions: ShardedExclusions, means: Floats
) -> tuple[ShardedRatings, list[Step]]:
    """The ratings that count, and how far leaving out the others moves each mean."""
    blocked, frauds, history = exclusions.blocked, exclusions.frauds, exclusions.bursts
    if frauds is not None and not any(frauds.fetch(np.any)):
        frauds = None
    if blocked is None and frauds is None and not history:
        return ratings, []
    steps = []
    for cause, rows, masks in (("verdicts", frauds, (None, frauds)), ("blocklist", blocked, (blocked, frauds))):
        if rows is not None:
            after = ratio(*ratings.shards.sum(_sums_of_kept, *masks))
            steps.append(Step(cause, np.arange(len(means)), after - means))
            means = after
    if history:
        sums = ratings.shards.sum(_period_sums, blocked, frauds, history)
        steps += period_steps(judged_periods(ratings.outline, history), sums)
    return ratings.changed(_counted, blocked, frauds, history), steps


def whoever_gave_them(ratings: Ratings, blocked: Mask | None, history: Sequence[BurstVerdict]) -> Ratings:
    """Without the rows that are set aside whoever gave them."""
    return ratings.where(
        _kept(ratings, blocked, None) & ~rows_found("fraud", judged_periods(ratings, history), ratings)
    )


def condemn(scores: ShardedScores, ratings: ShardedRatings, frauds: Sharded[Mask] | None) -> ShardedScores:
    if frauds is None or not len(condemned := np.concatenate(frauds.fetch(_among_all, ratings.first_user))):
        return scores
    sentence = "An analyst's verdict is fraud, so none of this user's ratings count."
    reasons = [*scores.common.reasons, *(Reason(user, "verdict-fraud", sentence) for user in condemned.tolist())]
    return ShardedScores(replace(scores.common, reasons=reasons), scores.users.map(_condemned, frauds))


def _kept(ratings: Ratings, blocked: Mask | None, frauds: Mask | None) -> Mask:
    keep = np.ones(len(ratings), dtype=bool) if blocked is None else ~blocked
    return keep if frauds is None else keep & ~frauds[ratings.user]


def _sums_of_kept(ratings: Ratings, blocked: Mask | None, frauds: Mask | None) -> tuple[Floats, Indices]:
    return plain_sums(ratings.where(_kept(ratings, blocked, frauds)))


def _period_sums(
    ratings: Ratings, blocked: Mask | None, frauds: Mask | None, history: Sequence[BurstVerdict]
) -> Floats:
    return period_sums(ratings, judged_periods(ratings, history), _kept(ratings, blocked, frauds))


def _counted(ratings: Ratings, blocked: Mask | None, frauds: Mask | None, history: Sequence[BurstVerdict]) -> Ratings:
    keep, periods = _kept(ratings, blocked, frauds), judged_periods(ratings, history)
    if periods:
        keep &= ~rows_found("fraud", periods, ratings)
    if any(period.verdict.verdict == "honest" for period in periods):
        ratings = vouching(ratings, rows_found("honest", periods, ratings))
    return ratings.where(keep)


def _among_all(users: Mask, first_user: int) -> Indices:
    return np.flatnonzero(users) + first_user


def _condemned(users: UserScores, frauds: Mask) -> UserScores:
    return replace(users, credibility=np.where(frauds, 0.0, users.credibility), flagged=users.flagged | frauds)
