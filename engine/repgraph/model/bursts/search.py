"""Find the crowds that push one service: ratings of one kind, in a stretch of any length, beyond what is usual."""

from collections.abc import Iterator

import numpy as np

from repgraph.model.bursts.crowds import Crowd, judge
from repgraph.model.bursts.kinds import Kinds
from repgraph.model.bursts.screen import restless_services
from repgraph.model.bursts.stretches import stretches
from repgraph.model.market.arrays import DECIMALS
from repgraph.model.market.panel import Panel
from repgraph.model.market.prior import FULL_SAY
from repgraph.model.settings import Settings
from repgraph.values.ratings import Indices, Mask


class BurstSearch:
    """It can be asked again once rings have taken more ratings, and then looks only at what they changed."""

    def __init__(self, panel: Panel, history: Indices, counted: Mask, settings: Settings) -> None:
        """`history` is each user's number of opinions, and `counted` marks the rows to search."""
        self._panel, self._settings, self._counted = panel, settings, counted
        self._kinds = Kinds(panel, history)
        self._unrest = restless_services(panel, self._kinds, counted, settings)
        self._found = {service: list(self._waves(service)) for service in self._unrest}

    @property
    def crowds(self) -> list[Crowd]:
        """No row is in two."""
        return [crowd for service in sorted(self._found) for crowd in self._found[service]]

    def narrow(self, counted: Mask) -> None:
        changed, self._counted = np.unique(self._panel.service[counted != self._counted]), counted
        self._found |= {service: list(self._waves(service)) for service in self._found.keys() & changed.tolist()}

    def _waves(self, service: int) -> Iterator[Crowd]:
        """The crowd that matters most, and then the next among the ratings that are left."""
        panel = self._panel
        places = np.arange(*panel.service_starts[service : service + 2])
        places = places[self._counted[panel.timeline.rows[places]]]
        for _ in range(FULL_SAY):
            if len(places) <= self._settings.min_group:
                return
            candidates = stretches(panel, self._kinds, places, self._settings)
            judged = (judge(panel, self._kinds, each, self._unrest[service], self._settings) for each in candidates)
            crowds = [crowd for crowd in judged if crowd]
            if not crowds:
                return
            yield (crowd := max(crowds, key=lambda crowd: round(crowd.fit, DECIMALS)))
            places = places[~np.isin(panel.timeline.rows[places], crowd.rows)]
