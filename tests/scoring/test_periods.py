from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

from repgraph.lab.attacks import Bomb
from repgraph.lab.planting import plant
from repgraph.scoring import Exclusions, score_ratings
from repgraph.scoring.registry import METHODS
from repgraph.values.ratings import Ratings, Scale
from repgraph.values.times import as_datetime
from repgraph.values.verdict import BurstVerdict
from tests.helpers import small_market

FIVE = Ratings.of("abcdea", "xxxxxy", [1, 2, 3, 4, 5, 3], [10.000001, 20, 30, 40, np.nan, 20], scale=Scale(1, 5))


def verdict(decision, start, end, service="x"):
    return BurstVerdict(service, as_datetime(start), as_datetime(end), decision, "kim", datetime.now(UTC), burst="b-1")


def scores_under(ratings, *history, method="mean", **exclusions):
    return score_ratings(ratings, method, exclusions=Exclusions(bursts=history, **exclusions)).scores


@pytest.mark.parametrize(
    ("history", "left"),
    [
        ([("fraud", 10.000001, 20)], [3, 4, 5]),
        ([("fraud", 10.000002, 29)], [1, 3, 4, 5]),
        ([("fraud", 0, 99)], [5]),
        ([("fraud", 0, 99), ("honest", 20, 30)], [2, 3, 5]),
        ([("honest", 20, 30), ("fraud", 0, 99)], [5]),
        ([("fraud", 0, 30), ("clear", 0, 30)], [1, 2, 3, 4, 5]),
        ([("fraud", 0, 15), ("fraud", 35, 45)], [2, 3, 5]),
        ([("fraud", 0, 99, "gone")], [1, 2, 3, 4, 5]),
    ],
)
def test_the_latest_verdict_whose_window_holds_a_rating_decides(history, left):
    scores = scores_under(FIVE, *(verdict(*each) for each in history))
    assert scores.reputation == pytest.approx([np.mean(left), 3])
    assert {step.cause for step in scores.steps} <= {"burst-fraud", "burst-honest"}
    assert sum(step.shifts.sum() for step in scores.steps) == pytest.approx(np.mean(left) - 3)


def test_a_verdict_on_the_user_outranks_one_on_the_window():
    vouched = replace(FIVE, vouched=FIVE.user == 0)
    assert scores_under(vouched, verdict("fraud", 0, 99)).reputation[0] == pytest.approx(3)
    assert scores_under(FIVE, verdict("honest", 0, 99), frauds=np.arange(5) == 0).reputation[0] == pytest.approx(3.5)


def test_a_service_may_be_left_with_nothing():
    scores = scores_under(FIVE, verdict("fraud", 0, 99, "y"))
    assert np.isnan(scores.reputation[1])
    assert not scores.steps


@pytest.fixture(scope="module")
def bombed():
    ratings = plant(small_market().honest_ratings(), Bomb(accounts=30), seed=1).ratings
    burst = max(score_ratings(ratings).scores.bursts, key=lambda burst: len(burst.raters))
    inside = (ratings.service == burst.service) & (ratings.time >= burst.start) & (ratings.time <= burst.end)
    return ratings, burst, inside


@pytest.mark.parametrize("method", METHODS)
def test_every_method_obeys(bombed, method):
    ratings, burst, inside = bombed
    window = burst.start, burst.end, ratings.service_ids[burst.service]
    for decision, same in (("fraud", ratings.take(~inside)), ("honest", replace(ratings, vouched=inside))):
        scores = scores_under(ratings, verdict(decision, *window), method=method)
        assert np.array_equal(scores.reputation, score_ratings(same, method).scores.reputation, equal_nan=True)
        assert not scores.flagged[burst.raters].any()
        if not np.isnan(scores.reputation[burst.service]):
            assert (scores.steps[0].cause, scores.steps[0].subject) == (f"burst-{decision}", "b-1")


def test_an_honest_burst_counts_again(bombed):
    ratings, burst, _ = bombed
    scores = scores_under(
        ratings, verdict("honest", burst.start, burst.end, ratings.service_ids[burst.service]), method="robust"
    )
    assert scores.reputation[burst.service] < score_ratings(ratings).scores.reputation[burst.service] - 0.5
    assert burst.service not in [each.service for each in scores.bursts]
