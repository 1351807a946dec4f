from functools import cache

import numpy as np
import pytest

from repgraph.lab.scenarios import demo_marketplace
from repgraph.shards.backend import Sharded, add
from repgraph.shards.ratings import ShardedRatings, shard_count
from repgraph.shards.threads import ON_THREADS
from repgraph.values.ratings import Ratings, Scale


@cache
def demo():
    return demo_marketplace().ratings


def listed(ratings):
    return list(zip(ratings.service.tolist(), ratings.user_ids[ratings.user], ratings.score.tolist(), strict=True))


def test_an_exchange_hands_each_shard_its_pieces_in_the_order_of_their_senders():
    pieces = Sharded.of(ON_THREADS, "abc").exchange(lambda name, marks: [name + mark for mark in marks], "123")
    assert pieces.values() == [["a1", "b1", "c1"], ["a2", "b2", "c2"], ["a3", "b3", "c3"]]


def test_tuples_add_up_by_field_and_histograms_may_differ_in_length():
    count, histogram = add((1, np.array([1, 2])), (2, np.array([1, 1, 5])))
    assert (count, histogram.tolist()) == (3, [2, 3, 5])


@pytest.mark.parametrize("count", [1, 4, 300])
def test_the_shards_hold_every_rating_and_link_once_and_in_order(count):
    ratings, sharded = demo(), ShardedRatings.of(demo(), count)
    shards = sharded.shards.values()
    assert all(np.all(np.diff(shard.pair) >= 0) for shard in shards)
    assert sorted(row for shard in shards for row in listed(shard)) == sorted(listed(ratings))
    for kind, links in ratings.links.items():
        uses = [(own[kind], first) for own, first in zip(sharded.uses.values(), sharded.user_starts, strict=False)]
        found = [pair for own, first in uses for pair in zip(own.token, own.user + first, strict=True)]
        assert sorted(found) == list(zip(links.link, links.user, strict=True))
    for shard, times in zip(shards, sharded.per_row(ratings, ratings.time).values(), strict=True):
        np.testing.assert_array_equal(times, shard.time)


def test_users_keep_their_indices_also_where_shards_are_empty():
    ratings = Ratings.of("cabc", "xxyy", [1, 2, 3, 4], scale=Scale(1, 5))
    sharded = ShardedRatings.of_shards(ShardedRatings.of(ratings, 8).shards)
    assert (sharded.n_users, sharded.n_services, len(sharded.outline)) == (3, 2, 0)
    assert sharded.find(["c", "z", "a"]).tolist() == [2, -1, 0]
    assert sharded.names(np.array([2, 0, 2])).tolist() == ["c", "a", "c"]


def test_more_ratings_make_more_shards_unless_services_are_as_many():
    assert [shard_count(size, size // 100) for size in (0, 10**4, 10**6, 10**7)] == [1, 1, 8, 32]
    assert shard_count(10**7, 10**7) == 2
