import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph import Ratings, Scale, UsageError
from repgraph.values.ratings import ratio
from tests.helpers import as_rows

row = st.tuples(st.sampled_from("abc"), st.sampled_from("xy"), st.integers(1, 5), st.sampled_from([None, 0.0, 1.5]))


@given(st.lists(row, min_size=1))
def test_the_last_row_of_a_user_service_and_time_stands_and_the_latest_time_counts(rows):
    users, services, scores, times = zip(*rows, strict=True)
    ratings = Ratings.of(users, services, scores, [math.nan if at is None else at for at in times], scale=Scale(1, 5))
    kept = {(user, service, at): (user, service, score, at) for user, service, score, at in rows}.values()
    latest = {each[:2]: each for each in sorted(kept, key=lambda each: -1 if each[3] is None else each[3])}.values()
    assert set(as_rows(ratings)) == set(kept)
    assert set(as_rows(ratings.latest())) == set(latest)


@pytest.mark.parametrize("text", ["5..1", "1..1", "1-5", "1..inf", "a..b", "1..2..3"])
def test_a_bad_scale_is_refused(text):
    with pytest.raises(UsageError, match="scale"):
        Scale.parse(text)


def test_a_ratio_keeps_its_fractions_beside_a_whole_default():
    assert ratio([1, 1], [2, 0], 0).tolist() == [0.5, 0]


def test_one_score_for_several_services_cannot_rank():
    def verdict(services, scores):
        return Ratings.of("abc", services, scores, scale=Scale(1, 5)).cannot_rank

    assert "Every score is 1" in verdict("xxy", [1, 1, 1])
    assert [verdict("xxy", [1, 2, 1]), verdict("xxx", [1, 1, 1])] == [None, None]
