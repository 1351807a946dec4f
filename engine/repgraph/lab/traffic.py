"""Ratings as they would reach a live marketplace: ordinary ones, rings and review bombs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import count

import numpy as np

from repgraph.values.ratings import DAY, Indices, Ratings

NEWCOMERS = 0.1
"""The share of ordinary ratings that come from a new account."""
TARGET_RATERS = 60
"""Attackers choose services with about this many raters."""


@dataclass(frozen=True)
class Arrival:
    user: str
    service: str
    score: float

    def as_posted(self) -> dict[str, object]:
        """For `POST /v1/ratings`, dated now."""
        return {"user": self.user, "service": self.service, "score": self.score, "at": datetime.now(UTC).isoformat()}


@dataclass(frozen=True)
class Attack:
    summary: str
    accounts: list[str]
    targets: list[str]
    arrivals: list[Arrival]


class Traffic:
    """Goes on where `past` ends. New accounts' ids start with `prefix`, and no service is attacked twice."""

    def __init__(self, past: Ratings, seed: int = 0, prefix: str = "new") -> None:
        self._past, self._rng = past, np.random.default_rng(seed)
        self._names = (f"{prefix}-{number:05}" for number in count(1))
        self._spared = np.ones(past.n_services, dtype=bool)
        self._means = past.service_means()

    def ordinary(self) -> Arrival:
        """Services are as popular and as well liked, and users as active, as they were."""
        past = self._past
        said, rater = self._rng.integers(len(past), size=2)
        user = next(self._names) if self._rng.random() < NEWCOMERS else past.user_ids[past.user[rater]]
        return Arrival(user, past.service_ids[past.service[said]], float(past.score[said]))

    def ring(self, accounts: int = 20, targets: int = 5) -> Attack:
        """New accounts give top marks to some poor services."""
        summary = f"{accounts} new accounts praise {targets} poor services"
        return self._attack(summary, self._new(accounts), self._targets(targets, push=1), self._past.scale.high)

    def bomb(self, accounts: int = 80, *, aged: bool = False) -> Attack:
        """Accounts give one good service the lowest mark. `aged` ones have rated before."""
        past = self._past
        names = past.user_ids[self._rng.choice(past.n_users, accounts, False)].tolist() if aged else self._new(accounts)
        summary = f"{accounts} {'established' if aged else 'new'} accounts bury one good service"
        return self._attack(summary, names, self._targets(1, push=-1), past.scale.low)

    def _new(self, accounts: int) -> list[str]:
        return [next(self._names) for _ in range(accounts)]

    def _targets(self, number: int, push: int) -> Indices:
        """Of the services that have room to move, those nearest to the usual size."""
        has_room = self._spared & (push * (np.nanmedian(self._means) - self._means) > 0)
        distance = np.where(has_room, np.abs(self._past.service_degree - TARGET_RATERS), np.inf)
        targets = np.argsort(distance, kind="stable")[:number]
        self._spared[targets] = False
        return targets

    def _attack(self, summary: str, accounts: list[str], targets: Indices, score: float) -> Attack:
        services = self._past.service_ids[targets].tolist()
        arrivals = [Arrival(user, service, score) for user in accounts for service in services]
        return Attack(summary, accounts, services, [arrivals[row] for row in self._rng.permutation(len(arrivals))])


@dataclass(frozen=True)
class Programme:
    """A stream of ordinary ratings, with rings and bombs in turn. Times are in seconds."""

    length: int = 900
    ordinary_per_second: int = 1
    attack_per_second: int = 10
    first_attack: int = 5
    between_attacks: int = 90

    def seconds(self, traffic: Traffic) -> Iterator[tuple[list[Arrival], Attack | None]]:
        """For each second, its ratings and the attack that starts in it."""
        waiting: list[Arrival] = []
        starts = range(self.first_attack, self.length, self.between_attacks)
        for second in range(self.length):
            attack = None
            if second in starts:
                attack = traffic.bomb() if starts.index(second) % 2 else traffic.ring()
                waiting += attack.arrivals
            hostile, waiting = waiting[: self.attack_per_second], waiting[self.attack_per_second :]
            yield [*(traffic.ordinary() for _ in range(self.ordinary_per_second)), *hostile], attack


def up_to_now(ratings: Ratings) -> Ratings:
    """The same history, moved by whole days so that it ended within the last one."""
    shift = (datetime.now(UTC).timestamp() - float(np.nanmax(ratings.time))) // DAY * DAY
    volumes = {
        service: {start + shift: volume for start, volume in periods.items()}
        for service, periods in ratings.volumes.items()
    }
    return replace(ratings, time=ratings.time + shift, volumes=volumes)
