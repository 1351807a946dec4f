"""However the ratings are cut, and wherever the shards are, the model finds the same."""

import pickle
from dataclasses import asdict, replace
from functools import cache
from itertools import product

import numpy as np
import pytest

from repgraph.lab.marketplace import Shape, marketplace
from repgraph.lab.scenarios import SCENARIOS, demo_marketplace
from repgraph.model.credibility.lesson import TERMS, Lesson
from repgraph.model.learning import learn
from repgraph.model.links import company
from repgraph.model.rings import survey
from repgraph.model.robust import DEFAULTS, Settings, robust, robust_sharded
from repgraph.shards.backend import Sharded, add_up
from repgraph.shards.ranges import shard_of
from repgraph.shards.ratings import ShardedRatings
from repgraph.shards.threads import ON_THREADS, Threads
from repgraph.support.threads import using_threads
from repgraph.values.previous import Previous
from repgraph.values.ratings import Ratings, Scale
from tests.model.markets import undated


class Remote(Threads):
    """Like a cluster, it shares no memory. It refuses changes to a shard's arrays, and counts what the driver gets."""

    def __init__(self):
        self.trips = self.largest = 0

    def map(self, work, arguments, count):
        work, arguments = sent(work), [each if isinstance(each, Sharded) else sent(each) for each in arguments]
        return [sent(result) for result in super().map(work, arguments, count)]

    def sum(self, handles):
        return self.fetch([add_up(handles)])[0]

    def fetch(self, handles):
        self.trips, self.largest = self.trips + 1, max(self.largest, len(pickle.dumps(handles)))
        return list(handles)


def sent(value):
    arrays = []
    rest = pickle.dumps(value, protocol=5, buffer_callback=arrays.append)
    return pickle.loads(rest, buffers=[bytes(array) for array in arrays])


@cache
def demo():
    """It has rings, a burst, links and aspects."""
    return demo_marketplace().ratings


def remembered():
    """Half of the ratings are gone since the previous run, and analysts have cleared some users."""
    before, random = robust(demo()), np.random.default_rng(0)
    rings = {f"ring-{number}": ring.members for number, ring in enumerate(before.rings)}
    ratings = demo().take(random.random(len(demo())) < 0.55)
    cleared, marks = random.random(ratings.n_users) < 0.05, random.integers(-1, 2, len(ratings), dtype=np.int8)
    ratings = replace(ratings, vouched=cleared[ratings.user], verified=marks)
    return ratings, {"previous": Previous(before.flagged, rings)}


def with_copies():
    ratings = demo()
    again = ratings.take(ratings.service % 7 == 0)
    both = Ratings.of(
        ratings.user_ids[[*ratings.user, *again.user]],
        [*ratings.service_ids[ratings.service], *(f"{name} in red" for name in ratings.service_ids[again.service])],
        [*ratings.score, *again.score],
        [*ratings.time, *again.time],
        scale=ratings.scale,
    )
    return replace(both, links=ratings.links), {}


def taught():
    lesson = Lesson(dict.fromkeys(TERMS, 0.3), dict.fromkeys(TERMS, 0.1))
    return demo(), {"settings": Settings(half_life_days=60), "lesson": lesson}


MARKETS = {
    "demo": lambda: (demo(), {}),
    "undated": lambda: (undated(demo()), {}),
    "remembered": remembered,
    "copies": with_copies,
    "taught": taught,
    "linked-drip": lambda: (SCENARIOS["linked-drip"].build(1).ratings, {}),
    "tiny": lambda: (Ratings.of("aabbc", "xyxyx", [5, 4, 1, 2, 3], range(5), scale=Scale(1, 5)), {}),
    "empty": lambda: (demo().take(np.zeros(0, dtype=int)), {}),
}


def scored(ratings, shards, backend=ON_THREADS, **given):
    scores = robust_sharded(ShardedRatings.of(ratings, shards, backend), **given).gathered()
    # Whether a move of nothing is exactly 0 depends on the order of a sum.
    moves = [(step, np.abs(step.shifts) > 1e-11) for step in scores.steps]
    steps = [replace(step, services=step.services[at], shifts=step.shifts[at]) for step, at in moves if at.any()]
    return asdict(replace(scores, steps=steps))


