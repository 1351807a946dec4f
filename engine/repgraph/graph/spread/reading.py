"""A snapshot that stays on the workers. Each applies the rules of `read/snapshot.py` to its own users."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np
import polars as pl

from repgraph.errors import ServerError
from repgraph.graph.database import Database, Row
from repgraph.graph.read import snapshot as rules
from repgraph.graph.read.snapshot import Snapshot, Stored
from repgraph.graph.source import burst_verdicts, links
from repgraph.graph.source.details import read_details
from repgraph.graph.source.edges import read_edges
from repgraph.graph.spread.access import Access, UserRange, user_ranges
from repgraph.graph.state import State
from repgraph.ingest.cells.links import SEED
from repgraph.ingest.cells.scales import Scores
from repgraph.ingest.coding import Distinct, checksum
from repgraph.scoring.exclusions import ShardedExclusions
from repgraph.shards.backend import Backend, Sharded, add_up
from repgraph.shards.ratings import ShardedRatings, Uses
from repgraph.support import progress
from repgraph.values.links import Links
from repgraph.values.ratings import UNMARKED, Ids, Indices, Mask, Ratings, Scale, as_ids

_NO_USES = Uses(np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int64))


@dataclass(frozen=True, eq=False)
class SpreadSnapshot:
    ratings: ShardedRatings
    exclusions: ShardedExclusions
    ranges: Sharded[UserRange]
    blocked: int
    malformed: dict[str, int]
    notes: list[str]


@dataclass(frozen=True, eq=False)
class _Summary:
    ratings: int
    blocked: int
    malformed: dict[str, int]
    times: tuple[int, int]
    unsound: int
    columns: frozenset[str]
    """Which of the optional ones the shard has."""
    kinds: frozenset[str]
    checksum: int


@dataclass(frozen=True, eq=False)
class _Shard:
    ratings: Ratings
    uses: Mapping[str, Uses]
    blocked: Mask | None
    frauds: Mask | None


def take_spread_snapshot(
    backend: Backend, count: int, database: Database, access: Access, state: State, scale: Scale | None
) -> SpreadSnapshot:
    """`take_snapshot`, in `count` shards."""
    with progress.task("Reading ratings from the graph"):
        (bounds, unnamed), (details, volumes) = user_ranges(database, count), read_details(database)
        ranges = Sharded.of(backend, bounds)
        stored = ranges.map(_stored, access, state, state.edges // count, ranges.beside([unnamed, *[0] * (count - 1)]))
        scale = scale or state.scale or rules.guess_scale(Scores.joined(stored.fetch(rules.scores_in)), details)
        judged = stored.map(_judged, access, state, scale, rules.repeated_ids(database))
        del stored
        summaries = judged.fetch(_summary)
        malformed = rules.accounted(database.mapping, sum(each.ratings for each in summaries), _all_faults(summaries))
        service_ids = as_ids(sorted({*judged.sum(_services).texts, *details, *volumes}))
        columns = frozenset().union(*(each.columns for each in summaries))
        kinds = sorted(frozenset().union(*(each.kinds for each in summaries)))
        checksums = ranges.beside([each.checksum for each in summaries])
        shards = judged.map(_shard, checksums, service_ids, columns, kinds, SEED)
        ratings = ShardedRatings.of_shards(
            shards.map(attrgetter("ratings")), shards.map(attrgetter("uses")) if kinds else None
        )
    blocked = sum(each.blocked for each in summaries)
    times, unsound = add_up((each.times, each.unsound) for each in summaries)
    return SpreadSnapshot(
        replace(ratings, outline=replace(ratings.outline, details=details, volumes=volumes)),
        ShardedExclusions(
            shards.map(attrgetter("blocked")) if blocked else None,
            shards.map(attrgetter("frauds")),
            burst_verdicts.history(database),
        ),
        ranges,
        blocked,
        malformed,
        rules.notes_on(database.mapping, times, unsound),
    )


@dataclass(frozen=True, eq=False)
class _SomeLinks(Links):
    """The links of some users, which others may have used too."""

    accounts: Indices | None = None

    @property
    def sharers(self) -> Indices:
        return np.maximum(np.bincount(self.link, minlength=self.n_links), 0 if self.accounts is None else self.accounts)


def links_of(database: Database, ratings: ShardedRatings, user_ids: Ids, some: Indices) -> dict[str, Links]:
    """`Ratings.links` over `user_ids`, with the uses of `some` of them only. `sharers` counts all accounts."""
    if ratings.uses is None:
        return {}
    found: dict[str, Links] = {}
    for kind, own in links.as_links(links.read_uses(database, user_ids[some])[0], user_ids).items():
        accounts = ratings.uses.sum(_accounts, kind, _tokens(own, SEED))
        found[kind] = _SomeLinks(own.user, own.link, own.keys, own.hashed, accounts)
    return found


def _accounts(uses: Mapping[str, Uses], kind: str, tokens: Indices) -> Indices:
    own = np.sort(uses.get(kind, _NO_USES).token)
    return np.searchsorted(own, tokens, side="right") - np.searchsorted(own, tokens)


def _stored(users: UserRange, access: Access, state: State, expected: int, unnamed: int) -> Stored:
    with access.opened() as database:
        ids = as_ids(users.ids(database))
        edges = read_edges(database, ids, aspects=state.aspects, marks=state.has_marks, expected=expected)
        return Stored(ids, edges, unnamed, *rules.uses_of_raters(database, state, ids, edges), {}, {})


def _judged(stored: Stored, access: Access, state: State, scale: Scale, repeated: Row) -> tuple[Snapshot, int]:
    with access.opened() as database:
        return rules.judge(stored, database, state, scale, repeated), stored.unsound


def _summary(judged: tuple[Snapshot, int]) -> _Summary:
    (snapshot, unsound), ratings = judged, judged[0].ratings
    blocked = snapshot.exclusions.blocked
    return _Summary(
        len(ratings),
        0 if blocked is None else int(blocked.sum()),
        snapshot.malformed,
        rules.times_in(ratings),
        unsound,
        frozenset(name for name in ("vouched", "verified") if getattr(ratings, name) is not None),
        frozenset(ratings.links),
        _checksum(snapshot),
    )


def _all_faults(summaries: Sequence[_Summary]) -> Counter[str]:
    faults: Counter[str] = Counter()
    for summary in summaries:
        faults.update(summary.malformed)
    return faults


def _services(judged: tuple[Snapshot, int]) -> Distinct:
    return Distinct(_texts(judged[0].ratings.service_ids))


def _shard(
    judged: tuple[Snapshot, int], seen: int, service_ids: Ids, columns: frozenset[str], kinds: Sequence[str], seed: int
) -> _Shard:
    """With the services, the columns and the kinds of link of all shards."""
    snapshot, own = judged[0], judged[0].ratings
    if _checksum(snapshot) != seen:
        raise ServerError("a worker was lost, and its part of the graph has changed since it was read; run it again")
    blanks: Row = {"vouched": np.zeros(len(own), dtype=bool), "verified": np.full(len(own), UNMARKED, dtype=np.int8)}
    place = _texts(service_ids).search_sorted(_texts(own.service_ids)).to_numpy().astype(np.int32)
    ratings = replace(
        own,
        service_ids=service_ids,
        service=place[own.service],
        links={},
        address=None,
        address_ids=as_ids([]),
        **{name: blanks[name] for name in columns if getattr(own, name) is None},
    )
    uses = {kind: Uses(each.user, _tokens(each, seed)[each.link]) for kind, each in own.links.items()}
    exclusions = snapshot.exclusions
    return _Shard(ratings, dict.fromkeys(kinds, _NO_USES) | uses, exclusions.blocked, exclusions.frauds)


def _tokens(own: Links, seed: int) -> Indices:
    return _texts(own.hashes).hash(seed).to_numpy().view(np.int64)


def _texts(ids: Ids) -> pl.Series:
    return pl.Series(ids.tolist(), dtype=pl.String)


def _checksum(snapshot: Snapshot) -> int:
    own, exclusions = snapshot.ratings, snapshot.exclusions
    ids = _texts(own.user_ids), _texts(own.service_ids)
    columns = *ids, own.user, own.service, own.score, own.time, own.verified
    # Links with the same users may be numbered either way round.
    uses = [np.sort(_tokens(each, 0)[each.link] ^ each.user) for each in own.links.values()]
    return checksum([*columns, *own.aspects.values(), *uses, own.vouched, exclusions.blocked, exclusions.frauds])
