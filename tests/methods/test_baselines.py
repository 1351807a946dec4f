"""The mean, TrustWS and the fixed window."""

import numpy as np

from repgraph.methods import trustws, window
from repgraph.methods.mean import mean
from tests.methods.samples import table


def test_mean():
    ratings = table([("ann", "cafe", 1, 0), ("ann", "cafe", 4, 1), ("bob", "cafe", 5, 0), ("bob", "inn", 2, 0)])
    np.testing.assert_array_equal(mean(ratings).reputation, [4.5, 2])


def test_trustws_is_the_balance_of_positive_and_negative():
    given = {"a": [5, 4, 4, 1, 3], "b": [3, 3], "c": [2]}
    ratings = table([(user, service, score) for service in given for user, score in enumerate(given[service])])
    np.testing.assert_allclose(trustws.trustws(ratings).reputation, [4, 3, 1])
    np.testing.assert_allclose(trustws.trustws(ratings, trustws.Settings(neutral=0.75)).reputation, [7 / 3, 1, 1])


def test_the_window_ends_at_each_services_latest_rating():
    ratings = table([("a", "cafe", 1, 0), ("b", "cafe", 4, 70), ("c", "cafe", 5, 100), ("a", "inn", 2, 3)])
    np.testing.assert_array_equal(window.window(ratings).reputation, [4.5, 2])
    np.testing.assert_array_equal(window.window(ratings, window.Settings(days=7)).reputation, [5, 2])


def test_undated_ratings_count_only_where_there_are_no_others():
    scores = window.window(table([("a", "cafe", 1, np.nan), ("b", "cafe", 4, 0), ("a", "inn", 2, np.nan)]))
    np.testing.assert_array_equal(scores.reputation, [4, 2])
    assert "without a time (2)" in scores.notes[0]
