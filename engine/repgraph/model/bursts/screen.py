"""One quick pass over all ratings, for the services that deserve a close look."""

import numpy as np

from repgraph.model.bursts.kinds import Kinds, from_end
from repgraph.model.market.arrays import DECIMALS, shares, sums
from repgraph.model.market.chunks import Chunk, in_parallel
from repgraph.model.market.grades import GRADES
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask, ratio
from repgraph.values.spans import run_starts


def restless_services(panel: Panel, kinds: Kinds, counted: Mask, settings: Settings) -> dict[int, float]:
    """Those on which Page's CUSUM finds a stretch that is half pushed, by newcomers or by anyone.

    Each comes with its evidence against chance, which has a longer history's many stretches to choose from.
    """
    # How much likelier an account with this history is in a crowd of newcomers than elsewhere.
    novelty = np.append(np.cumsum(1 / kinds.share[-2::-1])[::-1] / (kinds.count - 1), 0)

    def search(chunk: Chunk) -> dict[int, float]:
        rows = panel.timeline.rows[chunk.rows]
        large = chunk.raters > settings.min_group
        taken = counted[rows] & chunk.per_row(large)
        rows, services = rows[taken], chunk.services[large]
        if not len(rows):
            return {}
        place, kind = chunk.per_row(np.cumsum(large) - 1)[taken], kinds.newest[panel.user[rows]]
        cell = place * GRADES + panel.grade[rows]
        moment = panel.timeline.moment[chunk.rows][taken]
        moments = np.flatnonzero(run_starts(moment))
        opens = np.flatnonzero(run_starts(place[moments]))
        highest = np.zeros(len(opens))
        calm = _calm(moment[moments], np.diff(moments, append=len(rows)), opens, np.isnan(panel.time[rows[moments]]))
        for witness, novel in ((kind > 1, novelty[kind]), (calm, 1.0)):
            counts = sums(cell, witness, len(services) * GRADES).reshape(-1, GRADES)
            usual, witnessed = usual_grades(panel, counts), counts.sum(axis=1)[place[moments[opens]]] > 0
            for sign in (1, -1):
                gain = np.log((1 + novel * _pushed(usual, sign).ravel()[cell]) / 2)
                highest = np.maximum(highest, _highest(gain, moments, opens) * witnessed)
        at = services[place[moments[opens]]]
        evidence = highest - 2 * np.log(2 * panel.raters[at])
        return dict(zip(at[evidence > 0].tolist(), evidence[evidence > 0].tolist(), strict=True))

    return {service: evidence for found in in_parallel(search, panel.chunks) for service, evidence in found.items()}


def usual_grades(panel: Panel, counts: Floats) -> Floats:
    """For each line of witnesses' counts by grade: the shares to expect, leaning on services at their level."""
    level = panel.prior.level(np.einsum("ij,j", counts, np.linspace(0, 1, GRADES)), counts.sum(axis=1))
    return shares(counts + FULL_SAY * panel.grades.at(level))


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


def _highest(gain: Floats, moments: Indices, opens: Indices) -> Floats:
    """Per service: the highest sum of `gain` over consecutive moments. It sums whole numbers, to be exact."""
    steps = np.add.reduceat((gain * 2**DECIMALS).astype(np.int64), moments)
    # A drop by all that the last service gained starts each service's sum afresh.
    drop = np.zeros_like(steps)
    drop[opens[1:]] = np.add.reduceat(np.abs(steps), opens)[:-1]
    walk = np.cumsum(steps - drop)
    return np.asarray(np.maximum.reduceat(walk - np.minimum.accumulate(walk - steps), opens) / 2**DECIMALS)
