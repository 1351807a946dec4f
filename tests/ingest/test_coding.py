import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.ingest import coding
from repgraph.threads import workers
from tests.ingest.samples import CLEAN, ROWS, rows_of


@settings(max_examples=40)
@given(st.lists(st.lists(st.sampled_from([None, "", "a", "b", "a text of more than twelve bytes"]))))
def test_batches_come_back_whole_with_each_text_held_once(batches):
    with pytest.MonkeyPatch.context() as patch, workers() as pool:
        patch.setattr(coding, "GROUP_ROWS", 3)
        coder = coding.Coder(pool)
        for batch in batches:
            coder.add(pl.Series(batch, dtype=pl.String))
        coded = coder.finish()
    assert coded.cells().to_list() == [cell for batch in batches for cell in batch]
    assert coded.texts.is_unique().all()


def test_ids_whose_hashes_collide_stay_apart(read, monkeypatch):
    monkeypatch.setattr(pl.Series, "hash", lambda cells, _seed: pl.zeros(len(cells), pl.UInt64, eager=True))
    reading = read(ROWS)
    assert (rows_of(reading), reading.ratings.n_users, reading.ratings.n_services) == (CLEAN, 6, 4)
