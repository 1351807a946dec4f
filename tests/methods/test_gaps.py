import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph.methods.gaps import largest_gap
from repgraph.shards.backend import Sharded
from repgraph.shards.threads import ON_THREADS


def gap_of(*shards):
    return largest_gap(Sharded.of(ON_THREADS, [np.array(each, dtype=float) for each in shards]))


def test_the_gap_must_be_wider_than_the_deviation():
    assert gap_of([0.9, 0.4, 0.8, 0.85, 0.5]).threshold == pytest.approx(0.65)
    assert gap_of(np.linspace(0.4, 0.9, 10)) is None
    assert gap_of([0.8, 0.8, 0.8 + 1e-16]) is None


def test_another_shard_can_fill_a_gap():
    assert gap_of([0.4, 0.9], []) is not None
    assert gap_of([0.4, 0.9], np.linspace(0.45, 0.85, 9)) is None


@given(st.lists(st.lists(st.integers(0, 20), max_size=6), min_size=1, max_size=4))
def test_shards_give_the_gap_of_one_sorted_list(shards):
    ordered = np.sort(np.concatenate(shards))
    gap, widths = gap_of(*shards), np.diff(ordered)
    if not len(widths) or widths.max() <= ordered.std() + 1e-9:
        assert gap is None
    else:
        at = widths.argmax()
        assert (gap.threshold, gap.share_below) == (ordered[at : at + 2].mean(), (at + 1) / len(ordered))
