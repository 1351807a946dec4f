"""Crowds in time: a surge of ratings that differ from those before it and after it."""

from collections.abc import Iterator
from functools import cache
from itertools import chain

import numpy as np

from repgraph.model.bursts.crowds import FLOOD, MIN_WITNESSES, PASSING, VAST, Crowd, judge
from repgraph.model.market.arrays import DECIMALS, sums
from repgraph.model.market.chunks import Chunk, in_parallel
from repgraph.model.market.consensus import FULL_SAY, Panel
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask, ratio
from repgraph.values.spans import offsets, run_starts

TICKS = 2**32
"""The history is cut into this many moments. Ratings within one have no order."""
PRECISION = 1000
"""The screening sums whole numbers, in this many parts of a noise unit, so that it is exact."""
BRIEF = 1 / 3
"""A burst lasts at most this share of the service's life."""
FLOOD_RATE = 20
"""With witnesses on one side only, ratings must come this many times as fast as usual."""
RUSH_SHARE = 0.2
"""Speed alone draws attention only to this share of a service's ratings or more."""
ROUNDS = 3


def window_crowds(panel: Panel, counted: Mask, settings: Settings) -> Iterator[Crowd]:
    """At most one crowd for each service."""

    def search(chunk: Chunk) -> list[Crowd]:
        rows = chunk.rows.start + np.flatnonzero(counted[chunk.rows] & ~np.isnan(panel.time[chunk.rows]))
        return list(_search(panel, rows, settings)) if len(rows) else []

    return chain.from_iterable(in_parallel(search, panel.chunks))


def _search(panel: Panel, rows: Indices, settings: Settings) -> Iterator[Crowd]:
    time, service = panel.time[rows], np.cumsum(run_starts(panel.service[rows])) - 1
    key = service * TICKS + ((time - panel.start) * ratio(TICKS - 1, panel.now - panel.start, 0.0)).astype(np.int64)
    order = np.argsort(key)
    rows, key, starts = rows[order], key[order], offsets(np.bincount(service))
    value = panel.value[rows] / panel.prior.noise
    restless = _restless(service, value, key, settings)
    hurried = _hurried(service, time[order], settings)
    for at in np.flatnonzero(restless | hurried):
        part = slice(*starts[at : at + 2])
        edges = np.append(np.flatnonzero(run_starts(key[part])), part.stop - part.start)
        windows = _rush(panel.time[rows[part]], edges, settings) if hurried[at] else []
        if restless[at]:
            windows += _windows(value[part], edges, settings)
        crowds = (_judge_window(panel, rows[part], start, end, settings) for start, end in windows)
        if crowd := next(filter(None, crowds), None):
            yield crowd


