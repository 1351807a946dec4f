import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.ingest import coding
from repgraph.ingest.formats import streams
from repgraph.support.threads import workers
from tests.helpers import as_rows
from tests.ingest.samples import CLEAN, ROWS, delimited, rows_of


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


def test_columns_that_were_read_on_several_threads_stay_aligned(read, monkeypatch):
    rows = [(f"u{n % 97}", f"s{n % 13}", 1 + n % 5, 1_700_000_000 + n) for n in range(1_000)]
    text = delimited([(*row[:2], f"{row[2]} stars", row[3]) if row[3] % 101 == 0 else row for row in rows])
    monkeypatch.setattr(streams, "CHUNK_BYTES", 500)
    monkeypatch.setattr(coding, "GROUP_ROWS", 50)
    assert as_rows(read(text).ratings) == sorted(((*row[:2], float(row[2]), float(row[3])) for row in rows), key=repr)
