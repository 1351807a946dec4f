"""What the cases need to know of all users and ratings. It is summed over shards, so no process needs them all."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from repgraph.scoring import Scored
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import DAY, Floats, Ids, Indices, Mask, find, ratio
from repgraph.values.times import without_future

CANDIDATES = 200
CHARTED_DAYS = 3_650


@dataclass(frozen=True, eq=False)
class Census:
    tally: tuple[Floats, Floats]
    """Per service: the number and the sum of its overall scores."""
    trusted: Floats
    """Per service: the summed credibility of those who gave them and are not flagged."""
    usual: float
    """The mean credibility of the users who are not flagged."""
    staying: list[str]
    """The borderline cases that are still in doubt."""
    doubtful: list[str]
    """The least credible of the other users who could become such a case, in that order."""
    eligible: int
    """How many could."""
    last_day: float
    by_day: tuple[Indices, Indices]
    """All ratings and those of flagged users, by `days_before` the last."""


def take_census(shards: Sharded[Scored], borderline: Sequence[str]) -> Census:
    """`borderline` are the users who are such cases now."""
    count, total, trusted, credibility, unflagged, free, eligible = shards.sum(_sums, borderline)
    staying, ids, least, last_days = zip(*shards.fetch(_extremes, borderline), strict=True)
    lowest = np.concatenate(least)
    order = np.argsort(lowest, kind="stable")[:CANDIDATES]
    last_day = float(np.fmax.reduce(last_days))
    at_most, *by_day = shards.sum(_counts, lowest[order], last_day)
    is_below_median = 2 * at_most <= free
    return Census(
        (count, total),
        trusted,
        float(ratio(credibility, unflagged, 0.0)),
        [id for own in staying for id in own],
        np.concatenate(ids)[order[is_below_median]].tolist(),
        eligible,
        last_day,
        (by_day[0], by_day[1]),
    )


def days_before(last_day: float, time: Floats) -> Indices:
    """How many of the times fall on the last day, on the day before, and so on."""
    back = last_day - np.floor(without_future(time) / DAY)
    return np.bincount(back[(back >= 0) & (back < CHARTED_DAYS)].astype(np.int64), minlength=CHARTED_DAYS)


def _free(scored: Scored) -> Mask:
    ratings = scored.ratings
    return ~scored.scores.flagged & ~ratings.cleared & ~ratings.guests & (ratings.user_degree > 0)


def _in_doubt(scored: Scored, borderline: Sequence[str]) -> tuple[Indices, Indices]:
    """Those who stay, and those who could join them.

    Learning passes over users whose ratings are mostly held back, so those are not chosen.
    """
    free, found = _free(scored), find(scored.ratings.user_ids, borderline)
    staying = found[found >= 0][free[found[found >= 0]]]
    free[staying] = False
    for signal in scored.scores.user_signals:
        if signal.name == "heard":
            free &= signal.values > 1 / 2
    return staying, np.flatnonzero(free)


def _sums(scored: Scored, borderline: Sequence[str]) -> tuple[Floats, Floats, Floats, float, int, int, int]:
    latest, scores = scored.latest.where(~np.isnan(scored.latest.score)), scored.scores
    credibility = np.where(scores.flagged, 0.0, scores.credibility)
    return (
        latest.service_degree.astype(float),
        latest.service_sums(latest.score),
        latest.service_sums(credibility[latest.user]),
        float(credibility.sum()),
        int((~scores.flagged).sum()),
        int(_free(scored).sum()),
        len(_in_doubt(scored, borderline)[1]),
    )


def _extremes(scored: Scored, borderline: Sequence[str]) -> tuple[Ids, Ids, Floats, float]:
    (staying, eligible), ids = _in_doubt(scored, borderline), scored.ratings.user_ids
    least = eligible[np.argsort(scored.scores.credibility[eligible], kind="stable")[:CANDIDATES]]
    last_day = np.floor(np.fmax.reduce(without_future(scored.latest.time), initial=np.nan) / DAY)
    return ids[staying], ids[least], scored.scores.credibility[least], last_day


def _counts(scored: Scored, bounds: Floats, last_day: float) -> tuple[Indices, Indices, Indices]:
    """How many free users are no more credible than each bound, and the ratings by day."""
    latest, scores = scored.latest, scored.scores
    at_most = np.searchsorted(np.sort(scores.credibility[_free(scored)]), bounds, side="right")
    return at_most, days_before(last_day, latest.time), days_before(last_day, latest.time[scores.flagged[latest.user]])
