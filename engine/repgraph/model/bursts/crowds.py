"""Weigh a stretch of pushing ratings against each honest way to explain it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.bursts.kinds import Kinds, from_end
from repgraph.model.bursts.stretches import Stretch
from repgraph.model.market.arrays import shares
from repgraph.model.market.grades import GRADES, grade_of
from repgraph.model.market.odds import ACCUSING, DRIFT, against_all, chance, excess, fade, logit, times_log
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.market.rows import Rows
from repgraph.model.settings import Settings
from repgraph.values.ratings import DAY, Floats, Mask

DOUBT = 2
"""The log odds that a stretch is honest before it is looked at, so that weak evidence costs no weight."""
SEASON = 90 * DAY
"""A rush counts half when it lasts this long, so that a busy period with another opinion is heard."""


@dataclass(frozen=True, eq=False)
class Crowd:
    """Ratings of one service, at one end of the scale, that are mostly too many to be honest."""

    code: str
    rows: Rows
    sign: int
    evidence: float
    innocent: float
    """The share of them that honest raters would have given anyway."""
    kept: float
    """The weight that each keeps: the innocent share, and more while the evidence is weak."""
    others: int
    others_mean: float
    """The number of the service's ratings that it was compared with, and their mean score."""
    fit: float
    """Ranks the ways to draw a crowd on one service: how well it tells the added ratings from the honest."""


def judge(kinds: Kinds, stretch: Stretch, unrest: float, settings: Settings) -> Crowd | None:
    """None if it would keep most of its weight. `unrest` is the evidence that the service has any such stretch."""
    suspect = stretch.inside & stretch.of_kind
    crowd = suspect & stretch.pushing
    if crowd.sum() < settings.min_group or suspect.all():
        return None
    pace, length = _pace(stretch.rows.time, stretch.inside)
    if stretch.kind == kinds.count - 1 and pace <= DOUBT:
        return None  # the usual raters at the usual pace, which is most stretches
    opinion, newness, innocent = _makeup(kinds, stretch)
    # A long rush of the usual kind of rater is a busy period, whatever they say.
    pace *= 1 - float(fade(newness, settings.surprise / 2) * (1 - fade(length - SEASON / 2, SEASON)))
    surplus = newness + pace
    luck = opinion + surplus - 3 / 2 * np.log(len(crowd))  # chance has many stretches to choose from
    if min(luck, surplus) <= DOUBT:
        return None

    before, after = (_denial(kinds, stretch, crowd, direction) for direction in (-1, 1))
    # Without witnesses on one side, a crowd can be held back but never accused.
    unopposed = settings.surprise + DOUBT / 2
    # A launch is busy, and there is none once others have rated.
    launch = newness + pace / FULL_SAY + np.argmax(stretch.inside)
    explanations = (
        luck,
        opinion + min(surplus / FULL_SAY, DOUBT),  # a wave of visitors, who say what everyone says
        surplus,  # the usual raters, and a service that was different for a while
        min(launch, unopposed) + before,  # those who come first are keener
        min(surplus, unopposed) + after,  # the service has changed for good, and people came to say so
    )
    evidence = float(against_all(*explanations)) - DOUBT
    # A service that only just passes the screen loses only a little, and nobody is accused before the weight is gone.
    kept = innocent + (1 - innocent) * float(fade(min(evidence, unrest), settings.surprise / 3))
    if kept > 1 - 2 * ACCUSING:
        return None
    code = "newcomer-burst" if newness > 1 else "passing-burst" if min(before, after) > 0 else "unconfirmed-flood"
    rows, others = stretch.rows.at(crowd), stretch.rows.score[~suspect]
    fit = (1 - kept) * (opinion + newness)
    return Crowd(
        code, rows, stretch.sign, min(evidence, 3 * unrest), innocent, kept, len(others), float(others.mean()), fit
    )


