"""Users who rate themselves, where users and services share ids."""

import numpy as np
import polars as pl

from repgraph.ingest.account import Remark
from repgraph.ingest.coding import Coded
from repgraph.ingest.names import PEER
from repgraph.ingest.rows import Rows
from repgraph.support.wording import count
from repgraph.values.ratings import Indices

_SAMPLE_ROWS = 20_000
_BEYOND_CHANCE = 3
_MUTUAL_SHARE = 0.1
"""Peers return at least this share of their ratings, beyond what chance gives."""


def settle_self_ratings(rows: Rows, users: Coded, services: Coded, *, leave_out: bool) -> None:
    """Leave them out if asked. Otherwise tell of them, unless user 7 and film 7 only happen to share a number."""
    is_shared = users.texts.is_in(services.texts.implode()).fill_null(False).to_numpy()
    if not is_shared.any():
        return
    shared = users.texts.filter(is_shared).unique()
    numbers = pl.int_range(len(shared), dtype=pl.Int32, eager=True)
    user_number = np.full(len(is_shared), -1, dtype=np.int32)
    user_number[is_shared] = users.texts.filter(is_shared).replace_strict(shared, numbers).to_numpy()
    service_number = services.texts.replace_strict(shared, numbers, default=-2).fill_null(-2).to_numpy()
    user, service = user_number.take(users.codes), service_number.take(services.codes)
    own = (user == service) & rows.good
    if leave_out:
        rows.leave_out(own, "the user and the service are the same (--no-self-ratings)")
        return
    is_named = "service" in rows.columns and PEER.knows(rows.table.names[rows.columns["service"]])
    selves = shared.gather(np.unique(user[own])).to_frame("id")
    is_mutual = bool(own.any()) and _rate_each_other(user, service, len(shared))
    evidence = int(own.sum()), selves, _own_by_chance(user, service, len(shared)), int(is_mutual)
    rows.notes.append(Remark(_on_self_ratings, (is_named,), evidence))


def _on_self_ratings(is_named: bool, own: int, selves: pl.DataFrame, by_chance: float, mutual: int) -> str | None:
    """Equal numbers are one person if more rate themselves, or each other, than chance explains."""
    are_peers = is_named or mutual or own >= _BEYOND_CHANCE * (by_chance + 1)
    if not own or not (are_peers or not selves["id"].str.contains(r"^\d+$").all()):
        return None
    return (
        f"counted {count(own, 'row')} in which {count(len(selves), 'user')} rated themselves, "
        "going by their ids; --no-self-ratings leaves them out"
    )


def _own_by_chance(user: Indices, service: Indices, ids: int) -> float:
    step = max(1, len(user) // _SAMPLE_ROWS)
    given, received = (np.bincount(side[side >= 0], minlength=ids) for side in (user[::step], service[::step]))
    return step * float(given @ received) / len(user[::step])


def _rate_each_other(user: Indices, service: Indices, ids: int) -> bool:
    user, service = user[:_SAMPLE_ROWS].astype(np.int64), service[:_SAMPLE_ROWS].astype(np.int64)
    answerable = (user >= 0) & (service >= 0) & (user != service) & np.isin(service, user)
    user, service = user[answerable], service[answerable]

    def mutual(rated: Indices) -> int:
        return int(np.count_nonzero(np.isin(rated * ids + user, user * ids + rated) & (rated != user)))

    shuffled = np.random.default_rng(0).permutation(service)
    return mutual(service) > _BEYOND_CHANCE * (mutual(shuffled) + 1) + _MUTUAL_SHARE * len(user)
