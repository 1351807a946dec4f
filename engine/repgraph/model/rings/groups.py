"""A group of users with its targets, and how well each rater of those targets fits it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from repgraph.model.market.arrays import distinct, middle, sums
from repgraph.model.market.grades import GRADES
from repgraph.model.market.norms import Norms
from repgraph.model.rings.dossier import Dossier
from repgraph.model.rings.leads import TASTE
from repgraph.model.rings.pool import Pool
from repgraph.model.rings.stances import MIN_SHARED
from repgraph.values.ratings import Floats, Indices, Mask, ratio
from repgraph.values.spans import offsets

MIN_TARGETS = 2
"""A group has at least this many targets, and each member has rated this many, so one rating makes nobody a suspect."""
NEARLY_ALL = 0.9
"""No member is counted on more surely than this to rate a target, to keep to the group's time, or to be as active as
the others. So no single departure from the pattern clears them."""


@dataclass(frozen=True, eq=False)
class Group:
    """Some users and the services that they push. Its figures compare them with those services' other raters."""

    dossier: Dossier
    members: Indices
    """By their numbers in the dossier."""
    targets: Indices
    signs: Floats
    """Per target: 1 for up, -1 for down."""
    rows: Indices
    """All ratings of the targets, bar those of rings found earlier."""
    target: Indices
    """Per row: a position in `targets`."""

    @classmethod
    def of(cls, pool: Pool, members: Indices, targets: Indices, signs: Floats) -> Group:
        rows, target = pool.dossier.rows_of_services(targets)
        keep = pool.free[pool.dossier.user[rows]]
        return cls(pool.dossier, members, targets, signs, rows[keep], target[keep])

    def with_members(self, members: Indices) -> Group:
        return Group(self.dossier, members, self.targets, self.signs, self.rows, self.target)

    @property
    def norms(self) -> Norms:
        return self.dossier.norms

    @property
    def stances(self) -> Indices:
        return 2 * self.targets + (self.signs > 0)

    @cached_property
    def stance_set(self) -> frozenset[int]:
        return frozenset(self.stances.tolist())

    @cached_property
    def user(self) -> Indices:
        return self.dossier.user[self.rows]

    @cached_property
    def account(self) -> Indices:
        """Per row: its rater's index among all users."""
        return self.dossier.account[self.user]

    @cached_property
    def time(self) -> Floats:
        return self.dossier.time[self.rows]

    @cached_property
    def value(self) -> Floats:
        return self.dossier.value[self.rows]

    @cached_property
    def grade(self) -> Indices:
        return self.dossier.grade[self.rows]

    @cached_property
    def inside(self) -> Mask:
        """Per row: a member gave it."""
        lines = self.dossier.lines(np.concatenate([self.user, self.members]))
        return lines[: len(self.rows)] >= len(self.rows)

    @cached_property
    def _line(self) -> Indices:
        return self.dossier.lines(self.user)

    def per_rater(self, values: Floats | Mask) -> Floats:
        """Per row: the sum over all of its rater's rows."""
        return sums(self._line, values, 0)[self._line]

    def per_target(self, values: Floats | Mask) -> Floats:
        return sums(self.target, values, len(self.targets))

    @cached_property
    def pushers(self) -> Floats:
        return self.per_target(self.inside)

    @cached_property
    def outsiders(self) -> Floats:
        return self.per_target(~self.inside)

    @cached_property
    def member_mean(self) -> Floats:
        return ratio(self.per_target(self.value * self.inside), self.pushers, self.norms.prior.mean)

    @cached_property
    def scatter(self) -> float:
        """How far the members differ from each other on a target, in noise units. Honest raters have about 1."""
        return self.scatter_among(self.inside)

    def scatter_among(self, rows: Mask) -> float:
        count = self.per_target(rows)
        squares = ((self.value - ratio(self.per_target(self.value * rows), count, 0.0)[self.target])[rows] ** 2).sum()
        return float(np.sqrt(ratio(squares, np.maximum(count - 1, 0).sum(), 0.0)) / self.norms.prior.noise)

    @cached_property
    def outside_level(self) -> Floats:
        return self.norms.prior.level(self.per_target(self.value * ~self.inside), self.outsiders)

    @cached_property
    def usual_grades(self) -> Floats:
        """Per target: each grade's share among the services at its `outside_level`."""
        return self.norms.grades.at(self.outside_level)

    @cached_property
    def _quartiles(self) -> Floats:
        """Of the members' times on each target; NaN where too few have one."""
        time = self.time
        dated = self.inside & ~np.isnan(time)
        count = np.bincount(self.target[dated], minlength=len(self.targets))
        if not (count >= MIN_SHARED).any():
            return np.full((3, len(count)), np.nan)
        ordered = time[dated][np.lexsort((time[dated], self.target[dated]))]
        places = offsets(count)[:-1] + (count + 1) * np.array([[1 / 4], [1 / 2], [3 / 4]]) - 1
        return np.where(count >= MIN_SHARED, np.interp(places, np.arange(len(ordered)), ordered), np.nan)

    @cached_property
    def delay(self) -> Floats:
        """Per row: the seconds since the middle of the members' ratings of that target. NaN where either is unknown."""
        return np.asarray(self.time - self._quartiles[1][self.target])

    @cached_property
    def in_window(self) -> Mask:
        """Per row: it falls in the time when the members rated that target. False where the time is unknown."""
        lengths = self._quartiles[2] - self._quartiles[0]
        if np.isnan(lengths).all():
            return np.zeros(len(self.rows), dtype=bool)
        # The median give or take the interquartile range spans an even campaign, and ignores a few strays.
        return np.asarray(np.abs(self.delay) <= middle(lengths[~np.isnan(lengths)]) + 1)

    @cached_property
    def undated(self) -> Mask:
        return np.isnan(self.time)

    @cached_property
    def window_share(self) -> float:
        """The share of the other raters' ratings that falls in the members' windows; 1 if there are none."""
        if not self.in_window.any():
            return 1
        dated = ~self.inside & ~self.undated
        return float(((self.in_window & dated).sum() + 1) / (dated.sum() + 1))

    @cached_property
    def turnout(self) -> Floats:
        return np.minimum((self.pushers + 1) / (len(self.members) + 2), NEARLY_ALL)

    @cached_property
    def presence_odds(self) -> Floats:
        """Per row: how much likelier a member is to rate this target than anyone else as active."""
        popularity = (self.outsiders + 1) / self.norms.n_ratings
        chance = -np.expm1(-self.dossier.activity[self.user] * popularity[self.target])
        return np.asarray((self.turnout / (1 - self.turnout))[self.target] / chance)

    @cached_property
    def value_odds(self) -> Floats:
        """Per row: how much likelier its grade is from a member than from anyone else."""
        grade, side = self.grade, (self.signs > 0).astype(np.intp)
        usual = self.usual_grades
        cell = side[self.target] * GRADES + grade
        counts = sums(cell, self.inside, 2 * GRADES).reshape(2, GRADES)[side] + usual
        return np.asarray((counts / counts.sum(axis=1, keepdims=True) / usual)[self.target, grade])

    @cached_property
    def time_odds(self) -> Floats:
        """Per row: how much likelier its time is for a member than for anyone else.

        People rate many services in one sitting, so each rating gets only its share of one witness.
        """
        if self.window_share >= NEARLY_ALL:
            return np.ones(len(self.rows))
        odds = np.where(self.in_window, NEARLY_ALL / self.window_share, (1 - NEARLY_ALL) / (1 - self.window_share))
        return np.asarray(np.where(self.undated, 1, odds) ** (1 / self.rated))

    @cached_property
    def rated(self) -> Indices:
        """Per row: how many of the targets its rater rated."""
        return np.bincount(self._line)[self._line]

    @cached_property
    def evidence(self) -> Floats:
        """Per row: what it adds to its rater's log odds of being a member."""
        return np.log1p(self.presence_odds * self.value_odds * self.time_odds)

    @cached_property
    def prior_odds(self) -> Floats:
        """Per row: the odds that a user as active as its rater is a member. A ring's accounts are made alike."""
        band, population = self.dossier.band, self.norms.population
        members, everyone = (
            np.convolve(count, (1, 2, 1))[1:-1]
            for count in (np.bincount(band[self.members], minlength=len(population)), population)
        )
        share = members / np.maximum(everyone, 4)
        return np.asarray(NEARLY_ALL * share[band[self.user]] + (1 - NEARLY_ALL) * len(self.members) / population.sum())

    @cached_property
    def log_odds(self) -> Floats:
        """Per row: its rater's log odds of being a member."""
        return self._log_odds(self.evidence)

    @cached_property
    def blind_log_odds(self) -> Floats:
        """The same from what they rated and when, with no look at the ratings' values."""
        return self._log_odds(np.log1p(self.presence_odds * self.time_odds))

    def _log_odds(self, evidence: Floats) -> Floats:
        absent = np.log1p(-self.turnout).sum()
        return np.asarray(np.log(self.prior_odds) + absent + self.per_rater(evidence))

    @cached_property
    def support(self) -> float:
        """The members' log odds, less the price of picking these targets, and less what shared taste explains."""
        price = len(self.targets) * (1 + np.log(self.norms.n_rated / len(self.targets)))
        price += (self.pushers.sum() - len(self.members)) * np.log(TASTE)
        return float((self.log_odds / self.rated)[self.inside].sum() - price)

    @cached_property
    def innocent(self) -> Floats:
        """Per row: the probability that its rater is no member."""
        return np.exp(-np.logaddexp(0, self.log_odds))

    @property
    def likely_members(self) -> Indices:
        return distinct(self.user[(self.log_odds > 0) & (self.rated >= MIN_TARGETS)])
