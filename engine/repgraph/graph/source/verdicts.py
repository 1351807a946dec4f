"""Analysts' verdicts: source data with a history, which every method obeys."""

import hashlib
import json
from collections.abc import Sequence

import numpy as np
import polars as pl

from repgraph.config import General
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.mapping.properties import require_free_verdicts
from repgraph.graph.source import blocklist, burst_verdicts
from repgraph.graph.source.edges import IDENTITY, as_frame, read_edges
from repgraph.graph.state import read_state, update_state
from repgraph.graph.wire import native
from repgraph.values.ratings import Mask, Ratings, as_ids, find
from repgraph.values.verdict import BurstVerdict, Verdict


def record(database: Database, given: Sequence[Verdict | BurstVerdict], settings: General) -> int:
    """Store verdicts on bursts and on users that exist, all or none, and return how many were new."""
    verdicts = [verdict for verdict in given if isinstance(verdict, Verdict)]
    on_bursts = [verdict for verdict in given if isinstance(verdict, BurstVerdict)]
    require_free_verdicts(database, read_state(database), sorted({verdict.user for verdict in verdicts}))
    by_id = {_identify(verdict): verdict for verdict in sorted(verdicts, key=lambda verdict: verdict.at)}
    honest = sorted({verdict.user for verdict in verdicts if verdict.verdict == "honest"})
    # An honest verdict vouches for the ratings there are now. Later ones are new evidence.
    edges = read_edges(database, as_ids(honest)).partition_by("user", as_dict=True)
    rated = {honest[position]: own for (position,), own in edges.items()}
    rows = [_as_row(key, verdict, rated.get(verdict.user)) for key, verdict in by_id.items()]

    def write(transaction: Transaction) -> int:
        update_state(transaction)  # locks the store's node, so rival imports take turns
        added = int(transaction.run("source/verdicts/record", rows=rows)[0]["added"])
        if added:
            update_state(transaction, revised=True, placement=database.mapping.placement)
            standing_now = {row["user"]: row["verdict"] for row in transaction.run("source/verdicts/standing")}
            cleared = [blocklist.USER + user for user in honest if standing_now.get(user) == "honest"]
            blocklist.lift(transaction, cleared, settings, only_automatic=True)
        return added + (burst_verdicts.record(transaction, on_bursts) if on_bursts else 0)

    return database.writing(write)


def history(database: Database, users: Sequence[str] | None = None) -> list[Verdict]:
    return [Verdict(**row | {"at": native(row["at"])}) for row in database.read("source/verdicts/history", users=users)]


def unknown_users(database: Database, ids: Sequence[str]) -> set[str]:
    return set(ids) - set(database.one("source/verdicts/known_users", ids=sorted(set(ids)))["ids"])


def ring_members(database: Database, ring: str) -> list[str]:
    return sorted(database.one("source/verdicts/ring_members", id=ring)["ids"])


def standing(database: Database, ratings: Ratings) -> tuple[Mask, Mask | None]:
    """Which users are frauds, and which rows are vouched for, by each user's latest verdict."""
    verdicts = database.read("source/verdicts/standing")
    users = find(ratings.user_ids, [row["user"] for row in verdicts])
    present = [(int(user), row) for user, row in zip(users, verdicts, strict=True) if user >= 0]
    frauds = np.zeros(ratings.n_users, dtype=bool)
    frauds[[user for user, row in present if row["verdict"] == "fraud"]] = True
    covered = [_covered(user, row, ratings) for user, row in present if row["verdict"] == "honest" and row["services"]]
    if not covered:
        return frauds, None
    vouched = np.zeros(len(ratings), dtype=bool)
    vouched[as_frame(ratings).join(pl.concat(covered), on=[*IDENTITY, "score"], how="semi")["row"].to_numpy()] = True
    return frauds, vouched


def _covered(user: int, row: Row, ratings: Ratings) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "user": np.full(len(row["services"]), user, dtype=np.int32),
            "service": find(ratings.service_ids, row["services"]).astype(np.int32),
            "time": np.array(row["times"], dtype=float),
            "score": np.array(row["scores"], dtype=float),
        }
    )


def _identify(verdict: Verdict) -> str:
    """The same for the same decision, so that importing a file twice changes nothing."""
    decision = [verdict.user, verdict.verdict, verdict.by, verdict.at.timestamp()]
    return hashlib.sha256(json.dumps(decision).encode()).hexdigest()[:32]


def _as_row(key: str, verdict: Verdict, rated: pl.DataFrame | None) -> Row:
    row = {"id": key, **vars(verdict)}
    if verdict.verdict == "honest" and rated is not None:
        columns = {"ratedServices": "service", "ratedTimes": "time", "ratedScores": "score"}
        row |= {name: rated[column].to_list() for name, column in columns.items()}
    return row
