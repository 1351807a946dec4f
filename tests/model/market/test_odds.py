import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import power_divergence

from repgraph.model.market import odds
from repgraph.model.market.grades import GRADES, grade_of


def test_without_drift_the_excess_is_half_the_g_statistic(monkeypatch):
    monkeypatch.setattr(odds, "DRIFT", 0)
    table = np.array([[18, 2], [10, 30]])
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
    statistic = power_divergence(table.ravel(), expected.ravel(), lambda_="log-likelihood").statistic
    assert odds.excess(18, 20, 0.25, 40) == pytest.approx(statistic / 2)


def test_no_sample_turns_a_small_difference_into_a_finding():
    assert odds.excess(350_000, 1_000_000, 0.3, 1_000_000) < 1


@given(st.lists(st.floats(-50, 50), min_size=1, max_size=6))
def test_the_best_explanation_prevails(evidence):
    assert min(evidence) - np.log(len(evidence)) - 1e-9 <= odds.against_all(*evidence) <= min(evidence) + 1e-9


def test_weight_fades_without_a_cliff():
    weight = odds.fade(np.linspace(-5, 20, 251), 12)
    assert (weight[0], weight[-1]) == (1, 0)
    assert -0.013 < np.diff(weight).min() <= np.diff(weight).max() <= 0


@pytest.mark.parametrize("steps", [1, 4, 9, 10, 12, 20, 100])
def test_mirrored_ratings_have_mirrored_grades(steps):
    marks = np.arange(steps + 1)
    np.testing.assert_array_equal(grade_of(marks / steps), GRADES - 1 - grade_of((steps - marks) / steps))
