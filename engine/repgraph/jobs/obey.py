"""A file of verdicts, applied to ratings in memory as if both had been put into an empty graph."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime

import numpy as np

from repgraph.ingest import ReadOptions, Source, verdict_file
from repgraph.scoring import NO_EXCLUSIONS, Exclusions
from repgraph.scoring.periods import vouching
from repgraph.support.wording import count, listed
from repgraph.values.ratings import Ids, Mask, Ratings, find
from repgraph.values.verdict import BurstVerdict, Verdict


def read_verdicts(source: Source, options: ReadOptions) -> list[Verdict | BurstVerdict]:
    """Oldest first. Of the ratings' `options`, only the order of dates applies."""
    rows, now = verdict_file.read(source, ReadOptions(date_order=options.date_order)), datetime.now(UTC)
    return sorted((verdict_file.as_verdict(row, now) for row in rows), key=lambda verdict: verdict.at)


def obeying(ratings: Ratings, history: Sequence[Verdict | BurstVerdict]) -> tuple[Ratings, Exclusions, list[str]]:
    """The ratings with the honest users' vouched for, what counts for nothing, and notes on ids that they lack."""
    if not history:
        return ratings, NO_EXCLUSIONS, []
    standing = {each.user: each.verdict for each in history if isinstance(each, Verdict)}
    bursts = [each for each in history if isinstance(each, BurstVerdict)]

    def found(decision: str) -> Mask:
        users = find(ratings.user_ids, [user for user, verdict in standing.items() if verdict == decision])
        return np.isin(np.arange(ratings.n_users), users)

    notes = [
        *_lacking(ratings.user_ids, standing, "user"),
        *_lacking(ratings.service_ids, (each.service for each in bursts), "service"),
    ]
    return vouching(ratings, found("honest")[ratings.user]), Exclusions(frauds=found("fraud"), bursts=bursts), notes


def _lacking(ids: Ids, judged: Iterable[str], noun: str) -> Iterator[str]:
    names = sorted(set(judged))
    if lacking := [name for name, place in zip(names, find(ids, names), strict=True) if place < 0]:
        yield f"Left out the verdicts on {count(len(lacking), noun)} that the ratings lack: {listed(lacking)}."
