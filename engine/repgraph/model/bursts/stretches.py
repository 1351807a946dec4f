"""Find the stretch of one service's history that holds the largest surplus of some kind of rating."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from repgraph.model.bursts.kinds import Kinds, from_end, newest_kind
from repgraph.model.market.arrays import DECIMALS, ROUNDS, distinct
from repgraph.model.market.grades import GRADES
from repgraph.model.market.odds import excess, logit
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.market.rows import Rows
from repgraph.model.settings import Settings
from repgraph.values.ratings import Floats, Indices, Mask
from repgraph.values.spans import run_starts

STEPS = 2_000
"""A history is searched in about this many steps at most, so a service with a million raters costs little more."""


@dataclass(frozen=True, eq=False)
class Stretch:
    """A run of one service's ratings, in which accounts of one kind gave the last grades at one end of the scale."""

    rows: Rows
    """All of the service's, in order of time. The masks go with them."""
    inside: Mask
    of_kind: Mask
    pushing: Mask
    kind: int
    sign: int
    depth: int
    """How many grades from the end of the scale still push."""


def stretches(rows: Rows, moment: Indices, kinds: Kinds, settings: Settings) -> Iterator[Stretch]:
    """The most surprising one for each kind and direction, in one service's history."""
    opens = np.flatnonzero(run_starts(moment))
    edges = np.append(opens[:: len(opens) // STEPS + 1], len(rows))
    newest, grade = newest_kind(rows.opinions), rows.grade
    counts = np.bincount(newest * GRADES + grade, minlength=kinds.count * GRADES).reshape(-1, GRADES).cumsum(0, float)
    others = np.vstack([counts[-1] - counts[:-1], counts[-1]])
    usual = kinds.usual_grades(others)
    for sign in (1, -1):
        depth = GRADES - 1 - grade if sign > 0 else grade
        hits = from_end(counts, sign)
        # A kind or a cut that adds no rating to the one before it would only find the same again.
        tried = (counts[:, ::-sign] > 0) & (np.diff(hits, axis=0, prepend=0) > 0)
        tried[-1] = counts[-1, ::-sign] > 0
        tried &= (hits >= settings.min_group) & (hits[-1] < len(rows))
        kind, cut = np.nonzero(tried[:, : GRADES // 2 + 1])
        if not len(kind):
            continue
        expected = kinds.share[kind] * from_end(usual, sign)[kind, cut]
        found = (newest <= kind.astype(np.int8)[:, None]) & (depth <= cut.astype(np.int8)[:, None])
        start, end, surprise = _best_windows(found, edges, expected)
        for each in distinct(kind[surprise >= settings.surprise / 4]):
            best = int(np.where(kind == each, surprise.round(DECIMALS), -np.inf).argmax())
            if surprise[best] >= settings.surprise / 4 and end[best] - start[best] >= settings.min_group:
                inside, of_kind, pushing = np.zeros(len(rows), dtype=bool), newest <= each, depth <= cut[best]
                inside[start[best] : end[best]] = True
                inside &= ~_strays(rows.time, inside & of_kind & pushing)
                yield Stretch(rows, inside, of_kind, pushing, int(each), sign, int(cut[best]))


def _best_windows(hits: Mask, edges: Indices, expected: Floats) -> tuple[Indices, Indices, Floats]:
    """For each line of hits per rating: the run of ratings whose share most surely exceeds that of the rest."""
    line, size, total = np.arange(len(hits)), edges[-1], np.zeros((len(hits), len(edges)))
    per_step = hits if len(edges) > size else np.add.reduceat(hits, edges[:-1], axis=1, dtype=np.int32)
    np.cumsum(per_step, axis=1, out=total[:, 1:])
    outside = np.minimum(expected, total[:, -1] / size)
    within = (1 + outside) / 2
    for _ in range(ROUNDS // 2):
        # The share at which a run is as likely under the one rate as under the other.
        even = (np.log1p(-outside) - np.log1p(-within)) / (logit(within) - logit(outside))
        walk = (total - even[:, None] * edges).round(DECIMALS - 3)
        lowest = np.minimum.accumulate(walk, axis=1)
        end = (walk - lowest).argmax(axis=1)
        start = (lowest == lowest[line, end, None]).argmax(axis=1)
        found, trials = total[line, end] - total[line, start], edges[end] - edges[start]
        witnesses = size - trials + FULL_SAY
        outside = (total[:, -1] - found + FULL_SAY * expected) / witnesses
        within = np.maximum((found + outside) / (trials + 2), outside + (1 - outside) / FULL_SAY)
    return edges[start], edges[end], excess(found, trials, outside, witnesses)


def _strays(time: Floats, crowd: Mask) -> Mask:
    """Ratings beyond Tukey's far fences around a crowd's times, which only happen to stand next to it."""
    if np.isnan(time[crowd]).all():
        return np.zeros(len(time), dtype=bool)
    dated = time[crowd & ~np.isnan(time)]
    early, late = dated[len(dated) // 4], dated[-1 - len(dated) // 4]
    return np.asarray((time < early - 3 * (late - early)) | (time > late + 3 * (late - early)))
