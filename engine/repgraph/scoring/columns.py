"""Scores as named columns: what is published on the nodes, and what is written to files."""

from collections import defaultdict
from typing import Any

import numpy as np

from repgraph.scoring.naming import Names
from repgraph.scoring.scored import Scored

Columns = dict[str, Any]
"""Property name -> an array or a list with an entry per node. NaN and None stand for no value."""

FACET_PREFIX = "reputation_"
"""Before the name of an aspect or an attribute, in the property that holds a service's reputation for it."""


def user_columns(scored: Scored, names: Names) -> Columns:
    scores = scored.scores
    ring_ids = np.full(scored.ratings.n_users, None, dtype=object)
    for ring, name in zip(scores.rings, names.rings, strict=True):
        ring_ids[ring.members] = name
    codes: dict[int, dict[str, None]] = defaultdict(dict)
    for reason in scores.reasons:
        codes[reason.user][reason.code] = None
    reasons: list[list[str]] = [[]] * scored.ratings.n_users
    for user, fired in codes.items():
        reasons[user] = list(fired)
    return {
        "id": scored.ratings.user_ids,
        "credibility": scores.credibility,
        "raw": scores.raw,
        "flagged": scores.flagged,
        "ringId": ring_ids,
        "reasons": reasons,
        "ratingCount": scored.services_per_user,
        **{signal.name: signal.values for signal in scores.user_signals},
    }


def service_columns(scored: Scored) -> Columns:
    scores = scored.scores
    unknown = np.full(scored.ratings.n_services, np.nan)
    low, high = scores.interval or (unknown, unknown)
    return {
        "id": scored.ratings.service_ids,
        "reputation": scores.reputation,
        "ratingCount": scored.raters_per_service,
        "reputationLow": low,
        "reputationHigh": high,
        "meanRating": scored.means,
        "trend": unknown if scores.trend is None else scores.trend,
        **{FACET_PREFIX + name: values for name, values in {**scores.aspects, **scores.attributes}.items()},
        **{signal.name: signal.values for signal in scores.service_signals},
    }
