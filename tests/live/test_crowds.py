"""The quick path's watch for crowds, without a graph."""

import numpy as np
import pytest

from repgraph.graph.live.posting import Basis
from repgraph.live import Settings
from repgraph.live.crowds import SHORTEST_HOLD, Arrival, Crowds
from repgraph.live.standing import Standing
from repgraph.values.ratings import as_ids

LIKED = (0.041, 0.083, 0.197, 0.401, 0.278)
"""The shares of one to five stars."""


def standing(raters, shares=LIKED):
    return Standing(Basis("mean"), 1.0, as_ids(["cafe"]), np.array([raters]), np.cumsum([shares[:-1]], axis=1))


def stream(stars, usual, gap=1.0, settings=None, users=None):
    """Each rating's judgement, as they come `gap` seconds apart."""
    crowds, judgements = Crowds(settings or Settings()), []
    for place, score in enumerate(stars):
        arrival = [Arrival(users[place] if users else f"u{place}", "cafe", (score - 1) / 4)]
        judgements += crowds.judge(arrival, usual, place * gap)
        crowds.record(arrival, usual, place * gap)
    return judgements


def held(judgements):
    return [judgement.crowd != 0 for judgement in judgements]


@pytest.mark.parametrize("gap", [0.001, 5, 100])
@pytest.mark.parametrize("raters", [10, 100, 5_000])
def test_a_bomb_is_held_from_its_first_few_ratings_on_at_any_pace(raters, gap):
    verdicts = held(stream([1] * 30, standing(raters), gap))
    assert verdicts == sorted(verdicts)
    assert 2 <= verdicts.count(False) <= 3


def test_praise_and_blame_are_held_alike():
    stars = np.random.default_rng(1).choice([1, 2, 3, 4, 5], 300, p=[0.4, 0.1, 0.1, 0.2, 0.2])
    blame, praise = stream(stars, standing(80)), stream(6 - stars, standing(80, LIKED[::-1]))
    assert any(held(blame))
    assert [each.crowd for each in blame] == [-each.crowd for each in praise]


@pytest.mark.parametrize("shares", [LIKED, (0.03, 0.01, 0.01, 0.05, 0.9), (0.3, 0.1, 0.1, 0.1, 0.4)])
def test_a_rush_of_ordinary_ratings_is_no_crowd(shares):
    stars = np.random.default_rng(2).choice([1, 2, 3, 4, 5], 5_000, p=shares)
    assert np.mean(held(stream(stars, standing(2_000, shares), 0.001))) < 0.005


def test_a_bomb_is_held_amid_ordinary_ratings_which_still_count():
    ordinary = np.random.default_rng(3).choice([1, 2, 3, 4, 5], 100, p=LIKED)
    verdicts = held(stream(np.column_stack([ordinary, np.ones(100)]).ravel(), standing(500)))
    assert np.mean(np.array(verdicts[::2])[ordinary > 2]) < 0.05
    assert np.mean(verdicts[1::2]) > 0.9


def test_a_bomb_cannot_slip_through_with_milder_scores():
    stars = np.random.default_rng(4).choice([1, 2, 3], 100, p=[0.6, 0.3, 0.1])
    assert held(stream(stars, standing(100))).count(False) <= 6


def test_ordinary_ratings_end_a_crowd():
    assert held(stream([1] * 200 + [4] * 20 + [1], standing(500)))[-1] is False


def test_one_person_is_no_crowd():
    assert not any(held(stream([1] * 20, standing(50), users=["ann"] * 20)))


def test_a_slower_crowd_is_held_for_longer_up_to_the_setting():
    seconds = [stream([1] * 9, standing(50), gap)[-1].seconds for gap in (0.01, 5, 100)]
    assert seconds == pytest.approx([SHORTEST_HOLD, 30, Settings().hold])


def test_a_crowd_that_never_ends_is_let_through_in_the_end():
    verdicts = held(stream([1] * 101, standing(50), settings=Settings(longest_hold=100)))
    assert verdicts[-2:] == [True, False]


@pytest.mark.parametrize(("raters", "settings"), [(4, Settings()), (50, Settings(hold=0))])
def test_nothing_is_held_without_a_history_or_when_switched_off(raters, settings):
    assert not any(held(stream([1] * 20, standing(raters), settings=settings)))


def test_judging_alone_leaves_no_trace():
    crowds, usual = Crowds(Settings()), standing(50)
    crowds.record([Arrival("first", "cafe", 0)], usual, 0)
    for place in range(10):
        assert not any(held(crowds.judge([Arrival(f"u{place}", "cafe", 0)], usual, 0)))
