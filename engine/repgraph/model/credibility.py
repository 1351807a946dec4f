"""Stage 3: weigh each rater by their record, against a consensus that has no ring or burst in it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.arrays import run_starts
from repgraph.model.care import Care
from repgraph.model.consensus import MIN_NOISE, Panel
from repgraph.ratings import DAY, Floats, Indices, Mask, ratio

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
    judged = ~panel.vouched
    residual = (panel.value - panel.others_level(trusted)) * judged
    residual /= max(np.sqrt(ratio(trusted @ residual**2, trusted.sum(), 0.0)), MIN_NOISE)
    count, total, squares = (panel.per_user(column) for column in (judged, residual, residual**2))
    user = panel.user
    elsewhere = _closeness(count[user] - judged, total[user] - residual, squares[user] - residual**2)
    days = np.maximum(_active_days(panel), 1)
    return Records(
        experience=MAX_ODDS * days / (days + MAX_ODDS - 1),
        agreement=_closeness(count, total, squares) * care.factor(care.total),
        variety=_variety(panel, trusted),
        independence=_independence(panel, lockstep & judged),
        agreement_elsewhere=elsewhere * care.factor(care.total[user] - care.evidence),
    )


def _closeness(count: Floats, total: Floats, squares: Floats) -> Floats:
    """The inverse-variance weight, with the rater's own harshness removed. Copying the consensus earns nothing."""
    straying = squares - total**2 / (count + BENEFIT)
    return np.minimum((count + BENEFIT) / (straying + BENEFIT), 1)


def _active_days(panel: Panel) -> Indices:
    """On how many days each user rated. A rating with no time counts as a day of its own."""
    dated = ~np.isnan(panel.time)
    undated = np.bincount(panel.user[~dated], minlength=panel.n_users)
    if not dated.any():
        return undated
    day = np.floor(panel.time[dated] / DAY).astype(np.int64)
    day -= day.min()
    span = day.max() + 1
    key = np.sort(panel.user[dated] * span + day)
    return np.asarray(undated + np.bincount(key[run_starts(key)] // span, minlength=panel.n_users))


def _variety(panel: Panel, trusted: Floats) -> Floats:
    """Ratings that never vary are one opinion, however many there are."""
    activity = panel.activity
    scatter = panel.per_user(panel.value**2) - ratio(panel.per_user(panel.value) ** 2, activity, 0.0)
    say = panel.user_means(trusted)
    typical = float(ratio(say @ scatter, say @ (activity - 1), 0.0))
    least = MIN_NOISE**2
    return np.minimum((scatter + typical + least) / (np.maximum(activity, 1) * typical + least), 1)


def _independence(panel: Panel, lockstep: Mask) -> Floats:
    """Falls with the share of extreme ratings that come in step with other accounts'."""
    pushes = np.bincount(panel.user[lockstep & panel.is_extreme], minlength=panel.n_users)
    return np.asarray((1 - pushes / (panel.activity + 2)) ** LOCKSTEP_POWER)