def _makeup(kinds: Kinds, stretch: Stretch) -> tuple[float, float, float]:
    """The evidence in what a crowd says, that in who says it, and the share of it that would have come anyway."""
    inside, of_kind, pushing = stretch.inside, stretch.of_kind, stretch.pushing
    suspect, tilt = inside & of_kind, _tilt(kinds, stretch)
    size, tried = int((suspect & pushing).sum()), int(suspect.sum())

    # The share of them that pushes, against that among everyone else.
    share, witnesses = float(_reach(kinds, stretch, ~suspect)[stretch.depth]), len(suspect) - tried
    usual = float(chance(logit(share) + tilt * (1 - (of_kind & ~inside).sum() / witnesses)))
    opinion = float(excess(size, tried, usual, witnesses + FULL_SAY))
    honest = (tried - size + 1 / 2) * usual / (1 - usual)
    if stretch.kind == kinds.count - 1:
        return opinion, 0, min(honest / size, 1)

    # The share of newcomers among those who push, against that in the service's other periods and among its peers.
    elsewhere, established = (~inside).sum() + FULL_SAY, int((inside & pushing).sum()) - size
    new = ((of_kind & ~inside).sum() + FULL_SAY * kinds.share[stretch.kind]) / elsewhere
    new = float(chance(logit(new) + tilt * (1 - share)))
    honest = max(honest, (established + 1 / 2) * new / (1 - new))
    return opinion, float(excess(size, size + established, new, elsewhere)), min(honest / size, 1)


def _tilt(kinds: Kinds, stretch: Stretch) -> float:
    """How much more this market's newcomers give such grades than its other raters do, in log odds."""
    if stretch.kind == kinds.count - 1:
        return 0.0
    census = np.array([kinds.census[stretch.kind], kinds.census[-1] - kinds.census[stretch.kind]])
    # On a market with few newcomers, the crowd itself would be all that there is to go by.
    reach = from_end(census + FULL_SAY**2 * shares(kinds.census[-1]), stretch.sign)
    new, old = logit(reach[:, stretch.depth] / reach[:, -1])
    return float(max(new - old, 0))


def _pace(time: Floats, inside: Mask) -> tuple[float, float]:
    """The evidence that ratings came faster than in as many before and after, and the seconds that they took."""
    inside = inside[~np.isnan(time)]
    time, places = time[: len(inside)], np.flatnonzero(inside)
    if not len(places) or len(places) == len(time):
        return 0, 0
    first, last, size = places[0], places[-1], len(places)
    low, high = max(first - size, 0), min(last + size, len(time) - 1)
    steps = np.diff(time[low : high + 1])
    # Times are only as fine as the least step between them.
    length = time[last] - time[first] + steps[steps > 0].min(initial=np.inf)
    if np.isinf(length):
        return 0, 0
    neighbours = high - low + 1 - size
    calm = max(time[high] - time[low] - length, 0)
    # A service's pace is never even, so the neighbours show its usual one only roughly.
    witnesses = 1 / (1 / neighbours + (2 * DRIFT) ** 2)
    calm *= witnesses / neighbours
    if size * calm <= witnesses * length:
        return 0, 0
    counts, spans = np.array([size, witnesses]), np.array([length, calm])
    faster = times_log(counts, counts / spans * spans.sum() / counts.sum()).sum()
    return float(faster), float(length)


def _reach(kinds: Kinds, stretch: Stretch, witnesses: Mask) -> Floats:
    """The share of ratings to expect within each number of grades from the pushed end, going by these."""
    counts = np.bincount(stretch.rows.grade[witnesses], minlength=GRADES)
    return from_end(kinds.usual_grades(counts[None].astype(float))[0], stretch.sign)


def _denial(kinds: Kinds, stretch: Stretch, crowd: Mask, direction: int) -> float:
    """The evidence that the nearest raters before (-1) or after (1) the crowd's middle did not go halfway to it.

    They are compared with those on its other side. A rater with no time is on both sides.
    """
    time, value = stretch.rows.time, kinds.scale.to_unit(stretch.rows.score)
    others = ~(stretch.inside & stretch.of_kind)
    distance = direction * (time - time[crowd][crowd.sum() // 2])
    nearest = np.sort(distance[others & (distance >= 0)])[: max(int(crowd.sum()), FULL_SAY)].max(initial=0)
    witnesses = others & ~((distance < 0) | (distance > nearest))
    opposite = ~stretch.inside & (distance < 0)
    baseline = opposite if opposite.sum() >= 3 else others
    # Whoever is nearer to the crowd than to the baseline agrees with it.
    halfway = int(grade_of(np.array([value[crowd].mean() + value[baseline].mean()]) / 2)[0])
    depth = min(max(stretch.depth, GRADES - 2 - halfway if stretch.sign > 0 else halfway - 1), GRADES - 2)
    usual = _reach(kinds, stretch, baseline)[depth]
    grade = stretch.rows.grade[witnesses]
    agreeing = int(((GRADES - 1 - grade if stretch.sign > 0 else grade) <= depth).sum())
    moved = (usual + max(crowd.sum() / (~others).sum(), usual)) / 2
    return float(agreeing * np.log(usual / moved) + (len(grade) - agreeing) * (np.log1p(-usual) - np.log1p(-moved)))
