"""Judge a crowd on one service against that service's other raters, as a mixture of honest and added ratings."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from repgraph.model.market.arrays import ACCUSING, DECIMALS, SURE, times_log
from repgraph.model.market.consensus import FULL_SAY, GRADES, Panel
from repgraph.model.settings import Settings
from repgraph.values.ratings import Indices

NEWCOMERS, PASSING, FLOOD = "newcomer-burst", "passing-burst", "unconfirmed-flood"
MIN_WITNESSES = 3
VAST = 5
"""A crowd is vast at this many times its usual size."""
DIVIDED = 1.5
"""A service's raters are divided beyond this many noise units."""
WRONG = 5
"""Catching one honest rating costs as much as catching this many added ones gains."""
MAX_INNOCENT = 1 / 3
"""Ratings are set aside only if at most this share of them is expected to be honest."""


@dataclass(frozen=True, eq=False)
class Crowd:
    """Ratings of one service, at one end of the scale, that are mostly too many to be honest."""

    rule: str
    rows: Indices
    sign: int
    innocent: float
    """The share of them that honest raters would have given anyway. Each keeps this much of its weight."""
    contrast: float
    """How far the added ratings lie from the others' level, in noise units."""
    others: int
    others_mean: float
    accuses: bool
    """Whether its raters are flagged. That takes more than setting their ratings aside does."""


def judge(
    panel: Panel, rule: str, crowd: Indices, others: Indices, expected: float, settings: Settings
) -> Crowd | None:
    """`expected` is the crowd's usual size."""
    prior = panel.prior
    level = prior.level(panel.value[others].sum(keepdims=True), np.array([len(others)]))
    gap = float(panel.value[crowd].mean() - level[0]) / prior.noise
    error = np.sqrt(1 / len(crowd) + 1 / (len(others) + prior.strength))
    sign = 1 if gap > 0 else -1
    usual = np.bincount(panel.grade[others], minlength=GRADES) + FULL_SAY * panel.usual_grades(level)[0]

    # Count from the pushed end of the scale, and cut where that catches the most at the least cost.
    depth = GRADES - 1 - panel.grade[crowd] if sign > 0 else panel.grade[crowd]
    usual_share = np.cumsum(usual[::-sign])[:-1] / usual.sum()
    share = np.cumsum(np.bincount(depth, minlength=GRADES))[:-1] / len(crowd)
    evidence = len(crowd) * (
        times_log(share, share / usual_share) + times_log(1 - share, (1 - share) / (1 - usual_share))
    )
    honest = (len(crowd) * (1 - share) + 1 / 2) * usual_share / (1 - usual_share)
    # A rating on the far side of the level is no part of the push, even if it belongs to another crowd.
    pushing = sign * (np.linspace(0, 1, GRADES)[::-sign][:-1] - level) > 0
    clear = pushing & (share > usual_share) & (evidence >= settings.surprise)
    cut = int(np.argmax(np.where(clear, np.round(len(crowd) * share - WRONG * honest, DECIMALS), -np.inf)))
    rows, honest = crowd[depth <= cut], honest[cut]
    if not clear[cut] or len(rows) < settings.min_group:
        return None

    added, surplus = len(rows) - honest, len(crowd) - expected
    # When a service really changes, the usual raters change their minds. An attack comes on top of them.
    if honest > MAX_INNOCENT * len(rows) or surplus < added / 2:
        return None
    dilution = len(crowd) / max(added, surplus)
    sure, innocent = (abs(gap) - SURE * error) * dilution, float(honest / len(rows))
    first = _came_first(panel, rows, others)
    # A mild push counts where the crowd is vast and of one mind. Those who come first may just be keener.
    blatant = len(crowd) >= VAST * expected and innocent <= ACCUSING and not first
    if sure < (settings.weak_contrast if blatant else settings.strong_contrast):
        return None

    # Where the other raters are deeply divided themselves, taking a side is less of a sign.
    divided = max(panel.value[others].std() / prior.noise / DIVIDED, 1)
    accuses = (
        rule != FLOOD
        and not (first and sign > 0)
        and innocent <= ACCUSING
        and sure >= settings.strong_contrast * divided**2
        # The crowd was picked from many that could have been.
        and evidence[cut] >= settings.surprise + np.log(len(crowd) + len(others))
    )
    others_mean = float(panel.value[others].mean())
    return Crowd(rule, rows, sign, innocent, float(abs(gap) * dilution), len(others), others_mean, bool(accuses))


def _came_first(panel: Panel, crowd: Indices, others: Indices) -> bool:
    """Whether fewer than a few other raters came before most of the crowd. False where there are no times."""
    time = panel.time[crowd]
    if np.isnan(time).all():
        return False
    return bool(np.count_nonzero(~(panel.time[others] >= np.nanmedian(time))) < MIN_WITNESSES)
