import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph.methods import ranks
from repgraph.shards.backend import Sharded
from repgraph.shards.threads import ON_THREADS

FIGURES = st.one_of(st.integers(-30, 30), st.just(np.nan))


@given(st.lists(st.lists(FIGURES, max_size=40), min_size=1, max_size=5), st.integers(1, 7))
def test_the_median_of_shards_is_that_of_all_their_figures(shards, stride):
    known = [figure for shard in shards for figure in shard if not np.isnan(figure)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ranks, "STRIDE", stride)
        found = ranks.median(Sharded.of(ON_THREADS, [np.array(shard, dtype=float) for shard in shards]))
    np.testing.assert_equal(found, np.median(known) if known else np.nan)
