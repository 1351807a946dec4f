"""One quick pass over all ratings, for the services that deserve a close look."""

import numpy as np

from repgraph.model.bursts.kinds import Kinds, from_end, newest_kind
from repgraph.model.market.arrays import DECIMALS, shares, sums
from repgraph.model.market.grades import GRADES
from repgraph.model.market.history import History
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask, ratio
from repgraph.values.spans import run_starts


def restless_services(history: History, kinds: Kinds, counted: Mask, settings: Settings) -> dict[int, float]:
    """Those on which Page's CUSUM finds a stretch that is half pushed, by newcomers or by anyone.

    Each comes with its evidence against chance, which has a longer history's many stretches to choose from.
    """
    raters, rows = history.raters, history.rows
    taken = np.flatnonzero(counted & np.repeat(raters > settings.min_group, raters))
    if not len(taken):
        return {}
    service, moment = rows.service.take(taken), history.moment.take(taken)
    firsts, moments = (np.flatnonzero(run_starts(each)) for each in (service, moment))
    opens, at = np.searchsorted(moments, firsts), service[firsts]
    cell = np.repeat(np.arange(len(at)) * GRADES, np.diff(firsts, append=len(taken))) + rows.grade.take(taken)
    kind, undated = newest_kind(rows.opinions.take(taken)), np.isnan(rows.time).take(taken.take(moments))
    calm = _calm(moment.take(moments), np.diff(moments, append=len(taken)), opens, undated)
    # How much likelier an account with this history is in a crowd of newcomers than elsewhere.
    novelty = np.append(np.cumsum(1 / kinds.share[-2::-1])[::-1] / (kinds.count - 1), 0)
    highest = np.zeros(len(at))
    for witness, novel in ((kind > 1, novelty.take(kind)), (calm, None)):
        counts = sums(cell, witness, len(at) * GRADES).reshape(-1, GRADES)
        usual, witnessed = kinds.usual_grades(counts), counts.sum(axis=1) > 0
        for sign in (1, -1):
            pushed = _pushed(usual, sign).ravel()
            steps = _steps(pushed).take(cell) if novel is None else _steps(novel * pushed.take(cell))
            highest = np.maximum(highest, _highest(steps, moments, opens) * witnessed)
    evidence = highest - 2 * np.log(2 * raters[at - history.services.start])
    return dict(zip(at[evidence > 0].tolist(), evidence[evidence > 0].tolist(), strict=True))


def _calm(moment: Indices, size: Indices, opens: Indices, undated: Mask) -> Floats:
    """Per rating: its say in what is usual. It is less in a rush, so that a crowd which is most of them still shows."""
    gap = np.diff(moment, prepend=0).astype(float) * ~undated
    gap[opens] = 0
    usual = np.repeat(np.add.reduceat(gap, opens) / np.add.reduceat(size, opens), np.diff(opens, append=len(gap)))
    say = np.where(undated, 1, np.minimum(ratio(2 * gap, usual * size, 1.0), 1))
    say[opens] = np.where(undated[opens], 1, 1 / size[opens])
    return np.repeat(say, size)


def _pushed(usual: Floats, sign: int) -> Floats:
    """How much likelier each grade is in a push, which keeps to the last few grades at one end of the scale."""
    reach = from_end(usual, sign)
    # Each cut counts by the share of the ratings that it leaves out, and only if its grade is in use.
    say = (1 - reach) * np.sqrt(usual[:, ::-sign]) + 10.0**-DECIMALS
    odds = np.cumsum((shares(say) / reach)[:, ::-1], axis=1)[:, ::-1]
    return np.ascontiguousarray(odds[:, ::-sign])


def _steps(odds: Floats) -> Indices:
    """The log odds of a stretch that is half pushed, as whole numbers, so that their sums are exact."""
    return np.asarray((np.log((1 + odds) / 2) * 2**DECIMALS).astype(np.int64))


def _highest(steps: Indices, moments: Indices, opens: Indices) -> Floats:
    """Per service: the highest sum of `steps` over consecutive moments."""
    if len(moments) < len(steps):
        steps = np.diff(np.cumsum(steps).take(np.append(moments[1:], len(steps)) - 1), prepend=0)
    # A drop by all that the last service gained starts each service's sum afresh.
    walk = steps.copy()
    walk[opens[1:]] -= np.add.reduceat(np.abs(steps), opens)[:-1]
    np.cumsum(walk, out=walk)
    before = walk - steps
    walk -= np.minimum.accumulate(before, out=before)
    return np.asarray(np.maximum.reduceat(walk, opens) / 2**DECIMALS)
