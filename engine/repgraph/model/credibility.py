"""Stage 3: weigh each rater by their record, against a consensus that has no ring or burst in it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from repgraph.model.arrays import run_starts, sums
from repgraph.model.consensus import MIN_NOISE, Panel
from repgraph.model.settings import Settings
from repgraph.ratings import DAY, Floats, Indices, Mask, ratio

BENEFIT = 4
"""Every record starts with this many imagined ratings of typical accuracy."""
MAX_ODDS = 4
"""The odds of credibility are 1 for a newcomer, and approach this with a long record."""
MAX_WEIGHT = 2 * MAX_ODDS / (1 + MAX_ODDS)
"""A rating's weight is twice its rater's credibility: 1 for a newcomer, and never above this."""
MAX_ROUNDS = 10
SETTLED = 0.05
"""The rounds end when the typical variance changes by less than this share."""


@dataclass(frozen=True, eq=False)
class Strays:
    """How far each user's ratings lie from the consensus, once their own harshness is allowed for."""

    squares: Floats
    """Per user: the sum of squares, in units of the typical rater's variance."""
    freedom: Floats

    @property
    def spread(self) -> Floats:
        """As a multiple of the typical rater's."""
        return np.sqrt(ratio(self.squares, self.freedom, 1.0))

    def erratic(self, settings: Settings) -> Mask:
        """A chi-square test, by its Chernoff bound, that the spread is beyond `erratic_spread`."""
        excess = np.maximum((self.spread / settings.erratic_spread) ** 2, 1)
        return np.asarray(self.freedom * (excess - 1 - np.log(excess)) / 2 >= settings.surprise / 4)

    def trust(self, settings: Settings) -> Floats:
        return np.where(self.erratic(settings), 0, agreement(self.squares, self.freedom))


@dataclass(frozen=True, eq=False)
class Records:
    """The three factors of each user's odds of credibility. Each is 1 for a user of whom nothing is known."""

    experience: Floats
    agreement: Floats
    independence: Floats
    agreement_elsewhere: Floats
    """Per row: `agreement` without this rating, so that nobody loses weight for the very opinion being weighed."""
    overall: Strays
    aspects: Strays

    @classmethod
    def blank(cls, panel: Panel) -> Records:
        ones, zeros = np.ones(panel.n_users), np.zeros(panel.n_users)
        return cls(ones, ones, ones, np.ones(len(panel)), Strays(zeros, zeros), Strays(zeros, zeros))


def read_records(panel: Panel, kept: Floats, lockstep: Floats, settings: Settings) -> Records:
    """`kept` is the weight that each row has left after rings and bursts."""
    judged = ~panel.vouched
    count = sums(panel.user, judged, panel.n_users)

    def overall(weight: Floats) -> tuple[Floats, Floats]:
        residual = _residuals(panel, weight) * judged
        squares, total = (sums(panel.user, column, panel.n_users) for column in (residual**2, residual))
        return np.maximum(squares - ratio(total**2, count, 0.0), 0), np.maximum(count - 1, 0)

    strays = _settle(panel, kept, overall, settings)
    aspects = Records.blank(panel).aspects
    if len(panel.ratings.aspects) > 1:
        aspects = _settle(panel, kept, lambda weight: _aspect_squares(panel, weight), settings)
    trusted = kept * ~(strays.erratic(settings) | aspects.erratic(settings))[panel.user]
    square = (_residuals(panel, trusted) * judged / panel.tally(trusted).prior().noise) ** 2
    squares = sums(panel.user, square, panel.n_users)
    days = np.maximum(_active_days(panel), 1)
    return Records(
        experience=MAX_ODDS * days / (days + MAX_ODDS - 1),
        agreement=agreement(squares, count),
        independence=_independence(panel, lockstep),
        agreement_elsewhere=agreement(squares[panel.user] - square, count[panel.user] - judged),
        overall=strays,
        aspects=aspects,
    )


def agreement(squares: Floats, count: Floats) -> Floats:
    """The inverse-variance weight. It stops at 1, so copying the consensus earns nothing."""
    return np.minimum((count + BENEFIT) / (squares + BENEFIT), 1)


def _settle(
    panel: Panel, kept: Floats, measure: Callable[[Floats], tuple[Floats, Floats]], settings: Settings
) -> Strays:
    """Alternate between the consensus and the raters' weights, as HITS does."""
    trust, typical = np.ones(panel.n_users), np.inf
    counts = ratio(sums(panel.user, kept, panel.n_users), panel.activity, 0.0)
    for _ in range(MAX_ROUNDS):
        squares, freedom = measure(kept * trust[panel.user])
        say = trust * counts
        before, typical = typical, max(float(ratio(say @ squares, say @ freedom, 0.0)), MIN_NOISE**2)
        strays = Strays(squares / typical, freedom)
        if abs(before - typical) < SETTLED * typical:
            break
        trust = strays.trust(settings)
    return strays


def _residuals(panel: Panel, weight: Floats) -> Floats:
    """Each rating less the level that the other raters give, scaled down where that level is itself unsure."""
    weighted = weight * panel.value
    others = sums(panel.service, weight, panel.n_services)[panel.service] - weight
    level = panel.prior.level(sums(panel.service, weighted, panel.n_services)[panel.service] - weighted, others)
    return np.asarray((panel.value - level) / np.sqrt(1 + 1 / (others + panel.prior.strength)))


def _aspect_squares(panel: Panel, weight: Floats) -> tuple[Floats, Floats]:
    """How far the profile of each review strays. Its general mood is removed, since all its aspects share that."""
    count, total, squares = np.zeros((3, len(panel)))
    scale = panel.ratings.aspect_scale or panel.ratings.scale
    for column in panel.ratings.aspects.values():
        given = ~np.isnan(column)
        value, say = np.where(given, scale.to_unit(column), 0), weight * given
        others = sums(panel.service, say, panel.n_services)[panel.service] - say
        summed = sums(panel.service, say * value, panel.n_services)[panel.service] - say * value
        residual = (value - (summed + value) / (others + 1)) * (given & ~panel.vouched)
        count += given & ~panel.vouched
        total += residual
        squares += residual**2
    squares = np.maximum(squares - ratio(total**2, count, 0.0), 0)
    return sums(panel.user, squares, panel.n_users), sums(panel.user, np.maximum(count - 1, 0), panel.n_users)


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


def _independence(panel: Panel, lockstep: Floats) -> Floats:
    """Ratings that come in step with other accounts', and never vary, are not several opinions."""
    total, squares = (sums(panel.user, column, panel.n_users) for column in (panel.value, panel.value**2))
    scatter = (squares - ratio(total**2, panel.activity, 0.0)) / panel.prior.noise**2
    variety = np.minimum((scatter + 1) / np.maximum(panel.activity, 1), 1)
    return variety * (1 - lockstep / (panel.activity + 2))
