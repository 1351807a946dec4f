"""What a shard's records and the findings come to: each user's credibility, and each rating's weight."""

import numpy as np

from repgraph.model.credibility.records import MEANINGS, Records
from repgraph.model.market.panel import Panel
from repgraph.shards.scores import UserScores
from repgraph.values.ratings import Floats, Indices
from repgraph.values.scores import Signal

FLOOR = 0.1
"""The odds of a user who is not flagged never fall below this, and those of a flagged user stay below a fifth of it."""


def user_scores(panel: Panel, records: Records, kept: Floats, innocence: Floats, accused: Indices) -> UserScores:
    flagged = np.zeros(panel.n_users, dtype=bool)
    flagged[accused] = True
    odds, heard = records.odds, np.minimum(panel.heard(kept), innocence)
    odds = np.where(flagged, FLOOR / 5 * odds / (1 + odds), FLOOR + (1 - FLOOR) * odds * heard)
    signals = [
        *(Signal(name, MEANINGS[name], values) for name, values in records.factors.items()),
        Signal("heard", "1 unless some of the ratings are held back, as in a burst or a doubtful group", heard),
        *records.further,
    ]
    return UserScores(odds / (1 + odds), odds, flagged, signals)


def rating_weights(panel: Panel, records: Records, kept: Floats, innocence: Floats) -> Floats:
    """Per row: twice the credibility that its rater has from their other ratings, times what the findings left of it.

    How far a rating is from the others plays no part, or dissent would be silenced. Nor does independence, or
    attackers could silence a service's admirers by copying them.
    """
    odds = panel.weighted(panel.with_copies(records.care_elsewhere), (1 - FLOOR) * records.standing)
    odds += FLOOR
    weight = np.minimum(kept, innocence.take(panel.user))
    weight *= 2 * odds / (1 + odds)
    return np.asarray(np.maximum(weight, panel.vouched, out=weight))
