"""A marketplace with something of everything, and what it means for two runs on it to agree."""

from functools import cache

import numpy as np
import pytest

from repgraph.lab.attacks import Bomb, Ring
from repgraph.lab.marketplace import Shape, marketplace
from repgraph.lab.planting import plant
from repgraph.scoring.registry import METHODS

SHARDED = [name for name, method in METHODS.items() if method.sharded]


@cache
def attacked_market():
    """Planted accounts get ids among the others', so their rings span any ranges of users."""
    shape = Shape(users=900, services=80, ratings=7_000, aspects=("speed", "support"))
    attacks = Ring(accounts=20, lift=5, raters=(15, 80)), Ring(accounts=25, lift=0, bury=6, cover=4), Bomb()
    return plant(marketplace(shape, 2), *attacks, seed=2)


def findings(scored):
    """By ids, so that an excerpt compares with the whole."""
    users, scores = scored.ratings.user_ids, scored.scores
    return {
        "flagged": users[scores.flagged].tolist(),
        "rings": [
            (ring.code, users[ring.members].tolist(), [(each.service, each.direction) for each in ring.targets])
            for ring in scores.rings
        ],
        "bursts": [
            (each.code, each.service, each.start, each.end, users[each.raters].tolist()) for each in scores.bursts
        ],
        "reasons": [(users[each.user], each.code, each.ring, each.burst) for each in scores.reasons],
        "steps": [(step.cause, step.finding, step.subject, step.services.tolist()) for step in scores.steps],
        "notes": list(scores.notes),
        "counts": (scored.n_ratings, scored.n_users, scores.iterations),
    }


def assert_same_findings(found, expected):
    assert findings(found) == findings(expected)
    for one, other in zip(found.scores.steps, expected.scores.steps, strict=True):
        np.testing.assert_allclose(one.shifts, other.shifts, rtol=0, atol=1e-9)
    for kind in ("rings", "bursts", "reasons"):
        for one, other in zip(getattr(found.scores, kind), getattr(expected.scores, kind), strict=True):
            assert one.numbers == pytest.approx(other.numbers, rel=1e-9, abs=1e-9, nan_ok=True)


def assert_same_columns(found, expected):
    assert list(found) == list(expected)
    for name, column in expected.items():
        if getattr(column, "dtype", None) == np.float64:
            np.testing.assert_allclose(found[name], column, rtol=0, atol=1e-9, err_msg=name)
        else:
            assert list(found[name]) == list(column), name
