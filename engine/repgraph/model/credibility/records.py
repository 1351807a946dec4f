"""Stage 3: weigh each rater by their record, against a consensus that has no ring or burst in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.credibility.care import Care
from repgraph.model.market.arrays import dot
from repgraph.model.market.chunks import Chunk
from repgraph.model.market.consensus import MIN_NOISE, Panel
from repgraph.values.ratings import DAY, Floats, Indices, Mask, ratio
from repgraph.values.spans import run_starts

BENEFIT = 4
"""Every record starts with this many imagined ratings of typical accuracy."""
MAX_ODDS = 8
"""The odds of credibility are 1 for a newcomer, and approach this with a long record."""
MAX_WEIGHT = 2 * MAX_ODDS / (1 + MAX_ODDS)
"""A rating's weight is twice its rater's credibility: 1 for a newcomer, and never above this."""
LOCKSTEP_POWER = 6
"""An account with one rating in nine in lockstep has half the odds."""


@dataclass(frozen=True, eq=False)
class Records:
    """The four factors of each user's odds of credibility. Each is 1 for a user of whom nothing is known."""

    experience: Floats
    agreement: Floats
    variety: Floats
    independence: Floats
    agreement_elsewhere: Floats
    """Per row: `agreement` without this rating, so that nobody loses weight for the very opinion being weighed."""

    @classmethod
    def blank(cls, panel: Panel) -> Records:
        ones = np.ones(panel.n_users)
        return cls(ones, ones, ones, ones, np.ones(len(panel)))


def read_records(panel: Panel, trusted: Floats, care: Care, lockstep: Mask) -> Records:
    """`trusted` is each row's say in the consensus, and `lockstep` marks the halves of surprising pairs."""
    residual = panel.residuals(trusted)
    residual[panel.vouched] = 0
    variance = float(ratio(np.einsum("i,i,i", trusted, residual, residual), trusted.sum(), 0.0))
    residual /= max(variance**0.5, MIN_NOISE)
    total, squares = panel.user_moments(residual)
    # Side by side, a user's four sums are fetched from memory as one.
    record = np.column_stack([panel.judged, total, squares, care.total])

    def elsewhere(chunk: Chunk) -> Floats:
        count, total, squares, evidence = record.take(chunk.user, axis=0).T
        own = residual[chunk.rows]
        closeness = _closeness(count - ~panel.vouched[chunk.rows], total - own, squares - own**2)
        return closeness * care.factor(evidence - care.evidence[chunk.rows])

    days = np.maximum(_active_days(panel), 1)
    return Records(
        experience=MAX_ODDS * days / (days + MAX_ODDS - 1),
        agreement=_closeness(panel.judged, total, squares) * care.factor(care.total),
        variety=_variety(panel, trusted),
        independence=_independence(panel, lockstep & ~panel.vouched),
        agreement_elsewhere=panel.by_row(elsewhere),
    )


def _closeness(count: Floats, total: Floats, squares: Floats) -> Floats:
    """The inverse-variance weight, with the rater's own harshness removed. Copying the consensus earns nothing."""
    straying = squares - total**2 / (count + BENEFIT)
    return np.minimum((count + BENEFIT) / (straying + BENEFIT), 1)


def _active_days(panel: Panel) -> Indices:
    """On how many days each user rated. A rating with no time counts as a day of its own."""
    if not panel.ratings.has_times:
        return panel.activity
    first = np.floor(panel.start / DAY)
    span = int(np.floor(panel.now / DAY) - first) + 1

    def user_days(chunk: Chunk) -> Indices:
        day = np.floor(panel.time[chunk.rows] / DAY) - first
        return np.where(np.isnan(day), -1, chunk.user * span + day).astype(np.int64)

    key = panel.by_row(user_days, np.int32 if panel.n_users * span <= np.iinfo(np.int32).max else np.int64)
    key.sort()
    dated = np.bincount(key[run_starts(key) & (key >= 0)] // span, minlength=panel.n_users)
    return dated + panel.count_per_user(np.isnan(panel.time))


def _variety(panel: Panel, trusted: Floats) -> Floats:
    """Ratings that never vary are one opinion, however many there are."""
    activity, (total, squares) = panel.activity, panel.user_moments(panel.value)
    scatter = squares - ratio(total**2, activity, 0.0)
    say = ratio(panel.per_user(trusted), activity, 0.0)
    typical = float(ratio(dot(say, scatter), dot(say, activity - 1), 0.0))
    least = MIN_NOISE**2
    return np.minimum((scatter + typical + least) / (np.maximum(activity, 1) * typical + least), 1)


def _independence(panel: Panel, lockstep: Mask) -> Floats:
    """Falls with the share of extreme ratings that come in step with other accounts'."""
    pushes = panel.count_per_user(lockstep & panel.is_extreme)
    return np.asarray((1 - pushes / (panel.activity + 2)) ** LOCKSTEP_POWER)
