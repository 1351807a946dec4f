"""Read each rater's record, against a consensus that has no ring or burst in it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.model.credibility.care import Care
from repgraph.model.market.arrays import dot
from repgraph.model.market.grades import GRADES, normal_scores
from repgraph.model.market.history import History
from repgraph.model.market.market import Market
from repgraph.model.market.odds import logit
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY, MIN_NOISE
from repgraph.shards.backend import Sharded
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
    """Those of one shard's users."""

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


@dataclass(frozen=True)
class Customs:
    """What a record is read against."""

    depth: float
    """Near 0 where most people rate once, since a pattern in someone's ratings then only shows a regular."""
    variance: float
    """Of the typical rater's ratings."""
    novelty: float
    """The log odds by which one-time raters give more extreme ratings than others. Such a rating costs half of it."""

    @classmethod
    def of(cls, market: Market, habits: Sharded[Habits], trusted: Sharded[Floats]) -> Customs:
        depth, scatter, freedom, extremes, ratings = market.panels.sum(_customs, habits, trusted)
        overall = (extremes.sum() + 1) / (market.norms.n_ratings + 2)
        new, old = logit((extremes + FULL_SAY**2 * overall) / (ratings + FULL_SAY**2))
        return cls(
            float(ratio(depth, market.norms.n_raters, 0.0)), float(ratio(scatter, freedom, 0.0)), max(new - old, 0)
        )


@dataclass(frozen=True, eq=False)
class Habits:
    """Per user."""

    scatter: Floats
    """The sum of the squares of their ratings around their own mean."""
    extremes: Indices
    pushes: Indices
    """Their ratings at an end of the scale, and those of them that are in lockstep."""

    @classmethod
    def of(cls, panel: Panel, lockstep: Mask) -> Habits:
        total, squares = panel.user_moments(panel.value)
        extreme = ((panel.grade == 0) | (panel.grade == GRADES - 1)) & ~panel.vouched
        scatter = squares - ratio(total**2, panel.activity, 0.0)
        return cls(scatter, panel.count_per_user(extreme), panel.count_per_user(lockstep & extreme))


def read_records(
    market: Market, trusted: Sharded[Floats], care: Sharded[Care], lockstep: Sharded[Mask]
) -> Sharded[Records]:
    """`trusted` is each row's say in what is typical, and `lockstep` marks the halves of surprising pairs."""
    habits, earliness = market.panels.map(Habits.of, lockstep), market.from_histories(History.earliness)
    return market.panels.map(_records, habits, care, earliness, Customs.of(market, habits, trusted))


def _customs(panel: Panel, habits: Habits, trusted: Floats) -> tuple[float, float, float, Indices, Indices]:
    """The last two are for one-time raters and for the others."""
    activity, say, once = panel.activity, panel.mean_per_user(trusted), panel.activity == 1
    return (
        float(((activity - 1) / (activity + 1))[activity > 0].sum()),
        dot(say, habits.scatter),
        dot(say, activity - 1),
        np.array([habits.extremes[users].sum() for users in (once, ~once)]),
        np.array([activity[users].sum() for users in (once, ~once)]),
    )


def _records(panel: Panel, habits: Habits, care: Care, earliness: Floats, customs: Customs) -> Records:
    factors = {
        "experience": _experience(panel),
        "agreement": _closeness(panel, care) * care.factor(),
        "variety": _variety(panel, habits, customs.variance) ** customs.depth,
        "independence": (1 - habits.pushes / (panel.activity + 2)) ** (LOCKSTEP_POWER * customs.depth),
        "lateness": np.exp(-panel.mean_per_user(earliness) / 2),
        "moderation": np.exp(-customs.novelty / 2 * ratio(habits.extremes, panel.activity, 0.0)),
    }
    return Records(factors, care.elsewhere(panel), factors["experience"])


def _experience(panel: Panel) -> Floats:
    """Each day of activity counts, and so does the log of the months from the first to the last."""
    days = np.maximum(_active_days(panel), 1)
    return np.asarray(MAX_ODDS * days / (days + MAX_ODDS - 1))


def _active_days(panel: Panel) -> Floats:
    """A rating with no time counts as a day of its own."""
    undated = np.isnan(panel.time)
    if undated.all():
        return panel.activity.astype(float)
    user, time = (panel.user[~undated], panel.time[~undated]) if undated.any() else (panel.user, panel.time)
    day = np.floor(time / DAY)
    day -= day.min()
    bits = int(day.max()).bit_length()
    key: Indices = day.astype(np.int32 if panel.n_users << bits <= np.iinfo(np.int32).max else np.int64)
    key |= user.astype(key.dtype) << bits
    key.sort()
    key = key.compress(run_starts(key))
    dated = np.bincount(key >> bits, minlength=panel.n_users)
    span, ends = np.zeros(panel.n_users), offsets(dated[dated > 0])
    span[dated > 0] = key[ends[1:] - 1] - key[ends[:-1]]
    return np.asarray(dated + np.log1p(span / 30) + panel.count_per_user(undated))


def _closeness(panel: Panel, care: Care) -> Floats:
    """An inverse-variance weight, where a rating is as far out as it is rare. Copying the consensus earns nothing."""
    straying = normal_scores(care.usual).ravel().take(care.cell)
    straying[panel.vouched] = 0
    total, squares = panel.user_moments(straying)
    count = panel.judged + BENEFIT
    return np.minimum(count / (squares - total**2 / count + BENEFIT), 1)


def _variety(panel: Panel, habits: Habits, typical: float) -> Floats:
    """Ratings that never vary are one opinion, however many there are."""
    least = MIN_NOISE**2
    return np.minimum((habits.scatter + typical + least) / (np.maximum(panel.activity, 1) * typical + least), 1)
