"""Find the crowds that push one service: ratings of one kind, in a stretch of any length, beyond what is usual."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from repgraph.model.bursts.crowds import Crowd, judge
from repgraph.model.bursts.kinds import Kinds
from repgraph.model.bursts.screen import restless_services
from repgraph.model.bursts.stretches import stretches
from repgraph.model.market.arrays import DECIMALS, among, distinct
from repgraph.model.market.history import History
from repgraph.model.market.market import Market
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.settings import Settings
from repgraph.values.ratings import Indices


class BurstSearch:
    """It can be asked again once rings have taken other users, and then looks only at what they changed."""

    def __init__(self, market: Market, taken: Indices, settings: Settings) -> None:
        """The ratings of the sorted `taken` users are left out."""
        self._histories, self._taken = market.histories, taken
        self._searched = self._histories.map(Searched.of, Kinds.of(market), taken, settings)
        self.crowds = self._fetched()
        """In order of service. No rating is in two."""

    def narrow(self, taken: Indices) -> None:
        if len(changed := np.setxor1d(taken, self._taken, assume_unique=True)):
            self._searched, self._taken = self._searched.map(Searched.again, self._histories, taken, changed), taken
            self.crowds = self._fetched()

    def _fetched(self) -> list[Crowd]:
        return [crowd for crowds in self._searched.fetch(Searched.crowds) for crowd in crowds]


@dataclass(frozen=True, eq=False)
class Searched:
    """One shard's restless services, each with its evidence and its crowds."""

    kinds: Kinds
    settings: Settings
    unrest: dict[int, float]
    found: dict[int, list[Crowd]]

    @classmethod
    def of(cls, history: History, kinds: Kinds, taken: Indices, settings: Settings) -> Searched:
        unrest = restless_services(history, kinds, ~np.isin(history.rows.user, taken, kind="table"), settings)
        return cls(kinds, settings, unrest, {})._searching(history, np.array(list(unrest), dtype=np.intp), taken)

    def again(self, history: History, taken: Indices, changed: Indices) -> Searched:
        rows = history.rows.at(history.rows_of(np.array(list(self.unrest), dtype=np.intp)))
        return self._searching(history, distinct(rows.service[among(rows.user, changed)]), taken)

    def crowds(self) -> list[Crowd]:
        return [crowd for service in sorted(self.found) for crowd in self.found[service]]

    def _searching(self, history: History, services: Indices, taken: Indices) -> Searched:
        places = history.rows_of(services)
        places = places[~among(history.rows.user[places], taken)]
        each = np.split(places, np.searchsorted(history.rows.service[places], services[1:]))
        found = {
            service: list(self._waves(history, service, own))
            for service, own in zip(services.tolist(), each, strict=False)
        }
        return replace(self, found=self.found | found)

    def _waves(self, history: History, service: int, places: Indices) -> Iterator[Crowd]:
        """The crowd that matters most, and then the next among the ratings that are left."""
        for _ in range(FULL_SAY):
            if len(places) <= self.settings.min_group:
                return
            rows = history.rows.at(places)
            candidates = stretches(rows, history.moment[places], self.kinds, self.settings)
            judged = (judge(self.kinds, each, self.unrest[service], self.settings) for each in candidates)
            crowds = [crowd for crowd in judged if crowd]
            if not crowds:
                return
            yield (crowd := max(crowds, key=lambda crowd: round(crowd.fit, DECIMALS)))
            places = places[~among(rows.user, np.sort(crowd.rows.user))]
