"""Workers that each read a span of a file make of it what one process makes of the whole."""

import gzip
import io
import unicodedata

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions
from repgraph.ingest.pieces import pieces_of
from repgraph.ingest.spread import cutting, tasks
from tests.ingest.samples import HEADER, delimited, in_every_format
from tests.ingest.spread.parts import Apart, in_parts, of_one_process, of_workers

ROWS = 100


def table(first=None, last=None, **columns):
    """A column is a function of the row's number. `first` and `last` change cells of those rows."""
    columns = {
        "user": lambda n: f"u{n * 7 % 40}",
        "service": lambda n: f"s{n % 9}",
        "rating": lambda n: 1 + n % 5,
        "time": lambda n: 1_700_000_000 + n,
    } | columns
    rows = [{name: cell(n) for name, cell in columns.items() if cell} for n in range(ROWS)]
    rows[0] |= first or {}
    rows[-1] |= last or {}
    return delimited([list(row.values()) for row in rows], list(rows[0]))


def parquet(text):
    content = io.BytesIO()
    pl.read_csv(text.encode()).write_parquet(content, row_group_size=30)
    return content.getvalue()


def spans_of(path, **options):
    return cutting.cut(Apart(), [cutting.located(piece) for piece in pieces_of([path])], ReadOptions(**options))


def unclear_day(n):
    return f"{1 + n % 12:02}/{1 + n % 11:02}/2024"


def split(early, late):
    return lambda n: early(n) if n < ROWS - 10 else late(n)


