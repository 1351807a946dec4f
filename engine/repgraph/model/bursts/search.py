"""Stage 2: find crowds that push one service. Each needs a second witness: the established raters, or time."""

import numpy as np

from repgraph.model.bursts.crowds import Crowd
from repgraph.model.bursts.newcomers import newcomer_crowds
from repgraph.model.bursts.windows import window_crowds
from repgraph.model.market.consensus import Panel
from repgraph.model.settings import Settings
from repgraph.values.ratings import Mask

MAX_WAVES = 5
"""A service that was hit is searched again, up to this many times in all."""


def find_bursts(panel: Panel, counted: Mask, settings: Settings) -> list[Crowd]:
    """Search the `counted` rows. No row is in two crowds."""
    counted, found = counted.copy(), []
    for scan in (newcomer_crowds, window_crowds):
        searched = counted.copy()
        for _ in range(MAX_WAVES):
            crowds = list(scan(panel, searched, settings))
            if not crowds:
                break
            hit = np.zeros(panel.n_services, dtype=bool)
            for crowd in crowds:
                counted[crowd.rows] = False
                hit[panel.service[crowd.rows]] = True
            found += crowds
            # The usual share of newcomers is learnt from all services.
            searched = counted.copy() if scan is newcomer_crowds else counted & hit[panel.service]
    return found
