import gzip
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from repgraph.errors import InputError
from repgraph.ingest.formats.sql import cells
from repgraph.ingest.formats.sql import sqlite as sqlite_format
from tests.ingest.samples import epoch, rows_of


@pytest.mark.parametrize("batch_rows", [1, 100])
def test_one_column_may_hold_every_type(sqlite, monkeypatch, batch_rows):
    monkeypatch.setattr(cells, "_BATCH_ROWS", batch_rows)
    sqlite.run("""
        CREATE TABLE t (user, service, rating, time);
        INSERT INTO t VALUES (17, 'a', 4, 1700000000), (17.0, 'b', '3', '2024-01-02 03:04:05'), ('17', 'c', 4.5, NULL),
            (x'00ff', 9007199254740993, 1, ''), (CAST('zoë' AS BLOB), CAST(x'e9' AS TEXT), 2, 1700000000.5)
    """)
    assert rows_of(sqlite.read()) == {
        ("17", "a", 4, 1700000000),
        ("17", "b", 3, epoch("2024-01-02 03:04:05")),
        ("17", "c", 4.5, None),
        ("00ff", "9007199254740993", 1, None),
        ("zoë", "e9", 2, 1700000000.5),
    }


def test_an_id_that_lost_digits_as_a_float_is_a_bad_row(sqlite):
    sqlite.run("CREATE TABLE t (user real, service, rating); INSERT INTO t VALUES (9007199254740993, 'a', 4)")
    with pytest.raises(InputError, match="lost digits"):
        sqlite.read()


def test_rows_still_in_the_log_are_read_and_uncommitted_ones_are_not(sqlite):
    sqlite.add_reviews().run("PRAGMA journal_mode = WAL")
    with closing(sqlite3.connect(sqlite.source)) as shop:
        shop.execute("INSERT INTO reviews VALUES (3, 'cy', 'cafe', 1, '')")
        shop.commit()
        shop.execute("DELETE FROM reviews")
        assert {row[0] for row in rows_of(sqlite.read())} == {"ann", "bob", "cy"}


@pytest.mark.parametrize("mode", ["WAL", "DELETE"])
def test_reading_leaves_the_folder_as_it_was(sqlite, mode):
    sqlite.add_reviews().run(f"PRAGMA journal_mode = {mode}")
    folder = Path(sqlite.source).parent
    before = {file: file.read_bytes() for file in folder.iterdir()}
    assert len(rows_of(sqlite.read())) == 2
    assert {file: file.read_bytes() for file in folder.iterdir()} == before


def test_a_write_during_a_read_without_locks_makes_it_start_again(sqlite, monkeypatch):
    sqlite.add_reviews().run("PRAGMA journal_mode = WAL")
    writes = ["INSERT INTO reviews VALUES (3, 'cy', 'cafe', 1, zeroblob(9000))"]

    def interrupted(cursor, converters):
        columns = cells.fetch_columns(cursor, converters)
        if writes:
            sqlite.run(writes.pop())
        return columns

    monkeypatch.setattr(sqlite_format, "fetch_columns", interrupted)
    assert len(rows_of(sqlite.read())) == 3


def test_a_compressed_file_is_read(sqlite, read):
    content = Path(sqlite.add_reviews().source).read_bytes()
    assert rows_of(read(gzip.compress(content))) == rows_of(sqlite.read())


def test_a_damaged_file_is_named(sqlite, read):
    with pytest.raises(InputError, match=r"cannot read .*file-\d+: .*malformed"):
        read(Path(sqlite.add_reviews().source).read_bytes()[:5000])


def test_a_broken_view_hides_no_table_and_a_computed_column_counts(sqlite):
    sqlite.run("""
        CREATE TABLE t (user, service, percent, rating AS (percent / 20)); INSERT INTO t VALUES ('a', 'b', 80);
        CREATE VIEW broken AS SELECT * FROM gone
    """)
    assert rows_of(sqlite.read()) == {("a", "b", 4, None)}
