"""Every format and kind of source gives the clean file's ratings."""

import bz2
import gzip
import io
import json
import lzma
import os
import sys
import tarfile
import zipfile
from collections import namedtuple
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions, read_ratings, read_table
from tests.ingest.samples import CLEAN, HEADER, ROWS, cells, delimited, notes_of, records, rows_of, workbook

CSV = delimited()
LINES = "".join(json.dumps(record) + "\n" for record in records())
POLARS = pl.DataFrame(ROWS, dict.fromkeys(HEADER) | {"rating": pl.Float64}, orient="row")
PANDAS = pd.DataFrame(ROWS, columns=HEADER)


def parquet(frame):
    frame.write_parquet(content := io.BytesIO())
    return content.getvalue()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def tarred():
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("ratings.csv"))
    return content.getvalue()


FILES = {
    "csv": CSV,
    "no header": delimited(header=None),
    "tabs": delimited(delimiter="\t"),
    "semicolons": delimited(delimiter=";"),
    "pipes": delimited(delimiter="|"),
    "spaces": delimited(delimiter=" "),
    "double colons": "".join("::".join(row) + "\n" for row in cells()),
    "json array": json.dumps(records()),
    "json on one unended line, below a blank one": "\n" + json.dumps(records()),
    "json on one unended line, below a comment": "// exported\n" + json.dumps({"results": records()}),
    "json indented": json.dumps(records(), indent=2, ensure_ascii=False),
    "json wrapped": json.dumps({"count": 24, "results": records()}, indent=2),
    "json wrapped twice": json.dumps({"data": {"reviews": records()}}),
    "json arrays": json.dumps([HEADER, *cells()]),
    "json columns": json.dumps({name: [record[name] for record in records()] for name in HEADER}),
    "json from pandas": PANDAS.to_json(date_format="iso"),
    "json from pandas, split": PANDAS.to_json(orient="split", date_format="iso"),
    "json lines": LINES,
    "json lines of arrays": "".join(json.dumps(row) + "\n" for row in cells()),
    "json nested": json.dumps([{"user": {"id": u}, "item": {"id": s}, "stars": r, "at": t} for u, s, r, t in cells()]),
    "json from mongodb": "\n".join(json.dumps(record | {"time": {"$date": record["time"]}}) for record in records()),
    "json in utf-16": LINES.encode("utf-16"),
    "parquet": parquet(POLARS),
    "parquet with structs": parquet(POLARS.with_columns(user=pl.struct(id="user"), tags=pl.concat_list("service"))),
    "xlsx": workbook({"Ratings": [HEADER, *ROWS]}),
    "xlsx as text": workbook({"Ratings": [HEADER, *cells()]}),
    "xlsx without header": workbook({"Ratings": ROWS}),
    "xlsx from 1904": workbook({"Ratings": [HEADER, *ROWS]}, date_1904=True),
    "xlsx with title and margin": workbook({"Ratings": [["Report"], [], HEADER, *ROWS]}, corner=(2, 1)),
    "xlsx with other sheets": workbook({"Notes": [["Read me"]], "Empty": [], "Ratings": [HEADER, *ROWS]}),
    "gzip": gzip.compress(CSV.encode()),
    "gzip in two members": gzip.compress(CSV.encode()[:99]) + gzip.compress(CSV.encode()[99:]),
    "gzip of json lines": gzip.compress(LINES.encode()),
    "gzip of parquet": gzip.compress(parquet(POLARS)),
    "bzip2": bz2.compress(CSV.encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped({"export/ratings.csv": CSV, "__MACOSX/._ratings.csv": ""}),
}

IN_MEMORY = {
    "polars": POLARS,
    "polars lazy": POLARS.lazy(),
    "polars of other types": POLARS.cast({"user": pl.Categorical, "service": pl.Binary, "rating": pl.Decimal(3, 1)}),
    "polars in a zone": POLARS.with_columns(pl.col("time").dt.convert_time_zone("Asia/Tokyo").dt.cast_time_unit("ns")),
    "pandas": PANDAS,
    "pandas indexed": PANDAS.set_index(["user", "service"]),
    "pandas without names": pd.DataFrame(ROWS),
    "pandas of other types": PANDAS.astype({"user": "category", "service": "string", "rating": "Float32"}),
    "pandas in a zone": PANDAS.assign(time=PANDAS["time"].dt.tz_convert("America/Denver")),
    "tuples": ROWS,
    "tuples with header": [HEADER, *ROWS],
    "named tuples": [namedtuple("Row", HEADER[::-1])(*row[::-1]) for row in ROWS],
    "dicts": records(),
    "numpy values": [(np.str_(u), s, np.float32(r), np.datetime64(t.replace(tzinfo=None))) for u, s, r, t in ROWS],
    "numpy array": np.array(cells()),
    "decimals": cells(score=Decimal),
}


@pytest.mark.parametrize("name", FILES)
def test_a_file(read, name):
    reading = read(FILES[name])
    assert rows_of(reading) == CLEAN
    assert (reading.rows_read, str(reading.ratings.scale)) == (len(CLEAN), "1..5")


@pytest.mark.parametrize("name", IN_MEMORY)
def test_a_source_in_memory(read, name):
    assert rows_of(read(IN_MEMORY[name])) == CLEAN


def test_a_generator_is_read_once(read):
    assert rows_of(read(row for row in ROWS)) == CLEAN


@pytest.mark.parametrize("name", ["csv", "json lines", "gzip", "parquet", "xlsx", "zip"])
def test_standard_input(name, monkeypatch):
    output, intake = os.pipe()
    with os.fdopen(intake, "wb") as pipe:
        pipe.write(FILES[name].encode() if isinstance(FILES[name], str) else FILES[name])
    with os.fdopen(output) as pipe:
        monkeypatch.setattr(sys, "stdin", pipe)
        reading = read_ratings(["-"])
    assert (rows_of(reading), reading.layouts[0].source) == (CLEAN, "standard input")


def test_sources_of_different_kinds_are_read_as_one(read):
    reading = read(delimited(cells()[:10]), POLARS[8:20], ROWS[20:])
    assert (rows_of(reading), reading.repeats, reading.conflicts) == (CLEAN, 2, 0)


def test_a_json_key_that_first_appears_late_is_read(read):
    early = [{"user": f"u{n}", "service": "s", "rating": 3} for n in range(300)]
    assert rows_of(read(json.dumps(early + records()))) > CLEAN


@pytest.mark.parametrize(
    "content",
    [workbook({"A": [HEADER, ROWS[0]], "B": [HEADER, *ROWS]}), zipped({"A": "", "B": CSV})],
    ids=["xlsx", "zip"],
)
def test_a_choice_of_sheets_or_files_is_left_to_the_user(read, content):
    with pytest.raises(InputError, match=r"'A', 'B'; choose .* --sheet"):
        read(content)
    with pytest.raises(InputError, match="no 'C' for --sheet"):
        read(content, sheet="C")
    assert rows_of(read(content, sheet="b")) == rows_of(read(content, sheet=2)) == CLEAN


def test_the_sheet_that_was_chosen_is_named(read):
    assert "read the sheet 'Ratings'" in notes_of(read(FILES["xlsx with other sheets"]))


REFUSED = {
    "is empty": b"\n \n",
    "no rating in": b"user,service,rating\n",
    "is not text": bytes(range(32)) * 20,
    "old or encrypted Excel": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "web page": b"<!DOCTYPE html><title>404</title>",
    "tar archive": tarred(),
    "damaged or cut short: Compressed": FILES["gzip"][:-20],
    "damaged or cut short: File is not a zip": FILES["xlsx"][:-200],
    "cannot be read as Parquet": FILES["parquet"][:-20],
    "not valid JSON": FILES["json array"][:-40],
    "more follows the end": FILES["json array"] * 2,
    "Git LFS": b"version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 5\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_holds_no_ratings_is_named_for_what_it_is(read, cause):
    with pytest.raises(InputError, match=cause):
        read(REFUSED[cause])


def test_a_missing_file_and_an_empty_folder(read, tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        read(tmp_path / "none.csv")
    with pytest.raises(InputError, match="a folder with no file to read"):
        read(tmp_path)


@pytest.mark.parametrize("sources", ["ratings.csv", [], [7], [io.StringIO(CSV)], [{"user": ["a"]}]])
def test_what_is_no_source(sources):
    with pytest.raises(UsageError, match="source"):
        read_ratings(sources)


@pytest.mark.parametrize("wrong", [{"aspects": "a,b"}, {"date_order": "dmy"}, {"decimal": ","}, {"scale": "1..5"}])
def test_a_wrong_option(wrong):
    with pytest.raises(UsageError):
        ReadOptions(**wrong)


def test_any_table_as_text(save):
    table = read_table(save("User;Label\n007; spam \n\nb;\n"))
    assert (table.column("user"), table.column("label"), table.lines) == (["007", "b"], ["spam", ""], [2, 4])
    with pytest.raises(InputError, match="no column 'ring'"):
        table.column("ring")
