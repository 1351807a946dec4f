"""Files that are not one rating to a row with both ids: one service, one user, blocks and matrices."""

import json

import pandas as pd
import pytest

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions
from tests.ingest.samples import epoch, in_every_format, notes_of, rows_of, triples, workbook

MATRIX = [("ann", 3, None, 5), ("bob", 4, 2, None)]
CELLS = {("ann", "Tides", 3), ("ann", "Ash", 5), ("bob", "Tides", 4), ("bob", "Moss", 2)}
BLOCKS = {("501", "12", 5), ("502", "12", 3), ("501", "14", 1)}


def test_one_service_or_one_user_in_every_format(read):
    for source in in_every_format(("Reviewer", "Stars"), [("ann", 5), ("bob", 2)]).values():
        assert triples(read(source, one_service="shop")) == {("ann", "shop", 5), ("bob", "shop", 2)}
    for source in in_every_format(("Title", "Author", "Rating"), [("Tides", "A", 5)]).values():
        assert triples(read(source, one_user="me")) == {("me", "Tides", 5)}
    assert rows_of(read("ann,5,2024-01-05\n", one_service="shop")) == {("ann", "shop", 5, epoch("2024-01-05"))}


@pytest.mark.parametrize("text", ["Reviewer,Title,Stars\nann,Great,5\n", "ann,5\nbob,2\n", "ann,5,2024-01-05\n"])
def test_a_file_without_a_service_names_the_flag(read, text):
    with pytest.raises(InputError, match="--one-service"):
        read(text)


@pytest.mark.parametrize(
    "options", [{"one_user": "me", "user_column": 1}, {"wide": True, "one_service": "s"}, {"one_service": " "}]
)
def test_options_that_make_no_sense(options):
    with pytest.raises(UsageError, match="--one-"):
        ReadOptions(**options)


@pytest.mark.parametrize(
    "source",
    [
        "12:\n501,5,2005-03-01\n502,3,2005-04-09\n13:\n14:\n501,1,2005-05-02\n",
        "11:\r\n12:\r\n501\t5\r\n502\t3\r\n\r\n14:\r\n501\t1\r\n".encode("utf-16"),
        "12:;;\n501;5;1110000000\n502;3;1110000000\n14:;;\n501;1;1110000000\n",
        "12:\n501 5 2005-03-01\n502 3 2005-04-09\n14:\n501 1 2005-05-02\n",
        "rating,customer\n12:\n5,501\n3,502\n14:\n1,501\n",
        workbook({"Sheet": [["12:"], [501, 5], [502, 3], ["14:"], [501, 1]]}),
        [("12:",), (501, 5), (502, 3), ("14:",), (501, 1)],
    ],
    ids=["Netflix", "tabs", "padded", "spaces", "header", "xlsx", "tuples"],
)
def test_blocks(read, source):
    reading = read(source)
    assert (triples(reading), reading.rows_read) == (BLOCKS, 3)


def test_a_block_outlasts_a_batch(read):
    reading = read([("12:",), *((f"u{n}", 1 + n % 5) for n in range(20_005)), ("14:",), ("u0", 1)])
    assert reading.ratings.service_degree.tolist() == [20_005, 1]


def test_a_bad_row_in_a_block_has_its_line(read):
    reading = read("12:\n501,5\n14:\n502,good\n503,4\n504\n", skip_bad=True)
    assert [(reject.line, reject.raw) for reject in reading.rejects] == [(4, "502,good,14"), (6, "504,,14")]


@pytest.mark.parametrize("text", ["Ratings:\n1,2,4\n", "Ratings:\nuser,item,rating\n1,2,4\n"])
def test_a_title_with_a_colon_heads_no_block(read, text):
    assert triples(read(text)) == {("1", "2", 4)}


def test_a_matrix_in_every_format(read):
    for name, source in in_every_format(("who", "Tides", "Moss", "Ash"), MATRIX).items():
        reading = read(source, wide=True)
        assert (name, triples(reading), reading.rows_read) == (name, CELLS, 4)
    frame = pd.DataFrame([row[1:] for row in MATRIX], index=["ann", "bob"], columns=["Tides", "Moss", "Ash"])
    by_user = json.dumps({user: row.dropna().to_dict() for user, row in frame.iterrows()})
    for source in (frame, frame.to_json(), frame.to_json(orient="split"), by_user):
        assert triples(read(source, wide=True)) == CELLS


@pytest.mark.parametrize("header", [",Tides,Moss,Ash", "user,Tides,Moss,Ash", ",9,3,7", "userId,1,2,3,4"])
def test_a_matrix_names_the_flag(read, header):
    text = f"{header}\nann,3,4,5\nbob,4,2,1\n"
    with pytest.raises(InputError, match="--wide"):
        read(text)
    assert ("bob", header.split(",")[2], 2) in triples(read(text, wide=True))


@pytest.mark.parametrize(
    ("text", "options", "cells"),
    [
        ("Films\ncritic,30,10\nann,3,NA\n", {}, {("ann", "30", 3)}),
        ("ann,3,3\nbob,4\n", {}, {("ann", "1", 3), ("ann", "2", 3), ("bob", "1", 4)}),
        ("2,-7.5,8\n1,99,3\n", {"unrated": 99}, {("1", "1", -7.5), ("1", "2", 8), ("2", "2", 3)}),
        ("A,B\n4,5\n4,\n", {}, {("2", "A", 4), ("2", "B", 5), ("3", "A", 4)}),
        (",user,A,remark\n0,ann,up,Nice\n", {}, {("ann", "A", 1)}),
        ("user,age,A\nann,31,4\n", {"service_column": "A"}, {("ann", "A", 4)}),
        ("user,ok,A\nann,1,4\nbob,0,5\n", {"where": "ok=1"}, {("ann", "A", 4)}),
        ("user,row,cell\nann,1,4\n", {}, {("ann", "row", 1), ("ann", "cell", 4)}),
        ("A,Average,\n4.5,4.5,ann\n", {}, {("ann", "A", 4.5)}),
    ],
    ids=["numbered", "no header", "Jester", "no users", "index and text", "listed", "where", "own names", "mean"],
)
def test_kinds_of_matrix(read, text, options, cells):
    assert triples(read(text, wide=True, **options)) == cells


@pytest.mark.parametrize("options", [{"wide": True}, {"one_service": "rating"}])
def test_a_row_of_totals_is_no_user(read, options):
    reading = read("user,rating\nann,4\nbob,5\nTotal,9\n", skip_bad=True, **options)
    assert triples(reading) == {("ann", "rating", 4), ("bob", "rating", 5)}
    assert reading.rejects[0].cause == "a row of totals is no user"


def test_a_survey_has_a_time_for_each_row(read):
    reading = read("Timestamp,Email,A\n2024-01-05,a@example.org,4\n", wide=True)
    assert rows_of(reading) == {("a@example.org", "A", 4, epoch("2024-01-05"))}


def test_bad_cells_and_rows_of_a_matrix_are_accounted_for(read):
    reading = read("user,A,B\nann,4,good\nbob,1,2,3\ncy,5,5\n", wide=True, skip_bad=True)
    assert triples(reading) == {("ann", "A", 4), ("cy", "A", 5), ("cy", "B", 5)}
    assert [reject.line for reject in reading.rejects] == [2, 3]
    assert "2 services as 5 rows" in notes_of(reading)
