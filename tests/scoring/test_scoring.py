import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph import Ratings, Scale, score_ratings
from repgraph.scoring import Exclusions
from repgraph.scoring.registry import METHODS
from tests.helpers import small_market

rows = st.lists(
    st.tuples(
        st.integers(0, 12), st.integers(0, 4), st.integers(-2, 3), st.integers(0, 90).map(lambda day: day * 864e2)
    ),
    min_size=1,
    max_size=60,
)


def assert_steps_add_up(scored):
    total = scored.means.copy()
    for step in scored.scores.steps:
        np.add.at(total, step.services, step.shifts)
    has_score = ~np.isnan(scored.scores.reputation + scored.means)
    assert total[has_score] == pytest.approx(scored.scores.reputation[has_score], abs=1e-9)
    if scored.method in ("robust", "mean"):  # these name a cause for every move
        assert "method" not in {step.cause for step in scored.scores.steps}


def at_random(ratings, seed, share):
    random = np.random.default_rng(seed)
    return Exclusions(random.random(len(ratings)) < share, random.random(ratings.n_users) < share)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=20)
@given(rows, st.integers(0, 99), st.sampled_from([0, 0.2]))
def test_each_services_steps_sum_to_its_reputation(method, rows, seed, share):
    ratings = Ratings.of(*zip(*rows, strict=True), scale=Scale(-2, 3))
    assert_steps_add_up(score_ratings(ratings, method, exclusions=at_random(ratings, seed, share)))


@settings(max_examples=8)
@given(st.integers(0, 99), st.sampled_from([0, 0.05]))
def test_they_do_so_beside_a_ring_verdicts_and_blocks(seed, share):
    ratings = small_market().ratings
    scored = score_ratings(ratings, exclusions=at_random(ratings, seed, share))
    assert "ring" in {step.cause for step in scored.scores.steps}
    assert_steps_add_up(scored)


def test_a_fraud_is_flagged_and_moves_nothing():
    ratings = Ratings.of(["ann", "shill"], ["cafe"] * 2, [2, 5], scale=Scale(1, 5))
    scores = score_ratings(ratings, "mean", exclusions=Exclusions(frauds=np.array([False, True]))).scores
    assert (scores.reputation.tolist(), scores.flagged.tolist(), scores.credibility[1]) == ([2], [False, True], 0)
    assert [(step.cause, step.shifts.tolist()) for step in scores.steps] == [("verdicts", [-1.5])]
