"""A file of verdicts, applied to ratings in memory as if both had been put into an empty graph."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import partial

import numpy as np

from repgraph.ingest import ReadOptions, Source, verdict_file
from repgraph.scoring import NO_EXCLUSIONS, Exclusions
from repgraph.scoring.exclusions import NONE_IN_ANY_SHARD, ShardedExclusions
from repgraph.scoring.periods import vouching
from repgraph.shards.ratings import ShardedRatings
from repgraph.support.wording import count, listed
from repgraph.values.ratings import Ids, Indices, Mask, Ratings, find
from repgraph.values.verdict import BurstVerdict, Verdict

History = Sequence[Verdict | BurstVerdict]


def read_verdicts(source: Source, options: ReadOptions) -> list[Verdict | BurstVerdict]:
    """Oldest first. Of the ratings' `options`, only the order of dates applies."""
    rows, now = verdict_file.read(source, ReadOptions(date_order=options.date_order)), datetime.now(UTC)
    return sorted((verdict_file.as_verdict(row, now) for row in rows), key=lambda verdict: verdict.at)


def obeying(ratings: Ratings, history: History) -> tuple[Ratings, Exclusions, list[str]]:
    """The ratings with the honest users' vouched for, what counts for nothing, and notes on ids that they lack."""
    if not history:
        return ratings, NO_EXCLUSIONS, []
    judged = _Judged.of(history, partial(find, ratings.user_ids), ratings.service_ids)
    exclusions = Exclusions(frauds=_among(ratings, judged.frauds), bursts=judged.bursts)
    return _vouched(ratings, judged.honest) if len(judged.honest) else ratings, exclusions, judged.notes


def obeying_in_shards(ratings: ShardedRatings, history: History) -> tuple[ShardedRatings, ShardedExclusions, list[str]]:
    if not history:
        return ratings, NONE_IN_ANY_SHARD, []
    judged = _Judged.of(history, ratings.find, ratings.outline.service_ids)
    frauds = ratings.shards.map(_among, ratings.own_users(judged.frauds))
    if len(judged.honest):
        ratings = ratings.changed(_vouched, ratings.own_users(judged.honest))
    return ratings, ShardedExclusions(frauds=frauds, bursts=judged.bursts), judged.notes


@dataclass(frozen=True, eq=False)
class _Judged:
    """The verdicts that stand, with users as sorted indices."""

    frauds: Indices
    honest: Indices
    bursts: list[BurstVerdict]
    notes: list[str]

    @staticmethod
    def of(history: History, locate: Callable[[Sequence[str]], Indices], service_ids: Ids) -> "_Judged":
        standing = {each.user: each.verdict for each in history if isinstance(each, Verdict)}
        bursts = [each for each in history if isinstance(each, BurstVerdict)]
        users, services = sorted(standing), sorted({each.service for each in bursts})
        places, decisions = locate(users), np.array([standing[user] for user in users], dtype=str)
        frauds, honest = (np.sort(places[(places >= 0) & (decisions == each)]) for each in ("fraud", "honest"))
        notes = [*_lacking(users, places, "user"), *_lacking(services, find(service_ids, services), "service")]
        return _Judged(frauds, honest, bursts, notes)


def _among(ratings: Ratings, users: Indices) -> Mask:
    return np.isin(np.arange(ratings.n_users), users)


def _vouched(ratings: Ratings, honest: Indices) -> Ratings:
    return vouching(ratings, _among(ratings, honest)[ratings.user])


def _lacking(names: Iterable[str], places: Indices, noun: str) -> Iterator[str]:
    if lacking := [name for name, place in zip(names, places, strict=True) if place < 0]:
        yield f"Left out the verdicts on {count(len(lacking), noun)} that the ratings lack: {listed(lacking)}."
