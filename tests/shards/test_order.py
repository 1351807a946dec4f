import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.shards.backend import Sharded
from repgraph.shards.order import at_least_as_large, median
from repgraph.shards.threads import ON_THREADS
from repgraph.values.spans import stable_order

# Some values are equal, and some so near that they share a bin.
VALUES = st.one_of(st.floats(0, 50), st.floats(2, 2.001), st.sampled_from([0.0, 1.0, 2.0]))
QUICK = settings(max_examples=100, derandomize=True, deadline=None, database=None)


@QUICK
@given(st.lists(st.lists(st.tuples(VALUES, st.integers(0, 4))), min_size=1, max_size=5))
def test_the_median_is_that_of_all_values_written_out(shards):
    written_out = sorted(value for shard in shards for value, weight in shard for _ in range(weight))
    expected = max(written_out[(len(written_out) - 1) // 2], 0.5) if written_out else 0.5
    weighted = [tuple(np.array(shard, dtype=float).reshape(-1, 2).T) for shard in shards]
    assert median(Sharded.of(ON_THREADS, weighted), 0.5) == expected


@QUICK
@given(st.lists(st.lists(VALUES.map(lambda value: value + 1)), min_size=1, max_size=5))
def test_ranks_count_across_the_shards(shards):
    everyone = np.array([value for shard in shards for value in shard])
    ranks = at_least_as_large(Sharded.of(ON_THREADS, [np.array(shard, dtype=float) for shard in shards]), 1)
    assert [own.tolist() for own in ranks.values()] == [[(everyone >= value).sum() for value in own] for own in shards]


@QUICK
@given(st.lists(st.one_of(st.integers(0, 3), st.integers(0, 2**63 - 1), st.just(2**62))))
def test_keys_of_any_width_are_put_in_a_stable_order(keys):
    keys = np.array(keys, dtype=np.int64)
    np.testing.assert_array_equal(stable_order(keys), np.argsort(keys, kind="stable"))
