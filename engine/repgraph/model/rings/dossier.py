"""The suspects' ratings, and all ratings of their targets: what the ring search has fetched to the driver so far."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from repgraph.model.links.parties import NO_PARTY, Parties
from repgraph.model.market.arrays import distinct
from repgraph.model.market.history import History
from repgraph.model.market.market import Market
from repgraph.model.market.norms import activity_band
from repgraph.model.market.rows import BY_CLEARED, BY_GUEST, VOUCHED, Rows
from repgraph.shards.backend import Sharded
from repgraph.values.ratings import Floats, Indices
from repgraph.values.spans import offsets, run_starts, stretched

UNFETCHED = -1


class Dossier:
    """It fetches what it lacks. Users are numbered as they turn up, so that it holds no value for every user.

    Its arrays grow, and are longer than what they hold. So read them after the call that fetches, and only by index.
    """

    def __init__(self, market: Market, parties: Sharded[Parties] | None = None) -> None:
        self.market, self.norms, self.parties = market, market.norms, parties
        self.account, self.activity, self.band, self._first_given, self._scratch = np.zeros((5, 0), dtype=np.intp)
        """Per user: their index among all users, their number of ratings, and its band."""
        self.guest, self.cleared = np.zeros((2, 0), dtype=bool)
        self._accounts, self._numbers = np.zeros((2, 0), dtype=np.intp)
        """Everyone's index in order, and their number here."""

        self.user, self.party = np.zeros((2, 0), dtype=np.intp)
        """Per row of a fetched service, as are the next four."""
        self.value, self.time = np.zeros((2, 0))
        self.grade, self.vouched = np.zeros(0, dtype=np.int8), np.zeros(0, dtype=bool)
        self._first_row, self._n_rows = np.full(len(self.norms.raters), UNFETCHED), 0

        self._given_service, self._given_value, self._n_given = np.zeros(0, dtype=np.intp), np.zeros(0), 0

    def admit(self, accounts: Indices) -> Indices:
        """The numbers of the users with these indices. Their ratings are fetched."""
        users = self._numbered(accounts)
        self.fetch_users(users)
        return users

    def rows_of_services(self, services: Indices) -> tuple[Indices, Indices]:
        """Their rows, and for each row the place of its service in `services`."""
        self.fetch_services(services)
        sizes = self.norms.raters[services]
        return stretched(self._first_row[services], sizes), np.repeat(np.arange(len(services)), sizes)

    def given_by(self, users: Indices) -> tuple[Indices, Floats]:
        """The service and the value of all their ratings, user by user."""
        self.fetch_users(users)
        rows = stretched(self._first_given[users], self.activity[users])
        return self._given_service[rows], self._given_value[rows]

    def lines(self, users: Indices) -> Indices:
        """A small number that stands for each user in a list with repeats. It costs no sort and no pass over all."""
        self._scratch[users] = np.arange(len(users))
        return self._scratch[users]

    def late_swings_beside(self, services: Indices) -> tuple[float, float]:
        """The sum and the number of all other services' `History.late_swings`."""
        swings, in_all = self._late_swings
        total, count = in_all - swings[:, services].sum(axis=1)
        return float(total), float(count)

    @cached_property
    def _late_swings(self) -> tuple[Floats, Floats]:
        noise = self.norms.prior.noise * self.norms.scale.width
        swings = np.concatenate(self.market.histories.fetch(History.late_swings, noise))
        swings = np.array([np.nan_to_num(swings), ~np.isnan(swings)])
        return swings, swings.sum(axis=1)

    def fetch_users(self, users: Indices) -> None:
        if not len(wanted := users[self._first_given[users] == UNFETCHED]):
            return
        accounts = distinct(self.account[wanted])
        rows, wanted = self.market.ratings_by(accounts), self._numbered(accounts)
        firsts = rows.at(run_starts(rows.user))
        self._describe(self._numbered(firsts.user), firsts)
        self._first_given[wanted] = self._n_given + offsets(self.activity[wanted])[:-1]
        self._given_service = extended(self._given_service, self._n_given, rows.service)
        self._given_value = extended(self._given_value, self._n_given, self.norms.scale.to_unit(rows.score))
        self._n_given += len(rows)

    def fetch_services(self, services: Indices) -> None:
        if not len(wanted := services[self._first_row[services] == UNFETCHED]):
            return
        wanted = distinct(wanted)
        shards = self.market.holding(wanted)
        parties = self.parties.only(shards) if self.parties else None
        pieces, party = zip(*self.market.histories.only(shards).fetch(_of_services, parties, wanted), strict=True)
        rows, held = Rows.joined(pieces), self._n_rows
        user = self._numbered(rows.user)
        self._describe(user, rows)
        self._first_row[wanted] = held + offsets(self.norms.raters[wanted])[:-1]
        self.user, self.party = extended(self.user, held, user), extended(self.party, held, np.concatenate(party))
        self.value = extended(self.value, held, self.norms.scale.to_unit(rows.score))
        self.time, self.grade = extended(self.time, held, rows.time), extended(self.grade, held, rows.grade)
        self.vouched = extended(self.vouched, held, rows.has(VOUCHED))
        self._n_rows += len(rows)

    def _describe(self, user: Indices, rows: Rows) -> None:
        self.activity[user], self.band[user] = rows.opinions, activity_band(rows.opinions)
        self.guest[user], self.cleared[user] = rows.has(BY_GUEST), rows.has(BY_CLEARED)

    def _numbered(self, accounts: Indices) -> Indices:
        """Those who are new get the next numbers, and are taken to have no rating until one is seen."""
        ordered, place = np.unique(accounts, return_inverse=True)
        at, known = np.searchsorted(self._accounts, ordered), len(self._accounts)
        is_new = at == known
        is_new[~is_new] = self._accounts[at[~is_new]] != ordered[~is_new]
        numbers = known + np.cumsum(is_new) - 1
        numbers[~is_new] = self._numbers[at[~is_new]]
        if len(new := ordered[is_new]):
            self._accounts = np.insert(self._accounts, at[is_new], new)
            self._numbers = np.insert(self._numbers, at[is_new], numbers[is_new])
            self.account = extended(self.account, known, new)
            self._first_given = padded(self._first_given, self.account, UNFETCHED)
            columns = self.activity, self.band, self._scratch, self.guest, self.cleared
            self.activity, self.band, self._scratch, self.guest, self.cleared = (
                padded(each, self.account, 0) for each in columns
            )
        return np.asarray(numbers[place])


def extended(column: NDArray[Any], held: int, more: NDArray[Any]) -> NDArray[Any]:
    """With `more` after its first `held` values. It doubles when it is full, so that growing takes linear time."""
    if held + len(more) > len(column):
        longer = np.zeros(max(held + len(more), 2 * len(column)), dtype=column.dtype)
        longer[:held], column = column[:held], longer
    column[held : held + len(more)] = more
    return column


def padded(column: NDArray[Any], like: NDArray[Any], value: int) -> NDArray[Any]:
    """As long as another, which has grown."""
    return column if len(column) == len(like) else np.pad(column, (0, len(like) - len(column)), constant_values=value)


def _of_services(history: History, parties: Parties | None, services: Indices) -> tuple[Rows, Indices]:
    rows = history.rows.at(history.rows_of(services))
    return rows, np.full(len(rows), NO_PARTY) if parties is None else parties.among(rows)
