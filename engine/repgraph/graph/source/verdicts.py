"""Analysts' verdicts: source data with a history, which every method obeys."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from datetime import timedelta

import numpy as np
import polars as pl

from repgraph.config import General
from repgraph.graph.database import Database, Row, Transaction
from repgraph.graph.source import blocklist, burst_verdicts
from repgraph.graph.source.edges import IDENTITY, as_frame, read_edges
from repgraph.graph.state import update_state
from repgraph.graph.wire import native
from repgraph.values.ratings import MICROSECONDS, Mask, Ratings, as_ids, find
from repgraph.values.times import EPOCH
from repgraph.values.verdict import BurstVerdict, Verdict

_VOUCHED = {"ratedServices": "service", "ratedTimes": "time", "ratedScores": "score"}


def record(
    transaction: Transaction, given: Sequence[Verdict | BurstVerdict], settings: General, ruling: str | None = None
) -> dict[str, Verdict | BurstVerdict]:
    """Store verdicts on bursts and on users that exist, and return the new ones by their ids.

    Without a `ruling` that they belong to, each is one of its own.
    """
    verdicts = [verdict for verdict in given if isinstance(verdict, Verdict)]
    on_bursts = [verdict for verdict in given if isinstance(verdict, BurstVerdict)]
    by_id = {_identify(verdict): verdict for verdict in sorted(verdicts, key=lambda verdict: verdict.at)}
    honest = sorted({verdict.user for verdict in verdicts if verdict.verdict == "honest"})
    # An honest verdict vouches for the ratings there are now. Later ones are new evidence.
    edges = read_edges(transaction, as_ids(honest), marks=True).partition_by("user", as_dict=True)
    rated = {honest[position]: own for (position,), own in edges.items()}
    added = _store(
        transaction, [_as_row(id, each, rated.get(each.user)) | {"ruling": ruling} for id, each in by_id.items()]
    )
    if added:
        tops = (stack[-1] for stack in in_force(transaction, honest).values())
        cleared = {blocklist.USER + top["user"]: top["id"] for top in tops if top["verdict"] == "honest"}
        blocklist.lift(transaction, list(cleared), settings, verdicts=cleared)
    new: dict[str, Verdict | BurstVerdict] = {id: verdict for id, verdict in by_id.items() if id in added}
    return new | (burst_verdicts.record(transaction, on_bursts, ruling=ruling) if on_bursts else {})


def undo(
    transaction: Transaction, ruling: str, users: Sequence[str], by: str, at: float, why: str, settings: General
) -> list[Verdict]:
    """Give each user whom the ruling reached the verdict that would stand without it, with what that vouched for."""
    stacks = in_force(transaction, users)
    undone = {user: each for user, stack in stacks.items() for each in stack if each["ruling"] == ruling}
    left = {user: [each for each in stacks[user] if each["ruling"] != ruling][-1:] for user in undone}
    wanted = [*undone.values(), *(each for last in left.values() for each in last)]
    whole = {node["id"]: node for node in transaction.one("source/verdicts/whole", rows=wanted)["verdicts"]}
    restored, rows = [], []
    for user, last in left.items():
        before: Row = whole[last[0]["id"]] if last else {"verdict": "clear"}
        moment = EPOCH + timedelta(seconds=max(at, stacks[user][-1]["at"] + 1 / MICROSECONDS))
        restored.append(Verdict(user, before["verdict"], by, moment, why, undone[user]["ring"]))
        vouched = {name: before[name] for name in _VOUCHED if name in before}
        rows.append(_as_row(_identify(restored[-1]), restored[-1], None) | vouched | {"undoes": ruling})
    _store(transaction, rows)
    unvouched = [each.user for each in restored if each.verdict != "honest"]
    blocklist.reinstate(transaction, [whole[undone[user]["id"]] for user in unvouched], settings)
    return restored


def trail(reader: Database | Transaction, users: Sequence[str]) -> dict[str, list[Row]]:
    """Each user's verdicts, oldest first, with times in epoch seconds, and the `ruling` that each is of or `undoes`."""
    trails = defaultdict(list)
    for verdict in reader.one("source/verdicts/trail", users=sorted(set(users)))["verdicts"] if users else ():
        trails[verdict["user"]].append(verdict)
    return dict(trails)


def in_force(reader: Database | Transaction, users: Sequence[str]) -> dict[str, list[Row]]:
    """The same without undoings and what they undid, for the users who have any left. The last one stands."""
    stacks = {}
    for user, own in trail(reader, users).items():
        undone = {verdict["undoes"] for verdict in own}
        if stack := [verdict for verdict in own if not verdict["undoes"] and verdict["ruling"] not in undone]:
            stacks[user] = stack
    return stacks


def evidence_of(database: Database, user: str, verdict: str) -> str | None:
    """The user's published `evidence` when the verdict was given."""
    found = database.one("source/verdicts/whole", rows=[{"user": user, "id": verdict}])["verdicts"]
    return next((node.get("evidence") for node in found), None)


def history(database: Database, users: Sequence[str] | None = None) -> list[Verdict]:
    return [Verdict(**row | {"at": native(row["at"])}) for row in database.read("source/verdicts/history", users=users)]


def unknown_users(database: Database, ids: Sequence[str]) -> set[str]:
    return set(ids) - set(database.one("source/verdicts/known_users", ids=sorted(set(ids)))["ids"])


def ring_members(database: Database, ring: str) -> list[str]:
    return sorted(database.one("source/verdicts/ring_members", id=ring)["ids"])


def reached_through(reader: Database | Transaction, ring: str) -> list[str]:
    return sorted(reader.one("source/verdicts/reached_through", id=ring)["ids"])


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


def _store(transaction: Transaction, rows: Sequence[Row]) -> set[str]:
    update_state(transaction)  # locks the store's node, so rival imports take turns
    added = set(transaction.one("source/verdicts/record", rows=rows)["added"])
    if added:
        update_state(transaction, revised=True, placement=transaction.mapping.placement)
    return added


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
        row |= {name: rated[column].to_list() for name, column in _VOUCHED.items()}
        if len(marked := rated.filter("blocked")):  # the verdict may lift their marks, and an undoing puts them back
            row |= {"blockedServices": marked["service"].to_list(), "blockedTimes": marked["time"].to_list()}
    return row
