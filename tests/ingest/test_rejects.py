"""Bad rows, and the limits on input."""

import csv
import gzip
import json
import tracemalloc

import polars as pl
import pytest

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions, limits, read_table, write_rejects
from tests.ingest.samples import CLEAN, HEADER, ROWS, cells, delimited, records, rows_of, workbook

BAD_LINES = {
    ",s,4,": "the user is empty",
    "u, ,4,": "the service is empty",
    "u,s,,": "the rating is empty",
    "u,s,NaN,": "the rating is empty",
    "u,s,good,": "the rating 'good' is not a number",
    "u,s,4/0,": "the rating '4/0' is not a number",
    "u,s,inf,": "the rating 'inf' is not a number",
    "u,s,\x1b[2J,": "the rating '\\x1b[2J' is not a number",
    "u,s,9,": "the rating '9' is not on the scale 1..5 (--scale)",
    "u,s,4,{}": "the time '{}' is not a date or a time",
    "u,s": "expected 4 fields and found 2",
    "u,s,4,5,1700000000": "expected 4 fields and found 5",
    '"u,s,4,': "a quote is never closed",
}


@pytest.mark.parametrize("line", BAD_LINES)
def test_a_bad_row_stops_the_reading_or_is_set_aside(read, line):
    text = f"{delimited(cells()[:3])}\n{line}\n{delimited(cells()[3:], None)}"
    with pytest.raises(InputError, match="--skip-bad") as caught:
        read(text)
    assert f", line 6: {BAD_LINES[line]}\n" in str(caught.value)
    reading = read(text, skip_bad=True)
    assert rows_of(reading) == CLEAN
    assert [reject[1:] for reject in reading.rejects] == [(6, BAD_LINES[line], line)]


def test_only_the_first_few_are_named(read):
    with pytest.raises(InputError, match=r"^13 bad rows(.*\n){6}  and 8 more"):
        read(delimited() + "\n".join(BAD_LINES))


def test_lines_are_counted_through_titles_and_line_breaks(read):
    text = 'Title\r\n\r\nuser,item,rating,text\r\na,s,4,"x\r\ny"\r\nb,s,no,"p\r\nq"\r\nc,s,no,\r\n'
    rejects = read(text, skip_bad=True).rejects
    assert [(reject.line, reject.raw) for reject in rejects] == [(6, 'b,s,no,"p\r\nq"'), (8, "c,s,no,")]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"user": "u", "service":', "not valid JSON"),
        ('{"user": ["u"], "service": "s", "rating": 4}', "a list or an object"),
        ('{"user": "\\ud800", "service": "s", "rating": 4}', "not valid Unicode"),
        ('{"user": "u", "service": "s", "rating": true}', "is not a number"),
        ('{"user": "u", "rating": 4}', "the service is empty"),
        ("7", "not a record"),
    ],
)
def test_a_bad_json_line(read, line, cause):
    reading = read("\n".join([*map(json.dumps, records()), line]), skip_bad=True)
    (reject,) = reading.rejects
    assert (rows_of(reading), reject.line, reject.raw) == (CLEAN, 25, line)
    assert cause in reject.cause


def test_bad_rows_of_other_sources_have_their_numbers(read):
    rows = [*cells()[:2], ("u", "s", "good", None)]
    for source, number in ((rows, 3), (pl.DataFrame(rows, HEADER, orient="row"), 3), (workbook({"A": [[], *rows]}), 4)):
        (reject,) = read(source, skip_bad=True).rejects
        assert (reject.line, "good" in reject.raw) == (number, True)


def test_skipping_every_row_is_an_error(read):
    with pytest.raises(InputError, match=r"no good row.*\n.*line 2"):
        read("user,item,rating\nu,s,good\n", skip_bad=True)


def test_the_rejects_file_is_safe_in_a_spreadsheet(read, tmp_path):
    write_rejects(read(delimited() + "=cmd(),s,no,\n", skip_bad=True).rejects, tmp_path / "rejects.csv")
    (row,) = csv.DictReader((tmp_path / "rejects.csv").read_text().splitlines())
    assert (row["line"], row["cause"], row["raw"]) == ("26", "the rating 'no' is not a number", "'=cmd(),s,no,")


