import json

import pandas as pd
import polars as pl
import pytest

from repgraph.errors import InputError
from repgraph.ingest.cells.ids import index_ids
from repgraph.ingest.coding import Coded
from tests.ingest.samples import HEADER, delimited, notes_of, rows_of, workbook

LONG = 12345678901234567890
IDS = ["007", "7", "7.0", "1e5", "NA", "null", "None", "nan", "true", "-", str(LONG), str(LONG + 1), "Ann", "ann"]
IDS += ["2024-01-02", "=1+1", "#3", 'say "hi"', "a,b", "a\nb", "评价", "\x1b[31m", "user"]
ROWS = [(name, name, 3) for name in IDS]
SOURCES = {
    "csv": delimited(ROWS, HEADER[:3]),
    "csv without header": delimited(ROWS, None),
    "json": json.dumps([dict(zip(HEADER, row, strict=False)) for row in ROWS]),
    "xlsx": workbook({"A": [HEADER[:3], *ROWS]}, strings_to_formulas=False),
    "polars": pl.DataFrame(ROWS, HEADER[:3], orient="row"),
    "pandas": pd.DataFrame(ROWS, columns=HEADER[:3]),
    "rows": ROWS,
}


@pytest.mark.parametrize("name", SOURCES)
def test_ids_stay_text(read, name):
    ratings = read(SOURCES[name]).ratings
    assert ratings.user_ids.tolist() == ratings.service_ids.tolist() == sorted(IDS)


def test_numbers_keep_every_digit(read):
    for source in (
        f'{{"user": {LONG}, "item": 7, "rating": 3}}',
        [(LONG, 7.0, 3)],
        pl.DataFrame({"user": pl.Series([LONG], dtype=pl.UInt64), "item": [7.0], "rating": [3]}),
        pd.DataFrame({"user": [LONG], "item": pd.array([7], dtype="Int64"), "rating": [3]}),
    ):
        assert rows_of(read(source)) == {(str(LONG), "7", 3, None)}


@pytest.mark.parametrize(
    "source",
    [workbook({"A": [HEADER[:3], (LONG, "s", 3)]}), pd.DataFrame({"user": [float(LONG)], "item": "s", "rating": 3})],
    ids=["xlsx", "pandas"],
)
def test_a_number_that_has_lost_digits_is_refused(read, source):
    with pytest.raises(InputError, match="user was stored as a number, and lost digits"):
        read(source)


def test_an_id_that_a_spreadsheet_rounded_is_pointed_out(read):
    assert "user of 2 rows as written" in notes_of(read("1.23457E+19,s,3\n1.23457E+19,t,4\n1e5,t,4\n"))


def test_two_spellings_of_one_accent_are_one_id(read):
    reading = read("zo\u00eb,s,3\nzoe\u0308,t,4\nrene\u0301,t,4\n")
    assert reading.ratings.user_ids.tolist() == ["rene\u0301", "zo\u00eb"]
    assert "accents of the user in 1 row" in notes_of(reading)
    assert "user of 2 rows has accents as separate characters" in notes_of(reading)


def test_an_int_too_long_to_print_is_a_bad_row(read):
    with pytest.raises(InputError, match="row 2: the user is longer than the limit"):
        read([("ann", "inn", 3), (10**5000, "inn", 4)])


@pytest.mark.parametrize("form", ["{}", "customer-{}@example.com", "é{}", "{:09}ü", "\0x{}"])
def test_many_ids_are_in_the_order_of_their_characters(form):
    ids = [form.format(n * 7919 % 12_000) for n in range(12_000)]
    texts, codes, _ = index_ids([Coded.of(pl.Series(ids))])
    assert texts.to_list() == sorted(ids)
    assert texts.gather(codes).to_list() == ids
