"""Crowds of accounts with little history, who outnumber their usual share and contradict the established raters."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from repgraph.model.bursts.crowds import MIN_WITNESSES, NEWCOMERS, VAST, Crowd, judge
from repgraph.model.market.arrays import SURE, sums
from repgraph.model.market.chunks import Chunk
from repgraph.model.market.consensus import FULL_SAY, Panel
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask, ratio

HISTORIES = (1, 3, 9)
"""An account is tried as a newcomer with at most each of these numbers of ratings."""
FENCE = 3
"""A rating this many interquartile ranges from a crowd's median time is no part of it."""


def newcomer_crowds(panel: Panel, counted: Mask, settings: Settings) -> Iterator[Crowd]:
    """At most one crowd for each service."""
    kinds = len(HISTORIES) + 1
    kind = np.searchsorted(HISTORIES, panel.activity).astype(np.int8)

    def tally(chunk: Chunk) -> list[Floats]:
        """The number and the sum of the ratings by accounts of each kind or a newer one."""
        size, weight = len(chunk.services) * kinds, counted[chunk.rows]
        cell = np.repeat(np.arange(0, size, kinds), chunk.raters) + kind[chunk.user]
        tables = (sums(cell, column, size).reshape(-1, kinds) for column in (weight, chunk.value * weight))
        return [column for table in tables for column in table.cumsum(axis=1).T]

    count, total = np.hsplit(panel.by_service(tally, 2 * kinds).T, 2)
    new, old = count[:, :-1], count[:, -1:] - count[:, :-1]
    say = np.minimum(1, ratio(FULL_SAY, count[:, -1], 0.0))
    expected = old * ratio(np.einsum("i,ij", say, new), np.einsum("i,ij", say, old), 0.0)
    gap = ratio(total[:, :-1], new, 0.0) - panel.prior.level(total[:, -1:] - total[:, :-1], old)
    precision = ratio(new * old, new + old, 0.0) / panel.prior.noise**2
    odd = (old >= MIN_WITNESSES) & (new - expected >= settings.min_group) & (gap**2 * precision >= SURE**2)
    odd &= (gap**2 * precision >= settings.surprise) | (new >= VAST * expected)

    for service in np.flatnonzero(odd.any(axis=1)):
        rows = np.arange(*panel.service_starts[service : service + 2])
        rows = rows[counted[rows]]
        crowds = []
        for history in np.flatnonzero(odd[service]):
            is_new = kind[panel.user[rows]] <= history
            usual = expected[service, history]
            crowd = judge(panel, NEWCOMERS, rows[is_new], rows[~is_new], usual, settings)
            if crowd is not None and not _confirmed(panel, crowd, rows[~is_new]):
                crowds.append(crowd)
        if crowds:
            yield _without_strays(panel, max(crowds, key=lambda c: len(c.rows) * (1 - 2 * c.innocent)))


def _confirmed(panel: Panel, crowd: Crowd, established: Indices) -> bool:
    """Whether the established raters who came during or just after the crowd say what it says."""
    time = panel.time[crowd.rows]
    if np.isnan(time).all():
        return False
    start, end = np.nanquantile(time, [1 / FULL_SAY, 1 - 1 / FULL_SAY])
    later = established[panel.time[established] >= start]
    if len(later) < MIN_WITNESSES:
        return False
    end = max(end, np.sort(panel.time[later])[MIN_WITNESSES - 1])
    heard = panel.value[later[panel.time[later] <= end]]
    move = abs(heard.mean() - crowd.others_mean)
    surely = move * np.sqrt(len(heard)) >= SURE * panel.prior.noise
    return bool(surely and abs(heard.mean() - panel.value[crowd.rows].mean()) < move)


def _without_strays(panel: Panel, crowd: Crowd) -> Crowd:
    time = panel.time[crowd.rows]
    if np.isnan(time).all():
        return crowd
    early, middle, late = np.nanquantile(time, [1 / 4, 1 / 2, 3 / 4])
    return replace(crowd, rows=crowd.rows[~(np.abs(time - middle) > FENCE * (late - early))])