def _restless(service: Indices, value: Floats, key: Indices, settings: Settings) -> Mask:
    """Per service: Page's CUSUM, for a shift of one noise unit either way, raises an alarm."""
    mean = sums(service, value, 0) / np.bincount(service)
    lean = np.rint((value - mean[service]) * PRECISION).astype(np.int64)
    moments = np.flatnonzero(run_starts(key))
    opens = np.flatnonzero(run_starts(service[moments]))
    highest = np.zeros(len(opens))
    for sign in (1, -1):
        gain = np.add.reduceat(sign * lean - PRECISION // 2, moments)
        # A drop by all that the last service gained starts each service's sum afresh.
        drop = np.zeros_like(gain)
        drop[opens[1:]] = np.add.reduceat(np.abs(gain), opens)[:-1]
        walk = np.cumsum(gain - drop)
        highest = np.maximum(highest, np.maximum.reduceat(walk - np.minimum.accumulate(walk - gain), opens))
    return highest >= PRECISION * settings.surprise * 2 / 3


def _hurried(service: Indices, time: Floats, settings: Settings) -> Mask:
    """Per service: a good part of its ratings came many times as fast as the rest."""
    count = np.bincount(service)
    ends, run = np.cumsum(count), np.maximum(RUSH_SHARE * count, 2 * settings.min_group).astype(np.intp)
    life = time[ends - 1] - time[ends - count]
    last = np.arange(len(time)) + np.repeat(run - 1, count)
    first = np.flatnonzero(last < np.repeat(ends, count))
    fast = time[last[first]] - time[first] < (life * run / (VAST * count))[service[first]]
    return np.bincount(service[first[fast]], minlength=len(count)) > 0


def _rush(time: Floats, edges: Indices, settings: Settings) -> list[tuple[int, int]]:
    """The stretch with the best Poisson likelihood of a vast rate against the rate outside it, if there is one."""
    moment, size = time[edges[:-1]] - time[0], len(time)
    rate = float(ratio(size, moment[-1], 0.0))
    for _ in range(ROUNDS):
        cost = moment * rate * (FLOOD_RATE - 1) / np.log(FLOOD_RATE)
        opening, closing = np.round([edges[:-1] - cost, edges[1:] - cost], DECIMALS - 3)
        end = int(np.argmax(closing - np.minimum.accumulate(opening)))
        start = int(np.argmin(opening[: end + 1]))
        inside, calm = edges[end + 1] - edges[start], moment[-1] - (moment[end] - moment[start])
        if inside < settings.min_group or size - inside < MIN_WITNESSES or calm <= 0:
            return []
        rate = (size - inside) / calm
    return [(int(edges[start]), int(edges[end + 1]))]


def _windows(value: Floats, edges: Indices, settings: Settings) -> list[tuple[int, int]]:
    """The stretches that differ most from the rest, best first. `value` is in noise units and in order of time."""
    total, size = np.append(0, np.cumsum(value))[edges], len(value)
    ends = min(MIN_WITNESSES, len(edges) - 1)
    # A crowd may be most of the ratings, so the mean of the first and last few is tried as the level too.
    rim = (total[ends] + total[-1] - total[-1 - ends]) / (edges[ends] + size - edges[-1 - ends])
    mean, found = value.mean(), {}

    @cache
    def steepest(sign: int, line: float) -> tuple[int, int]:
        """The stretch that lies farthest beyond a line. Most searches soon come back to a line that was tried."""
        walk = np.round(sign * (total - line * edges), DECIMALS - 3)
        end = int(np.argmax(walk - np.minimum.accumulate(walk)))
        return int(np.argmin(walk[: end + 1])), end

    for sign, level in dict.fromkeys([(1, min(rim, mean)), (-1, max(rim, mean)), (1, mean), (-1, mean)]):
        line = level + sign / 2
        for _ in range(ROUNDS):
            start, end = steepest(sign, line)
            inside, summed = edges[end] - edges[start], total[end] - total[start]
            if inside < settings.min_group or size - inside < MIN_WITNESSES:
                break
            level = (total[-1] - summed) / (size - inside)
            gap = summed / inside - level
            line = level + sign * max(abs(gap), 1) / 2
        else:
            found[int(edges[start]), int(edges[end])] = round(gap**2 * inside * (size - inside) / size, DECIMALS - 3)
    return sorted((window for window in found if found[window] >= settings.surprise), key=lambda w: -found[w])


def _judge_window(panel: Panel, rows: Indices, start: int, end: int, settings: Settings) -> Crowd | None:
    crowd, before, after = rows[start:end], rows[:start], rows[end:]
    others = np.concatenate([before, after])
    time, mean = panel.time[rows], panel.value[crowd].mean()
    length = time[end - 1] - time[start]
    if length > BRIEF * (time[-1] - time[0]):
        return None
    # Each side is heard over as many ratings as the crowd has, since a service's pace changes over its life.
    before, after = before[-len(crowd) :], after[: len(crowd)]
    if min(len(before), len(after)) >= MIN_WITNESSES:
        gaps = np.array([mean - panel.value[side].mean() for side in (before, after)])
        slack = panel.prior.noise / np.sqrt(min(len(before), len(after)))
        if gaps.prod() <= 0 or np.abs(gaps).min() + slack < np.abs(gaps).max() / 2:
            return None
        calm = time[end + len(after) - 1] - time[start - len(before)] - length
        expected = float(ratio((len(before) + len(after)) * length, calm, np.inf))
        # A lasting change always ends in a few mild ratings, so a few witnesses do only for a vast crowd.
        if min(len(before), len(after)) < FULL_SAY and len(crowd) < VAST * expected:
            return None
        return judge(panel, PASSING, crowd, others, expected, settings)
    expected = float(ratio(len(others) * length, time[-1] - time[0] - length, np.inf))
    if len(crowd) < FLOOD_RATE * expected:
        return None
    return judge(panel, FLOOD, crowd, others, expected, settings)