NFD, NFC = (unicodedata.normalize(form, "émile") for form in ("NFD", "NFC"))
DECISIONS = {
    "as month-first, as '12/31/2024' must be": (table(time=unclear_day, last={"time": "12/31/2024"}), {}),
    "could have the day or the month first": (table(time=unclear_day), {}),
    "has the day first, but": (table({"time": "31/12/2024"}, {"time": "12/31/2024"}, time=unclear_day), {}),
    "as epoch seconds, before 1973": (table(time=lambda n: 40_000 + n, last={"time": 70_000}), {}),
    "read no times, though 'postdate'": (
        table(time=None, postdate=lambda _: "2024-01-02", last={"postdate": "soon"}),
        {},
    ),
    "Scale(low=1, high=10)": (table(rating=split(lambda n: 1 + n % 5, lambda n: 6 + n % 5)), {}),
    "Scale(low=0, high=1)": (table(rating=split(lambda n: n % 2, lambda _: "yes")), {}),
    "'yes' is not a number": (table(rating=split(lambda n: 1 + n % 5, lambda _: "yes")), {}),
    "[1.125,": (table({"rating": "1,125"}, {"rating": "4,5"}), {}),
    "is not out of 5": (table(rating=split(lambda n: f"{1 + n % 5}/5", lambda _: "3/10")), {}),
    "read the 0 in 10 aspect cells": (table(speed=split(lambda n: 1 + n % 5, lambda _: 0)), {"aspects": ("speed",)}),
    "Composed the accents of the user in 1 row": (table({"user": NFD}, {"user": NFC}), {}),
    "Composed the accents of the service in 1 row": (table({"service": NFC}, {"service": NFD}), {}),
    "The ids '17' and '17.0' are two users": (table({"user": "17"}, {"user": "17.0"}), {}),
    "'17', 1, ": (table({"user": "17"}, {"user": "17.0", "service": "s1"}), {"integer_ids": True}),
    "Dropped 91 rows": (table(user=lambda _: "ann", time=None), {}),
    "The user 'guest' has 50 rows": (table(user=lambda n: "guest" if n % 2 else f"u{n}"), {}),
    "read 100 rows as guests'": (
        table(user=lambda _: "", time=None, speed=lambda n: 5 - n // 20, bought=lambda n: n % 2),
        {"anonymous": [""], "aspects": ("speed",), "verified_column": "bought"},
    ),
    "left out 90 rows": (table(status=split(lambda _: "spam", lambda _: "ok")), {"where": ["status=ok"]}),
    "--where leaves no row": (table(status=split(lambda _: "spam", lambda _: "held")), {"where": ["status=ok"]}),
    "counted 10 rows whose 'status' is 'spam'": (table(status=split(lambda _: "ok", lambda _: "spam")), {}),
    "took 1 id with more than one 'service_type'": (table(service_type=lambda n: "a" if n else "b"), {}),
    "2 users rated themselves": (table({"service": "u0"}, {"user": "z", "service": "z"}), {}),
    "line 101: a row of totals": (table(service=None, last={"user": "Total"}), {"one_service": "inn"}),
    "('device', ['u0', 'u13'])": (
        table({"device": "pad"}, {"device": "pad"}, device=lambda n: "unknown" if n % 2 else f"d{n}"),
        {"link_columns": ("device",)},
    ),
}


@pytest.mark.parametrize("outcome", DECISIONS)
def test_what_only_the_whole_file_shows_holds_in_every_part(both_ways, save, outcome):
    text, options = DECISIONS[outcome]
    path = save(text)
    assert len(spans_of(path, **options)) > 1
    found = both_ways(path, **options)
    assert outcome in (found if isinstance(found, str) else " ".join([*found["notes"], str(found)]))


ACCENTED = table(last={"user": "zoë"})
SPELLINGS = {
    "parquet": parquet(ACCENTED),
    "windows": b"\xef\xbb\xbf" + f"Reviews\n\n{ACCENTED}".replace("\n", "\r\n").encode(),
    "a code page that shows late": ACCENTED.encode("cp1252"),
    "a stray byte after UTF-8": table({"user": "é"}).encode() + "zoë,s1,3,5\n".encode("cp1252"),
    "files end to end": ACCENTED + "\ufeff" + ACCENTED,
    "no header": ACCENTED.partition("\n")[2],
    "reviews of several lines": table(last={"user": "zoë"}, text=lambda n: f'It was "fine",\nsaid {n}\n\nand left'),
}
WHOLE = {
    "gzip": gzip.compress(ACCENTED.encode()),
    "utf-16": ACCENTED.encode("utf-16"),
    "cr": ACCENTED.replace("\n", "\r"),
}


@pytest.mark.parametrize("name", SPELLINGS | WHOLE)
def test_a_file_is_cut_where_that_is_safe(both_ways, save, name):
    path = save((SPELLINGS | WHOLE)[name])
    assert (len(spans_of(path)) > 1) == (name in SPELLINGS)
    assert "zoë" in both_ways(path)["users"]


def test_every_other_source_is_read_whole(both_ways):
    rows = [(f"u{n}", f"s{n % 3}", 1 + n % 5) for n in range(12)]
    for source in in_every_format(HEADER[:3], rows).values():
        assert len(both_ways(source)["rows"]) == 12


def test_a_matrix_numbers_its_users_by_line_in_every_part(both_ways):
    text = delimited([(1 + n % 5, "", 1 + n % 3) for n in range(300)], ("inn", "bar", "spa"))
    assert both_ways(text, wide=True)["users"] == sorted(map(str, range(2, 302)))


def test_a_cut_inside_a_quote_that_reads_like_rows_is_taken_back(both_ways, save):
    path = save(table({"text": "ghost,s1,5,1700000000,boo\n" * 60}, text=lambda _: "fine"))
    inside = path.read_text().rindex("ghost")
    assert any(0 < piece.span.start < inside for piece in spans_of(path))
    assert "ghost" not in both_ways(path)["users"]


@pytest.mark.parametrize("as_file", [str, parquet])
def test_bad_rows_are_named_by_file_and_line(both_ways, save, as_file):
    good, bad = save(table()), save(as_file(table(rating=lambda n: "high" if n % 14 == 13 else 3)))
    unit, header = ("line", 1) if as_file is str else ("row", 0)
    message = both_ways(good, bad)
    assert "7 bad rows" in message
    assert f"{bad}, {unit} {70 + header}: the rating 'high' is not a number\n  and 2 more" in message
    total, kept = both_ways(good, bad, skip_bad=True)["rejects"]
    assert total == 7
    assert kept.splitlines()[-1].startswith(f"{bad},{98 + header},")


def test_of_repeated_rows_in_several_files_the_last_wins(both_ways):
    found = both_ways(table(), table(rating=lambda _: 2), table(last={"rating": 1}, rating=lambda _: 3), shards=2)
    assert sorted(figures[1] for *_, figures in found["rows"]) == ["1", *["3"] * 99]


@pytest.mark.parametrize("shards", [1, 64])
def test_any_number_of_shards_and_a_service_that_nobody_rated(both_ways, shards):
    assert "new" in both_ways(table(), shards=shards, services=[{"service": "new", "name": "New"}])["services"]


def test_shards_are_about_even(save):
    ratings = in_parts([save(table(user=lambda n: f"u{n}"))], ReadOptions(), shards=4).ratings
    assert ratings.shards.fetch(len) == [25] * 4


CELLS = st.sampled_from(["ann", "bob", " cy", "é", "3", "5", "4,5", "", '"', '"a\nb"', 'a"b', "13/01/2024", "1/2/2024"])


@settings(max_examples=40)
@given(st.lists(st.lists(CELLS, min_size=3, max_size=5), max_size=25), st.sampled_from(["\n", "\r\n"]))
def test_any_text_reads_the_same_however_it_is_cut(save, tmp_path_factory, rows, end):
    path, folder = save(end.join(map(",".join, [HEADER, ("a", "b", "4", ""), *rows]))), tmp_path_factory.mktemp("kept")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cutting, "SPAN_BYTES", 60)
        options = ReadOptions(skip_bad=True)
        assert of_workers([path], options, folder) == of_one_process([path], options, folder)


class Meddling(Apart):
    """Calls `meddle` before the first reading."""

    def __init__(self, meddle):
        self.meddle = meddle

    def map(self, work, arguments, count):
        if work is tasks.read:
            self.meddle()
        return super().map(work, arguments, count)


def test_a_worker_that_does_not_see_the_same_file_says_so(save):
    path = save(table())
    with pytest.raises(InputError, match=r"has 3 bytes for a worker on .* the same file"):
        in_parts([path], ReadOptions(), backend=Meddling(lambda: path.write_text("a,b")))
    with pytest.raises(InputError, match=rf"a worker on .* cannot read {path}: No such file.* shared file system"):
        in_parts([path], ReadOptions(), backend=Meddling(path.unlink))
    with pytest.raises(InputError, match=f"^cannot read {path}"):
        in_parts([path], ReadOptions())


def test_a_part_that_is_read_again_must_be_the_same(save):
    path, request = save(table(device=str)), tasks.Request(ReadOptions(link_columns=("device",)))
    order = spans_of(path)[1], {}
    seen = tasks.read(order, request).report.checksum
    assert tasks.unchanged(tasks.read(order, request), seen).account.rows
    path.write_text(path.read_text().replace("u1", "v1"))
    with pytest.raises(InputError, match="changed during the job"):
        tasks.unchanged(tasks.read(order, request), seen)
