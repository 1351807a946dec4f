import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.lab import metrics


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.tuples(st.integers(0, 4), st.booleans()), min_size=1, max_size=20))
def test_auc_counts_pairs(users):
    pairs = [(bad < good) + (bad == good) / 2 for bad, fraud in users if fraud for good, other in users if not other]
    credibility, fraud = map(np.array, zip(*users, strict=True))
    assert metrics.auc(credibility / 4, fraud) == (pytest.approx(np.mean(pairs)) if pairs else None)


@pytest.mark.parametrize(
    ("found", "f1"),
    [
        ([1, 1, 0, 0, -1], 1),
        ([0, 0, 0, 0, -1], 2 / 3),
        ([0, 1, 2, 2, -1], (2 / 3 + 1) / 2),
        ([0, 0, -1, -1, 0], 0.4),
        ([-1, -1, -1, -1, -1], 0),
    ],
)
def test_ring_f1_charges_for_merging_splitting_and_bystanders(found, f1):
    assert metrics.ring_f1(np.array(found), np.array([0, 0, 1, 1, -1])) == pytest.approx(f1)


def test_a_move_the_wrong_way_is_damage_too():
    assert metrics.share_of_move(np.array([0.5, -0.5, np.nan]), np.array([1, 1, 9.0])) == 0.5
    assert metrics.share_of_move(np.zeros(2), np.zeros(2)) is None


def test_backlash_is_the_fall_of_lifted_services():
    assert metrics.backlash(np.array([-0.4, 0.2, -3, -3]), np.array([1, 1, -1, 0])) == pytest.approx(0.2)


def test_unknown_quality_is_left_out():
    quality = np.array([2, 5, np.nan])
    assert metrics.mean_absolute_error(np.array([3, 3, 3.0]), quality) == 1.5
    assert metrics.coverage(np.ones(3), np.full(3, 4.0), quality) == 0.5
