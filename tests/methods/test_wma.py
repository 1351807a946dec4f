from dataclasses import replace

import pytest

from repgraph.methods.wma import Settings, wma
from repgraph.values.ratings import Ratings, Scale

RATINGS = Ratings.of("abcd" * 2, "sssstttt", [1, 1, 1, 0] * 2, [0] * 4 + [1] * 4, scale=Scale(0, 1))


def test_two_rounds_by_hand():
    right = wrong = 1.0
    for _ in range(2):
        prediction = 3 * right / 4
        right, wrong = right * (1 - (1 - prediction) / 2), wrong * (1 - prediction / 2)
        right, wrong = (4 * weight / (3 * right + wrong) for weight in (right, wrong))
    scores = wma(RATINGS)
    assert scores.raw == pytest.approx([right, right, right, wrong])
    assert scores.reputation == pytest.approx([3 * right / 4] * 2)
    assert scores.flagged.tolist() == [False, False, False, True]


def test_with_no_penalty_it_is_the_mean():
    assert wma(RATINGS, Settings(beta=1)).reputation == pytest.approx(RATINGS.service_means())


def test_vouched_ratings_cost_no_weight():
    assert wma(replace(RATINGS, vouched=RATINGS.user == 3)).raw[3] == 1
