import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph.graph.publish.changes import node_changes
from repgraph.graph.publish.tables import as_arrays
from repgraph.graph.publish.tolerance import Tolerance, ranges_of
from repgraph.values.ratings import Scale

USERS = {"raw": np.linspace(2, 50, 1_000), "ratingCount": np.arange(1_000)}
SERVICES = {"reputation_speed": np.zeros(1), "weight": np.array([9_000.0])}
USUAL = Tolerance(0.001, ranges_of(Scale(1, 5), Scale(0, 100), USERS, SERVICES))


def evidence(odds=60.0, targets=2000.0, ring="r-1"):
    return json.dumps([{"ring": ring, "numbers": {"logOdds": odds, "targets": targets}}])


@pytest.mark.parametrize(
    ("name", "published", "near", "far"),
    [
        ("credibility", 0.5, 0.5009, 0.5011),
        ("reputation", 3.0, 3.0039, 3.0041),
        ("reputation", np.nan, np.nan, 3.0),
        ("reputation", 3.0, 3.0, np.nan),
        ("reputation_speed", 30.0, 30.09, 30.11),
        ("raw", 3.0, 3.049, 3.051),
        ("raw", np.inf, np.inf, 3.0),
        ("weight", 4.0, 4.003, 4.005),
        ("ratingCount", 90_000, 90_000, 90_001),
        ("flagged", False, False, True),
        ("ringId", None, None, "r-1"),
        ("reasons", ["erratic"], ["erratic"], ["erratic", "ring-member"]),
        ("stepShifts", [0.1, -0.2], [0.1, -0.203], [0.1, -0.205]),
        ("stepShifts", [0.1], [0.1], [0.1, 0.0]),
        ("evidence", evidence(), evidence(odds=60.05), evidence(odds=60.1)),
        ("evidence", evidence(), evidence(), evidence(targets=2001.0)),
        ("evidence", evidence(), evidence(), evidence(ring="r-2")),
        ("evidence", "{", "{", evidence()),
    ],
)
def test_each_property_has_its_own_range(name, published, near, far):
    def table(values):
        plain = isinstance(published, int | float)
        return as_arrays({"id": ["near", "far"], name: np.array(values) if plain else values})

    assert USUAL.rows_alike(table([published] * 2), table([near, far])).tolist() == [True, False]


def test_an_outlier_does_not_excuse_everyone_else():
    raw = np.append(np.full(999, 2.0), 1e15)
    assert ranges_of(Scale(1, 5), None, {"raw": raw}, {})["raw"] == 20


@given(
    st.sampled_from([0, 0.001, 0.05]),
    st.lists(st.dictionaries(st.sampled_from("abcd"), st.floats(-0.002, 0.002)), max_size=40),
)
def test_small_moves_never_add_up_and_only_large_ones_are_written(share, runs):
    published, exact = as_arrays({"id": [], "credibility": np.zeros(0)}), dict.fromkeys("abcd", 0.5)
    for moves in runs:
        exact |= {id: exact[id] + move for id, move in moves.items()}
        found = as_arrays({"id": list(moves), "credibility": np.array([exact[id] for id in moves])})
        before = dict(zip(*published.values(), strict=True))
        changes = node_changes(published, found, Tolerance(share, USUAL.ranges))
        published = changes.onto(published)
        assert sorted(published["id"]) == sorted(moves)
        assert all(abs(value - exact[id]) <= share for id, value in zip(*published.values(), strict=True))
        assert all(abs(before.get(id, np.inf) - exact[id]) > share for id in changes.written["id"])
        assert set(changes.gone) == before.keys() - moves.keys()
