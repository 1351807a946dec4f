"""Sources whose new ratings do not count: the exact list as Block nodes, and a Bloom filter in front of it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np
import polars as pl

from repgraph.config import General
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.source.edges import read_edges
from repgraph.graph.state import State, read_state, update_state
from repgraph.graph.wire import native
from repgraph.scoring import Scored
from repgraph.values.bloom import BloomFilter
from repgraph.values.ratings import DAY, Ids, Indices, Mask, Ratings, as_ids, find

USER, ADDRESS = "user:", "address:"
"""What a source starts with. A user's id or an address's keyed hash follows."""


@dataclass(frozen=True)
class Block:
    source: str
    since: datetime
    until: datetime
    by: str
    why: str | None
    state: str
    """`active`, `expired` or `lifted`."""


@dataclass(frozen=True)
class Check:
    source: str
    filter_hit: bool
    """The Bloom filter's "maybe"."""
    blocked: bool
    """The exact list's answer."""


def entries(database: Database, *, past: bool = False) -> list[Block]:
    return [
        Block(row["source"], native(row["since"]), native(row["until"]), row["by"], row["why"], _state(row))
        for row in database.read("source/blocklist/entries")
        if past or row["active"]
    ]


def add(transaction: Transaction, rows: Sequence[Row], settings: General, *, only_extend: bool = False) -> None:
    """Block each row's `source`, with its `by` and `why`."""
    update_state(transaction, revised=not only_extend)  # locks the store's node, so rival changes take turns
    transaction.run("source/blocklist/add", rows=rows, seconds=settings.block_days * DAY, onlyExtend=only_extend)
    refresh_filter(transaction, settings.false_positive_rate)


def lift(
    transaction: Transaction, sources: Sequence[str], settings: General, *, verdicts: Mapping[str, str] | None = None
) -> list[str]:
    """Undo blocks as mistakes, so that the ratings which they marked count again. Returns those there were.

    `verdicts` has for each source the id of the honest verdict that lifts it. That lifts only what a method made.
    """
    why = {"onlyAutomatic": verdicts is not None, "verdicts": verdicts or {}}
    return _lifted(transaction, settings, "source/blocklist/lift", sources=sources, **why)


def reinstate(transaction: Transaction, verdicts: Sequence[Row], settings: General) -> None:
    """Put back the blocks that these Verdict nodes lifted, and the marks on their users' ratings."""
    rows = [{"source": USER + verdict["user"], "verdict": verdict["id"]} for verdict in verdicts]
    back = set(transaction.one("source/blocklist/reinstate", rows=rows)["sources"])
    if not back:
        return
    marked = [verdict for verdict in verdicts if USER + verdict["user"] in back and "blockedServices" in verdict]
    for verdict in marked:
        was = pl.DataFrame({"service": verdict["blockedServices"], "time": verdict["blockedTimes"]})
        edges = read_edges(transaction, as_ids([verdict["user"]]), keys=True).join(was, on=was.columns, how="semi")
        transaction.run("source/blocklist/mark", keys=edges["key"].to_list())
    refresh_filter(transaction, settings.false_positive_rate)


def lift_entries(transaction: Transaction, rows: Sequence[Row], settings: General) -> list[str]:
    """Like `lift`, for just the blocks that a method made with these rows' `source` and `sinceMillis`."""
    return _lifted(transaction, settings, "source/blocklist/lift_entries", rows=rows)


def refresh_filter(transaction: Transaction, false_positive_rate: float) -> None:
    sources = [row["source"] for row in transaction.run("source/blocklist/entries") if row["active"]]
    document = json.dumps(_filter_of(sources, false_positive_rate).to_json())
    update_state(transaction, blockFilter=document if sources else None)


def export(database: Database, false_positive_rate: float) -> dict[str, Any]:
    """The filter of the blocks in force, for a platform's own front door."""
    active = entries(database)
    return _filter_of([block.source for block in active], false_positive_rate).to_json() | {
        "entries": len(active),
        "falsePositiveRate": false_positive_rate,
        "exportedAt": datetime.now(UTC).isoformat(),
        "firstExpiry": min(block.until for block in active).isoformat() if active else None,
    }


def check(database: Database, source: str) -> Check:
    maybe, blocked = _screen(database, read_state(database), [source])
    return Check(source, bool(maybe[0]), bool(blocked[0]))


def from_blocked_sources(database: Database, state: State, ratings: Ratings) -> Mask:
    """The rows whose user or address is blocked now."""
    if "blockFilter" not in state.values:
        return np.zeros(len(ratings), dtype=bool)
    blocked = _screen(database, state, [USER + user for user in ratings.user_ids])[1][ratings.user]
    if ratings.address is not None:
        addresses = _screen(database, state, [ADDRESS + address for address in ratings.address_ids])[1]
        blocked |= np.append(addresses, False)[ratings.address]
    return blocked


