"""A folder is one table, in one process and on workers."""

import gzip

import pytest

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions
from tests.ingest.samples import CLEAN, HEADER, cells, delimited, epoch, in_every_format, notes_of, rows_of
from tests.ingest.spread.parts import of_one_process, of_workers


@pytest.fixture
def folder(tmp_path, read):
    """Reads a folder of these files, and checks that workers would make the same of it."""

    def read_folder(files, **options):
        for name, content in files.items():
            (path := tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        given = [tmp_path / "in"], ReadOptions(**options), tmp_path
        assert of_workers(*given) == of_one_process(*given)
        return read(tmp_path / "in", **options)

    return read_folder


def test_files_of_any_format_and_at_any_depth_but_no_marks(folder):
    rows = cells()
    files = {
        "part-0.csv": delimited(rows[:8]),
        "more/part-1.parquet": in_every_format(HEADER, rows[8:16])["parquet"],
        "part-2.csv.gz": gzip.compress(delimited([row[::-1] for row in rows[16:]], HEADER[::-1]).encode()),
        "part-3.csv": "",
        "part-4.csv": delimited([]),
        "_SUCCESS": "done",
        ".part-0.csv.crc": b"\0\1",
        "_temporary/part-5.csv": "half,a",
    }
    assert rows_of(folder(files)) == CLEAN


def test_later_files_without_a_header_take_the_first_ones(folder):
    files = {"aa": "item,user,rating\ninn,ann,4\n", "ab": "bar,bob,2\n"}
    assert rows_of(folder(files)) == {("ann", "inn", 4, None), ("bob", "bar", 2, None)}


def test_the_names_of_folders_give_the_columns_that_the_files_lack(folder):
    text = "user,rating,timestamp\nann,4,1700000000\n"
    files = {
        f"service={service}/date=2020-01-01/status={status}/0.csv": text
        for service, status in (("a%2Fb", "ok"), ("c", "spam"))
    }
    assert rows_of(folder(files, where=["status=ok"])) == {("ann", "a/b", 4, 1_700_000_000)}


def test_one_file_proves_the_order_of_dates_for_all(folder):
    reading = folder(
        {"a": delimited([("ann", "inn", 4, "01/02/2024")]), "b": delimited([("bob", "inn", 4, "01/13/2024")])}
    )
    assert ("ann", "inn", 4, epoch("2024-01-02")) in rows_of(reading)
    assert "/in: read 1 date as month-first" in notes_of(reading)


def test_guests_who_say_the_same_in_two_files_are_two(folder, read):
    text = "user,service,rating\n,inn,4\n"
    assert rows_of(folder({"a": text, "b": text}, anonymous="")) == rows_of(read(text + ",inn,4\n", anonymous=""))


def test_the_file_with_the_later_name_wins(folder):
    files = {f"{day}.csv": f"user,service,rating\nann,inn,{day}\n" for day in (2, 3, 1)}
    assert rows_of(folder(files)) == {("ann", "inn", 3, None)}


def test_a_bad_row_and_a_stray_file_are_named(folder):
    with pytest.raises(InputError, match=r"in/b\.csv, line 3: the rating 'x' is not a number"):
        folder({"a.csv": delimited(), "b.csv": "user,service,rating\nann,inn,4\nbob,inn,x\n"})
    with pytest.raises(InputError, match=r"in/notes\.pdf is a PDF"):
        folder({"notes.pdf": "%PDF-1.7"})


def test_a_link_back_to_the_folder_is_not_followed(folder, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "again").symlink_to(tmp_path / "in")
    assert folder({"a.csv": delimited()}).repeats == 0
