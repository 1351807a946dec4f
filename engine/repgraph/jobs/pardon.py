"""Lift the blocks that `cusum-pcc` made for an alarm which has turned out to be a service's new level."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from repgraph.config import Config
from repgraph.graph.database import Database, Row
from repgraph.graph.read.snapshot import Snapshot
from repgraph.graph.source import blocklist
from repgraph.methods.cusum_pcc import Settings
from repgraph.methods.cusum_pcc.evidence import Evidence, find_bursts
from repgraph.scoring.periods import judged_periods, rows_found
from repgraph.scoring.registry import method_settings
from repgraph.values.ratings import Ids, Indices, Ratings, find

METHOD = "cusum-pcc"


def open_blocks(database: Database) -> list[Row]:
    """The blocks that a pardon could lift."""
    return database.read("source/blocklist/automatic", method=METHOD)


def pardon_witnesses(database: Database, snapshot: Snapshot, config: Config) -> int:
    """Whichever method is about to run. Returns how many sources had a block lifted."""
    blocks = open_blocks(database)
    if not blocks:
        return 0
    settings, (ratings, of_frauds) = _settings(database, config), _counted(snapshot)
    evidence = find_bursts(ratings, settings, settings.block_intervals)
    mistaken = list(_mistaken(blocks, blocklist.USER, ratings.user_ids, ratings.user, ratings, evidence, settings))
    if ratings.address is not None:
        blocks = [block for block in blocks if block["source"] not in of_frauds]
        ids, address = ratings.address_ids, ratings.address
        mistaken += _mistaken(blocks, blocklist.ADDRESS, ids, address, ratings, evidence, settings)
    if not mistaken:
        return 0
    return len(database.writing(lambda transaction: blocklist.lift_entries(transaction, mistaken, config.general)))


def _settings(database: Database, config: Config) -> Settings:
    """Under another method, the blocks are held to the settings with which theirs last ran."""
    last = [] if config.general.method == METHOD else database.read("source/blocklist/last_settings", method=METHOD)
    settings: Settings = method_settings(
        METHOD, json.loads(last[0]["settings"]) if last else config.methods.get(METHOD)
    )
    return settings


def _counted(snapshot: Snapshot) -> tuple[Ratings, set[str]]:
    """The ratings that the method would be given, and the addresses whose evidence a verdict of fraud keeps from it."""
    ratings, blocked, frauds = snapshot.ratings, snapshot.exclusions.blocked, snapshot.exclusions.frauds
    by_frauds = np.zeros(len(ratings), dtype=bool) if frauds is None else frauds[ratings.user]
    by_frauds |= rows_found("fraud", judged_periods(ratings, snapshot.exclusions.bursts), ratings)
    left_out = np.isnan(ratings.score) | by_frauds | (False if blocked is None else blocked)
    addresses = np.full(len(ratings), -1) if ratings.address is None else ratings.address
    used = ratings.address_ids[addresses[by_frauds & (addresses >= 0)]]
    return ratings.where(~left_out), {blocklist.ADDRESS + address for address in used}


def _mistaken(
    blocks: Sequence[Row], kind: str, ids: Ids, owner: Indices, ratings: Ratings, evidence: Evidence, settings: Settings
) -> Iterator[Row]:
    """The blocks of one kind whose evidence holds a rating of a new level, and that bursts do not justify without it.

    Bursts justify a block if they do now, or did when it was made: later ratings do not wash an attack out.
    """
    blocks = [block for block in blocks if block["source"].startswith(kind)]
    sources = find(ids, [block["source"].removeprefix(kind) for block in blocks])
    rows = np.flatnonzero(np.isin(owner, sources[sources >= 0]))
    rows = rows[np.argsort(owner[rows])]
    for block, first, end in zip(blocks, *np.searchsorted(owner[rows], [sources, sources + 1]), strict=True):
        own = rows[first:end]
        time, pushing = ratings.time[own], evidence.pushing[own]
        if evidence.witnessing[own[time <= block["evidenceUntil"]]].any():
            seen_then = ~(time > max(block["sinceMillis"] / 1000, block["evidenceUntil"]))
            if max(pushing.mean(), pushing[seen_then].mean()) < settings.block_share:
                yield block