def in_blocked_periods(database: Database, ratings: Ratings) -> Mask:
    """The rows dated while their user was blocked. This catches what a platform wrote without a mark."""
    blocked = np.zeros(len(ratings), dtype=bool)
    blocks = [block for block in entries(database, past=True) if block.state != "lifted"]
    blocks = [block for block in blocks if block.source.startswith(USER)]
    users = find(ratings.user_ids, [block.source.removeprefix(USER) for block in blocks])
    rows = np.flatnonzero(np.isin(ratings.user, users))
    rows = rows[np.argsort(ratings.user[rows])]
    owners = ratings.user[rows]
    for block, user in zip(blocks, users, strict=True):
        own = rows[slice(*np.searchsorted(owners, [user, user + 1]))]
        blocked[own] |= (ratings.time[own] >= block.since.timestamp()) & (ratings.time[own] < block.until.timestamp())
    return blocked


def offenders(database: Database, scored: Scored) -> list[Row]:
    """The sources that a method wants blocked, less those that were blocked before on the same evidence."""
    ratings, scores = scored.ratings, scored.scores
    if not len(scores.users_to_block) and not len(scores.addresses_to_block):
        return []
    pairs = [burst.service * np.int64(ratings.n_users) + burst.raters for burst in scores.bursts]
    evidence = ratings.take(np.isin(ratings.pair, np.concatenate([np.zeros(0, dtype=np.int64), *pairs])))
    wanted = _latest_evidence(USER, ratings.user_ids, scores.users_to_block, evidence.user, evidence)
    if evidence.address is not None:
        wanted |= _latest_evidence(ADDRESS, ratings.address_ids, scores.addresses_to_block, evidence.address, evidence)
    for row in database.read("source/blocklist/entries"):
        seen_until = row["since"].to_native().timestamp() if row["evidenceUntil"] is None else row["evidenceUntil"]
        if wanted.get(row["source"], np.inf) <= seen_until:
            del wanted[row["source"]]
    why = "a source of malicious ratings"
    return [{"source": source, "by": scored.method, "why": why, "evidenceUntil": at} for source, at in wanted.items()]


def _lifted(transaction: Transaction, settings: General, query: str, **parameters: object) -> list[str]:
    update_state(transaction)
    lifted: list[str] = transaction.run(query, **parameters)[0]["sources"]
    if lifted:
        _unmark(transaction, lifted)
        update_state(transaction, revised=True)
        refresh_filter(transaction, settings.false_positive_rate)
    return lifted


def _unmark(transaction: Transaction, sources: Sequence[str]) -> None:
    if transaction.mapping.in_place:  # only a load marks ratings, so a `blocked` there is not repgraph's
        return
    transaction.run("source/blocklist/unmark_users", ids=_of_kind(USER, sources))
    if hashes := _of_kind(ADDRESS, sources):
        transaction.run("source/blocklist/unmark_addresses", hashes=hashes)


def _latest_evidence(kind: str, ids: Ids, chosen: Indices, owner: Indices, evidence: Ratings) -> dict[str, float]:
    latest = np.zeros(len(ids) + 1)  # the spare place takes the rows without an address
    np.fmax.at(latest, owner, evidence.time)
    return {kind + ids[index]: float(latest[index]) for index in chosen}


def _screen(database: Database, state: State, sources: list[str]) -> tuple[Mask, Mask]:
    """Which sources the filter may hold, and which of those the exact list confirms."""
    maybe = np.zeros(len(sources), dtype=bool)
    if "blockFilter" in state.values:
        maybe = BloomFilter.from_json(json.loads(state.values["blockFilter"])).contains_each(sources)
    hits = np.flatnonzero(maybe)
    confirmed = set(database.one("source/blocklist/confirm", sources=[sources[hit] for hit in hits])["sources"])
    blocked = maybe.copy()
    blocked[hits] = [sources[hit] in confirmed for hit in hits]
    return maybe, blocked


def _filter_of(sources: Sequence[str], false_positive_rate: float) -> BloomFilter:
    bloom = BloomFilter.sized_for(len(sources), false_positive_rate)
    for source in sources:
        bloom.add(source)
    return bloom


def _of_kind(kind: str, sources: Sequence[str]) -> list[str]:
    return [source.removeprefix(kind) for source in sources if source.startswith(kind)]


def _state(row: Row) -> str:
    return "active" if row["active"] else "lifted" if row["lifted"] else "expired"
