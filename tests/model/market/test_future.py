import time
from dataclasses import replace

import numpy as np
import pytest

from repgraph.scoring import score_ratings
from repgraph.values.ratings import DAY
from tests.model.markets import honest


@pytest.mark.parametrize("years", [1, 75])
def test_a_time_in_the_future_is_an_unknown_time(years):
    ratings, slipped = honest()[0].ratings, np.arange(len(honest()[0].ratings)) % 10_000 == 7

    def scores(moment):
        moved = replace(ratings, time=np.where(slipped, moment, ratings.time))
        return score_ratings(moved, overrides={"half_life_days": 180}).scores

    future, unknown = scores(time.time() + years * 365 * DAY), scores(np.nan)
    np.testing.assert_array_equal(future.reputation, unknown.reputation)
    np.testing.assert_array_equal(future.trend, unknown.trend)
    assert list(future.notes) == ["The time of 3 ratings is in the future, and is taken as unknown."]
    assert not unknown.notes