def test_the_longest_id(read):
    assert len(read([("é" * (limits.ID_BYTES // 2), "s", 4)]).ratings) == 1
    with pytest.raises(InputError, match="row 1: the user is longer than the limit of 2,000 bytes"):
        read([("é" * (limits.ID_BYTES // 2) + "x", "s", 4)])


@pytest.mark.parametrize("filler", ["word ", "1", " "])
def test_a_very_long_cell_is_fine_as_a_review_and_bad_as_a_rating(read, filler):
    cell = f"1{filler * 200_000}x"
    rows = [{"user": "u", "item": "s", "rating": rating, "text": cell} for rating in (4, cell)]
    for content in (delimited([row.values() for row in rows], list(rows[0])), "\n".join(map(json.dumps, rows))):
        reading = read(content, skip_bad=True)
        assert (len(reading.ratings), len(reading.rejects)) == (1, 1)


@pytest.mark.parametrize("start", ["", "user,item,rating\nu,s,4\n", '{}\n{"user": "', '[{"user": "'])
def test_an_endless_line_is_refused_in_bounded_memory(read, save, start):
    path = save(start + "x" * (16 * limits.LINE_BYTES))
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="longer than the limit of 4 MiB"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < path.stat().st_size
    finally:
        tracemalloc.stop()
        path.unlink()


@pytest.mark.parametrize("form", ["{}", "[{}]", '{{"rows":\n[{}]}}'])
@pytest.mark.parametrize("depth", [limits.NESTING + 1, 100_000])
def test_deep_nesting_is_refused(read, form, depth):
    with pytest.raises(InputError, match="nested deeper than the limit of 64"):
        read(form.format('{"user": "u", "item": "s", "rating": 4, "x": ' + "[" * depth + "]" * depth + "}"))


def test_a_json_object_that_must_be_parsed_whole_has_a_limit(read, monkeypatch):
    monkeypatch.setattr(limits, "DOCUMENT_BYTES", limits.MIB)
    with pytest.raises(InputError, match="limit of 1 MiB; write it as an array or as JSON Lines"):
        read(json.dumps({"rows": records() * 500}, indent=1))


def test_too_many_columns_are_refused(read):
    names = [*HEADER, *(f"c{n}" for n in range(limits.COLUMNS))]
    for content in (delimited([], names), json.dumps(dict.fromkeys(names, 1))):
        with pytest.raises(InputError, match="limit of 1,000 columns"):
            read(content)


@pytest.mark.parametrize("filler", [b"\n", b" " * 999 + b"\n", b"u,s,4\n"])
def test_a_compression_bomb_is_refused(read, filler):
    member = gzip.compress(filler * (limits.MIB // len(filler)))
    with pytest.raises(InputError, match="limit of 200 times its size"):
        read(gzip.compress(b"user,item,rating\n") + member * 1000)


def test_a_sheet_with_one_far_cell_is_refused(read):
    with pytest.raises(InputError, match=r"spans .* more than the limit"):
        read(workbook({"A": [HEADER, ROWS[0]]}, corner=(1_000_000, 16_000)))


def test_rows_skipped_in_a_plain_table_are_told(save, told):
    table = read_table(save("user,label\nann,1\nbob,0,extra\ncat,0\n"), ReadOptions(skip_bad=True))
    assert table.column("user") == ["ann", "cat"]
    assert told[0] == "Skipped 1 bad row:"
    assert told[1].endswith("line 3: expected 2 fields and found 3")


def test_bad_rows_say_whom_they_name(read):
    text = "user,item,rating,time,ok\na,s,4,,1\n b,s,x,2024-03-05,1\n0,s,x,,1\nc,,4,,1\nd,s\ne,s,x,,0\n"
    bad = read(text, skip_bad=True, anonymous=["0"], where=["ok=1"]).bad_rows
    assert [(row.place[-1], row.user, row.service, row.misshapen) for row in bad] == [
        ("3", "b", "s", False),
        ("4", None, "s", False),
        ("5", "c", None, False),
        ("6", "d", "s", True),
    ]
    assert bad[0].time == 1_709_596_800


def test_a_line_that_is_too_long_is_named(read):
    with pytest.raises(InputError, match="line 3: longer than the limit"):
        read("user,item,rating\r\nu,s,4\r\n" + "x" * (3 * limits.LINE_BYTES))
