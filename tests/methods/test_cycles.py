import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.methods.cycles import Cycles, largest_affordable
from repgraph.values.ratings import DAY, Ratings, Scale


def timed(times, services=None):
    users = [f"{number:03}" for number in range(len(times))]
    return Ratings.of(users, services or ["s"] * len(times), np.ones(len(times)), times, scale=Scale(0, 1))


def test_a_remainder_joins_the_last_cycle():
    assert Cycles.cut(timed(range(11)), 3).sizes.tolist() == [3, 3, 5]


def test_ratings_with_no_time_are_one_cycle_that_comes_first():
    assert Cycles.cut(timed([1, 2, np.nan, np.nan, np.nan]), 2).of_row.tolist() == [1, 1, 0, 0, 0]


def test_calendar_cycles_skip_empty_periods():
    assert Cycles.cut(timed([0, DAY - 1, DAY, 9 * DAY]), 10, days=1).of_row.tolist() == [0, 0, 1, 2]


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.lists(st.tuples(st.sampled_from("ab"), st.integers(0, 9)), max_size=40), st.integers(1, 6))
def test_cycles_match_a_plain_loop(rows, size):
    ratings = timed([time for _, time in rows], [service for service, _ in rows])
    expected = []
    for service in range(ratings.n_services):
        times, held = sorted(ratings.time[ratings.service == service]), 0
        for index, time in enumerate(times):
            if held >= size and time != times[index - 1] and len(times) - index >= size:
                expected.append(held)
                held = 0
            held += 1
        expected.append(held)
    assert Cycles.cut(ratings, size).sizes.tolist() == expected


def test_groups_of_one_size_are_afforded_together_or_not_at_all():
    sizes = np.array([2, 3, 3])
    assert [largest_affordable(sizes, sizes**2, budget) for budget in (3, 21, 22)] == [1, 2, 3]
