from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.errors import UsageError
from repgraph.lab.marketplace import DENSE, SPARSE, START, Shape, marketplace
from repgraph.lab.shapes import CLIFFS, heavy_tailed
from repgraph.values.ratings import DAY


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.integers(2, 40), st.integers(2, 40), st.floats(0, 1), st.integers(0, 99))
def test_every_size_is_met_with_distinct_sorted_pairs(users, services, fill, seed):
    fewest = max(users, services)
    wanted = fewest + round(fill * (users * services - fewest))
    ratings = marketplace(Shape(users=users, services=services, ratings=wanted, described=True), seed).ratings
    assert (ratings.n_users, ratings.n_services, len(ratings)) == (users, services, wanted)
    assert (np.diff(ratings.pair) > 0).all()
    assert min(ratings.user_degree.min(), ratings.service_degree.min()) >= 1
    assert set(ratings.score) <= {1, 2, 3, 4, 5}
    assert START <= ratings.time.min() <= ratings.time.max() <= START + SPARSE.days * DAY


def test_the_seed_decides_everything():
    first, again, other = (marketplace(seed=seed).ratings for seed in (1, 1, 2))
    for column in ("pair", "score", "time"):
        assert np.array_equal(getattr(first, column), getattr(again, column))
        assert not np.array_equal(getattr(first, column), getattr(other, column))


@pytest.mark.parametrize(("low", "high"), [(1, 5), (-10, 10)])
def test_true_quality_is_what_many_honest_raters_give(low, high):
    market = marketplace(Shape(users=30_000, services=30, ratings=120_000, popularity_tail=0, low=low, high=high))
    error = (market.ratings.service_means() - market.quality) / (high - low)
    assert np.abs(error).max() < 0.015
    assert abs(error.mean()) < 0.003


def test_activity_and_popularity_are_heavy_tailed():
    ratings = marketplace().ratings
    for degree in (ratings.user_degree, ratings.service_degree):
        assert degree.max() > 8 * np.median(degree)


def test_users_join_over_time_and_rate_in_sittings():
    ratings = marketplace(DENSE).ratings
    joined = np.full(ratings.n_users, np.inf)
    np.minimum.at(joined, ratings.user, ratings.time)
    assert 0.3 < (joined > START + DENSE.days * DAY / 2).mean() < 0.7
    assert len(set(zip(ratings.user, ratings.time // DAY, strict=True))) < len(ratings) / 4


def test_aspects_follow_the_overall_rating_and_have_blanks():
    ratings = marketplace(replace(SPARSE, aspects=("speed", "care"))).ratings
    assert list(ratings.aspects) == ["care", "speed"]
    rated = ~np.isnan(ratings.aspects["speed"])
    assert rated.mean() == pytest.approx(0.9, abs=0.01)
    assert 0.6 < np.corrcoef(ratings.score[rated], ratings.aspects["speed"][rated])[0, 1] < 0.95


def test_describing_services_changes_no_rating():
    shape = Shape(users=2_000, services=4_500, ratings=20_000)
    plain, market = marketplace(shape).ratings, marketplace(replace(shape, described=True))
    ratings = market.ratings
    assert np.array_equal(plain.score, ratings.score)
    assert list(ratings.service_ids) == sorted(set(ratings.service_ids)) == list(ratings.details)
    slowness = [ratings.details[name].qos["response_time"] for name in ratings.service_ids]
    assert np.corrcoef(slowness, market.quality)[0, 1] < -0.5
    assert sum(sum(periods.values()) for periods in ratings.volumes.values()) > 10 * len(ratings)


@pytest.mark.parametrize("sizes", [{"ratings": 100}, {"users": 10, "services": 10, "ratings": 101}, {"users": 1}])
def test_impossible_sizes_are_refused(sizes):
    with pytest.raises(UsageError, match="must be"):
        Shape(**sizes)


def test_the_heavy_tailed_shape_comes_out_as_asked():
    market = heavy_tailed(200_000, seed=3)
    ratings = market.ratings
    assert (ratings.n_users, ratings.n_services) == (20_000, 2_000)
    assert len(ratings) == pytest.approx(200_000, rel=0.002)
    assert ratings.is_latest.all()
    assert set(market.ring) == {-1, 0, 1, 2, 3}


@pytest.mark.parametrize(
    ("name", "measure", "size"),
    [
        ("popular-service", lambda market: market.ratings.service_degree.max(), 10_000),
        ("prolific-user", lambda market: market.ratings.user_degree.max(), 1_000),
        ("one-rating-each", lambda market: (market.ratings.user_degree == 1).sum(), 10_000),
        ("huge-ring", lambda market: (market.ring == 0).sum(), 50),
        ("dense-block", lambda market: (market.ratings.user_degree == 200).sum(), 200),
    ],
)
def test_each_cliff_has_its_extreme(name, measure, size):
    market = CLIFFS[name](10_000, 0)
    assert measure(market) == size
    assert (np.diff(market.ratings.pair) > 0).all()
