"""Read each rater's record, against a consensus that has no ring or burst in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.credibility.care import Care
from repgraph.model.market.arrays import dot
from repgraph.model.market.chunks import Chunk
from repgraph.model.market.grades import GRADES, normal_scores
from repgraph.model.market.odds import logit
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY, MIN_NOISE
from repgraph.values.ratings import DAY, Floats, Indices, Mask, ratio
from repgraph.values.scores import Signal
from repgraph.values.spans import offsets, run_starts

BENEFIT = 4
"""Every record starts with this many imagined ratings of typical accuracy, so one odd rating costs little."""
MAX_ODDS = 8
"""The odds of credibility are 1 for a newcomer, and never pass this however long the record."""
MAX_WEIGHT = 2 * MAX_ODDS / (1 + MAX_ODDS)
"""A rating's weight is 1 for a newcomer and never above this, which bounds one account's influence."""
LOCKSTEP_POWER = 6
"""An account must have one rating in nine in lockstep to lose half its odds."""

MEANINGS = {
    "experience": "1 for a newcomer, rising with each day of activity and with the time from first rating to last",
    "agreement": "1 if as near to the other raters as is typical, less if farther",
    "variety": "1 if the ratings vary as much as is typical, less if they are alike",
    "independence": "1 if no extreme rating is in step with other accounts'",
    "lateness": "1 if the account comes after a service's other raters, less if it comes early",
    "moderation": "1 if no rating is at an end of the scale, less where that marks this market's one-time raters",
}
"""The factors of a user's odds of credibility. Each is 1 for a user of whom nothing is known."""


@dataclass(frozen=True, eq=False)
class Records:
    factors: dict[str, Floats]
    """Per user, by the names in `MEANINGS`."""
    care_elsewhere: Floats
    """Per row: the chance that its rater looks at what they rate, from their other ratings."""
    standing: Floats
    """Per user: the part of their odds that their ratings' weight follows. It rests on no opinion."""
    learned: Floats | float = 1.0
    """Per user: what weights that were learned from verdicts multiply the odds by."""
    further: Sequence[Signal] = ()
    """That factor, and the signals that only it uses."""

    @classmethod
    def blank(cls, panel: Panel) -> Records:
        return cls(dict.fromkeys(MEANINGS, np.ones(panel.n_users)), np.ones(len(panel)), np.ones(panel.n_users))

    @property
    def odds(self) -> Floats:
        return np.asarray(np.prod(list(self.factors.values()), axis=0) * self.learned)


def read_records(panel: Panel, trusted: Floats, care: Care, lockstep: Mask) -> Records:
    """`trusted` is each row's say in what is typical, and `lockstep` marks the halves of surprising pairs."""
    activity, extreme = panel.activity, ((panel.grade == 0) | (panel.grade == GRADES - 1)) & ~panel.vouched
    # Where most people rate once, a pattern in someone's ratings mostly shows that they are a regular.
    depth = float(ratio(((activity - 1) / (activity + 1))[activity > 0].sum(), np.count_nonzero(activity), 0.0))
    pushes = panel.count_per_user(lockstep & extreme)
    factors = {
        "experience": _experience(panel),
        "agreement": _closeness(panel, care) * care.factor,
        "variety": _variety(panel, trusted) ** depth,
        "independence": (1 - pushes / (activity + 2)) ** (LOCKSTEP_POWER * depth),
        "lateness": np.exp(-ratio(panel.per_user(panel.timeline.earliness), activity, 0.0) / 2),
        "moderation": _moderation(panel, extreme),
    }
    return Records(factors, care.elsewhere(panel), factors["experience"])


def _experience(panel: Panel) -> Floats:
    """Each day of activity counts, and so does the log of the months from the first to the last."""
    days = np.maximum(_active_days(panel), 1)
    return np.asarray(MAX_ODDS * days / (days + MAX_ODDS - 1))


def _active_days(panel: Panel) -> Floats:
    """A rating with no time counts as a day of its own."""
    if not panel.has_times:
        return panel.activity.astype(float)
    first = np.floor(panel.start / DAY)
    length = int(np.floor(panel.now / DAY) - first) + 1

    def user_days(chunk: Chunk) -> Indices:
        day = np.floor(panel.time[chunk.rows] / DAY) - first
        return np.where(np.isnan(day), -1, chunk.user * length + day).astype(np.int64)

    key = panel.by_row(user_days, np.int32 if panel.n_users * length <= np.iinfo(np.int32).max else np.int64)
    key.sort()
    key = key[run_starts(key) & (key >= 0)]
    dated = np.bincount(key // length, minlength=panel.n_users)
    span, ends = np.zeros(panel.n_users), offsets(dated[dated > 0])
    span[dated > 0] = key[ends[1:] - 1] - key[ends[:-1]]
    return np.asarray(dated + np.log1p(span / 30) + panel.count_per_user(np.isnan(panel.time)))


def _closeness(panel: Panel, care: Care) -> Floats:
    """An inverse-variance weight, where a rating is as far out as it is rare. Copying the consensus earns nothing."""
    straying = normal_scores(care.usual).ravel().take(care.cell)
    straying[panel.vouched] = 0
    total, squares = panel.user_moments(straying)
    count = panel.judged + BENEFIT
    return np.minimum(count / (squares - total**2 / count + BENEFIT), 1)


def _variety(panel: Panel, trusted: Floats) -> Floats:
    """Ratings that never vary are one opinion, however many there are."""
    activity, (total, squares) = panel.activity, panel.user_moments(panel.value)
    scatter = squares - ratio(total**2, activity, 0.0)
    say = ratio(panel.per_user(trusted), activity, 0.0)
    typical = float(ratio(dot(say, scatter), dot(say, activity - 1), 0.0))
    least = MIN_NOISE**2
    return np.minimum((scatter + typical + least) / (np.maximum(activity, 1) * typical + least), 1)


def _moderation(panel: Panel, extreme: Mask) -> Floats:
    """Extreme ratings cost half the log odds by which one-time raters give more of them than others do."""
    extremes, once = panel.count_per_user(extreme), panel.activity == 1
    overall = (extremes.sum() + 1) / (len(panel) + 2)
    new, old = (
        logit((extremes[users].sum() + FULL_SAY**2 * overall) / (panel.activity[users].sum() + FULL_SAY**2))
        for users in (once, ~once)
    )
    return np.asarray(np.exp(-max(float(new - old), 0) / 2 * ratio(extremes, panel.activity, 0.0)))