@cache
def in_one_shard(name):
    ratings, given = MARKETS[name]()
    return ratings, given, scored(ratings, 1, **given)


def assert_alike(found, expected, tolerance=1e-9, path="scores"):
    if isinstance(expected, dict):
        assert list(found) == list(expected), path
        for name in expected:
            assert_alike(found[name], expected[name], tolerance, f"{path}.{name}")
    elif isinstance(expected, list | tuple):
        for place, both in enumerate(zip(found, expected, strict=True)):
            assert_alike(*both, tolerance, f"{path}[{place}]")
    elif expected is None or isinstance(expected, str):
        assert found == expected, path
    else:
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=path)


@pytest.mark.parametrize(("name", "shards"), [*product(MARKETS, [4]), *product(["demo", "remembered", "tiny"], [64])])
def test_the_number_of_shards_changes_nothing(name, shards):
    ratings, given, expected = in_one_shard(name)
    with using_threads(1):
        assert_alike(scored(ratings, shards, **given), expected)


@pytest.mark.parametrize("name", MARKETS)
def test_shards_need_share_no_memory_and_are_never_changed(name):
    ratings, given, expected = in_one_shard(name)
    assert_alike(scored(ratings, 3, Remote(), **given), expected)


def test_these_markets_have_something_to_find_across_the_shards():
    found, starts = in_one_shard("demo")[2], ShardedRatings.of(demo(), 4).user_starts
    assert len(found["rings"]) > 2
    assert all(len(set(shard_of(ring["members"], starts))) > 1 for ring in found["rings"])
    assert {"burst", "links"} <= {step["cause"] for step in found["steps"]}
    assert any("copies" in note for note in in_one_shard("copies")[2]["notes"])
    assert in_one_shard("remembered")[2]["ended_rings"]


def test_the_number_of_threads_changes_not_a_bit():
    with using_threads(1):
        expected = scored(demo(), 8)
    with using_threads(5):
        assert_alike(scored(demo(), 8), expected, tolerance=0)


def test_how_much_the_ring_search_fetches_at_once_changes_nothing(monkeypatch):
    expected = in_one_shard("demo")[2]
    monkeypatch.setattr(survey, "SHARERS_AT_ONCE", 1)
    assert_alike(scored(demo(), 4), expected)


def test_links_over_their_budget_are_chosen_alike(monkeypatch):
    within = in_one_shard("demo")[2]
    monkeypatch.setattr(company, "MIN_VISITS", 0)
    monkeypatch.setattr(company, "VISITS_PER_RATING", 0.05)
    expected = scored(demo(), 1)
    assert not np.allclose(expected["reputation"], within["reputation"])
    assert_alike(scored(demo(), 5), expected)


def test_verdicts_teach_the_same_in_any_number_of_shards():
    ratings = replace(demo(), links={})
    picky = ratings.user_sums(ratings.service_means()[ratings.service]) / np.maximum(ratings.user_degree, 1)
    judged, fraud = np.arange(ratings.n_users) % 3 == 0, picky < np.quantile(picky, 0.2)

    def lesson(shards, backend):
        sharded = ShardedRatings.of(ratings, shards, backend)
        found, notes = learn(sharded, sharded.per_user(judged & fraud), sharded.per_user(judged & ~fraud), DEFAULTS)
        return asdict(found), notes

    assert_alike(lesson(7, Remote()), lesson(1, ON_THREADS))


def test_the_driver_gets_nothing_as_long_as_the_users_in_a_few_dozen_trips():
    ratings, backend = marketplace(Shape(users=60_000, services=100, ratings=65_000), seed=3).ratings, Remote()
    robust_sharded(ShardedRatings.of(ratings, 4, backend))
    assert backend.largest < ratings.n_users
    assert backend.trips < 50
