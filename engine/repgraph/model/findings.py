"""Turn the stages' findings into what an analyst reads: rings, bursts and reasons, each with its numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from repgraph.methods.compute import Compute
from repgraph.model.bursts.crowds import FLOOD, NEWCOMERS, PASSING, Crowd
from repgraph.model.credibility.strays import Strays
from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.consensus import Panel
from repgraph.model.rings.case import Case
from repgraph.model.rings.groups import Group
from repgraph.values.ratings import DAY, Floats, Indices, Mask, ratio
from repgraph.values.scores import Burst, Direction, Reason, Ring, Similarities, Target
from repgraph.values.spans import offsets

NEIGHBOURS = 3
"""Each ring member is joined to this many of the next ones, in order of how well they fit."""
MIN_RING = 2

_SECOND_SIGN = {
    "synchronised-ring": "They did so in a time that holds at most {windowPercent}% of the other raters' ratings.",
    "single-purpose-ring": "These services got {focus:.0%} of all their ratings.",
    "contrary-ring": "That is {contrast:.1f} times the usual spread of opinion, more than shared taste explains.",
}
_ERRATIC = {
    "erratic-ratings": "This account's ratings stray {spread:.1f} times as far from the other raters' as is typical, "
    "over {comparisons:.0f} comparisons and with its own harshness allowed for.",
    "erratic-aspects": "This account's aspect ratings stray {spread:.1f} times as far from the other raters' as is "
    "typical, over {comparisons:.0f} comparisons and with the general mood of each review allowed for.",
}
_BURST = {
    NEWCOMERS: "{raters:.0f} accounts with little history rated the service {meanRating:.3g} on average, while its "
    "{others:.0f} established raters gave {othersMean:.3g}.",
    PASSING: "{raters:.0f} accounts rated the service {meanRating:.3g} on average within {days:.3g} days, while the "
    "{others:.0f} who came before and after gave {othersMean:.3g}.",
    FLOOD: "{raters:.0f} accounts rated the service {meanRating:.3g} on average within {days:.3g} days, against "
    "{othersMean:.3g} from its {others:.0f} other raters. Too few came before or after to confirm it.",
}


@dataclass
class Findings:
    """What has been found so far, and the rows that each ring and burst sets aside."""

    panel: Panel
    rings: list[Ring] = field(default_factory=list)
    ring_rows: list[Indices] = field(default_factory=list)
    bursts: list[Burst] = field(default_factory=list)
    crowds: list[Crowd] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)
    bands: list[tuple[Indices, Indices, Indices]] = field(default_factory=list)
    """Per ring: its ratings of its targets, and the two ends of each edge among its members."""

    def __post_init__(self) -> None:
        self.disgraced = np.zeros(self.panel.n_users, dtype=bool)
        """Per user: a ring member or an erratic rater, whose ratings count for nothing unless they are vouched for."""

    def add_ring(self, case: Case, group: Group) -> None:
        """Record a ring, without the members whose place in it rests on ratings that an analyst has cleared."""
        panel = self.panel
        vouched = panel.vouched[group.rows]
        waived = group.per_rater(group.evidence * vouched)
        charged = np.flatnonzero(group.inside & ~vouched & ((waived == 0) | (group.log_odds > waived)))
        members = np.unique(group.user[charged])
        if len(members) < MIN_RING or case.rule is None:
            return
        targets = list(_targets(case, group, charged))
        numbers = {
            "members": float(len(members)),
            "targets": float(len(targets)),
            "ratings": float(len(charged)),
            "expectedRatings": float(case.expected.sum()),
            "gap": case.contrast * panel.prior.noise * panel.ratings.scale.width,
            "contrast": case.contrast,
            "windowShare": case.group.window_share,
            "focus": case.focus,
            "doubt": case.doubt,
        }
        sentence = (
            "{members:.0f} accounts gave {ratings:.0f} ratings to the same {targets:.0f} services, where chance would "
            "give {expectedRatings:.1f}, and differ there from the other raters by {gap:.2g} points. "
        ) + _SECOND_SIGN[case.rule]
        self.reasons += _member_reasons(group, charged, len(targets), len(self.rings))
        sentence = sentence.format(**numbers, windowPercent=math.ceil(100 * case.group.window_share))
        self.rings.append(Ring(members, targets, case.rule, sentence, numbers))
        self.disgraced[members] = True
        rows = panel.rows_of_users(members)
        self.ring_rows.append(rows[~panel.vouched[rows]])
        self.bands.append((group.rows[charged], *_band(group, charged)))

    def add_burst(self, crowd: Crowd) -> None:
        """Record a crowd, without the ratings that an analyst has cleared."""
        panel, scale = self.panel, self.panel.ratings.scale
        rows = np.sort(crowd.rows[~panel.vouched[crowd.rows]])
        if not len(rows):
            return
        start, end = float(np.fmin.reduce(panel.time[rows])), float(np.fmax.reduce(panel.time[rows]))
        numbers = {
            "raters": float(len(rows)),
            "meanRating": float(panel.ratings.score[rows].mean()),
            "others": float(crowd.others),
            "othersMean": scale.low + crowd.others_mean * scale.width,
            "contrast": crowd.contrast,
            "innocentShare": crowd.innocent,
        } | ({} if np.isnan(start) else {"days": (end - start) / DAY})
        sentence, service, raters = _BURST[crowd.rule].format(**numbers), panel.service[rows[:1]], panel.user[rows]
        if not crowd.accuses:
            sentence += " Their ratings count for less, and nobody is accused."
        else:
            told = f"This account rated as part of a burst. {sentence}"
            self.reasons += (
                Reason(user, crowd.rule, told, numbers, service, burst=len(self.bursts)) for user in raters.tolist()
            )
        direction = _direction(crowd.sign)
        self.bursts.append(Burst(int(service[0]), start, end, direction, raters, crowd.rule, sentence, numbers))
        self.crowds.append(replace(crowd, rows=rows))

    def add_erratic(self, erratic: Mask, strays: Strays, code: str) -> None:
        spread = strays.spread
        for user in np.flatnonzero(erratic & ~self.disgraced & ~self.panel.ratings.cleared).tolist():
            numbers = {"spread": float(spread[user]), "comparisons": float(strays.freedom[user])}
            self.reasons.append(Reason(user, code, _ERRATIC[code].format(**numbers), numbers))
            self.disgraced[user] = True

    def innocence(self) -> Floats:
        """Per user: 0 if disgraced, a burst's innocent share for those whom it accuses, and otherwise 1."""
        innocence = 1.0 - self.disgraced
        for crowd in self.crowds:
            if crowd.accuses:
                np.minimum.at(innocence, self.panel.user[crowd.rows], crowd.innocent)
        return innocence

    def similarities(self, compute: Compute) -> Similarities:
        """No user is in two rings, so one step compares the members of them all."""
        if not self.bands:
            return Similarities()
        rows, first, second = map(np.concatenate, zip(*self.bands, strict=True))
        return Similarities(first, second, compute.pattern_similarity(self.panel.ratings, rows, first, second))


def _direction(sign: float) -> Direction:
    return "up" if sign > 0 else "down"


def _targets(case: Case, group: Group, charged: Indices) -> Iterator[Target]:
    panel = group.panel
    scale, size = panel.ratings.scale, len(group.targets)
    count = np.bincount(group.target[charged], minlength=size)
    total = sums(group.target[charged], group.value[charged], size)
    others = panel.raters[group.targets] - count
    others_mean = ratio(panel.total[group.targets] - total, others, panel.prior.mean)
    shift = (panel.total[group.targets] / panel.raters[group.targets] - others_mean) * scale.width
    for at in np.flatnonzero(count):
        numbers = {
            "raters": float(count[at]),
            "expectedRaters": float(case.expected[at]),
            "meanRating": float(scale.from_unit(total[at] / count[at])),
            "others": float(others[at]),
        } | ({"othersMean": float(scale.from_unit(others_mean[at]))} if others[at] else {})
        yield Target(int(group.targets[at]), _direction(group.signs[at]), float(shift[at]), numbers)


def _member_reasons(group: Group, charged: Indices, targets: int, ring: int) -> Iterator[Reason]:
    charged = charged[np.argsort(group.user[charged], kind="stable")]
    users, counts = np.unique(group.user[charged], return_counts=True)
    services, log_odds = group.targets[group.target[charged]], group.log_odds[charged]
    for user, start, count in zip(users.tolist(), offsets(counts).tolist(), counts.tolist(), strict=False):
        sentence = (
            f"This account rated {count} of the {targets} services that a ring of {len(users)} accounts pushes, "
            "in a way that fits the ring better than its own activity."
        )
        numbers = {"targetsRated": float(count), "targets": float(targets), "logOdds": float(log_odds[start])}
        yield Reason(user, "ring-member", sentence, numbers, services[start : start + count], ring=ring)


def _band(group: Group, charged: Indices) -> tuple[Indices, Indices]:
    """A band through the members, which is connected and has a few edges for each."""
    users, line = np.unique(group.user[charged], return_inverse=True)
    fit = np.round(sums(line, group.evidence[charged], 0), DECIMALS)
    earliest = np.full(len(users), np.inf)
    np.fmin.at(earliest, line, group.panel.time[group.rows[charged]])
    users = users[np.lexsort((earliest, fit))]
    first = np.concatenate([users[:-step] for step in range(1, NEIGHBOURS + 1)])
    second = np.concatenate([users[step:] for step in range(1, NEIGHBOURS + 1)])
    return np.minimum(first, second), np.maximum(first, second)
