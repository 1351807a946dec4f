"""The clean file as people, Windows and spreadsheets save it."""

import codecs
import csv

import pytest

from repgraph.errors import InputError, UsageError
from repgraph.ingest.formats import streams
from tests.ingest.samples import CLEAN, HEADER, cells, delimited, notes_of, rows_of

CSV = delimited()
COMMAS = cells(score=lambda score: str(score).replace(".", ","))
REVIEW = 'Fine, I "guess".\r\n\r\nu9,s9,1\nBye'
REVIEWED = delimited([(u, s, REVIEW, r, t) for u, s, r, t in cells()], ("user", "service", "text", "rating", "time"))


def with_review(text):
    return "user,service,rating,time,text\n" + "".join(f"{','.join(row)},{text}\n" for row in cells())


SPELLINGS = {
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "utf-16-be with mark": codecs.BOM_UTF16_BE + CSV.encode("utf-16-be"),
    "mark before an id": delimited(header=None).encode("utf-8-sig"),
    "mark before a quote": delimited(quoting=csv.QUOTE_ALL).encode("utf-8-sig"),
    "utf-8 with one legacy row": delimited(cells()[1:]).encode() + delimited(cells()[:1], None).encode("cp1252"),
    "crlf": delimited(lineterminator="\r\n"),
    "cr": delimited(lineterminator="\r"),
    "cr cr lf": delimited(lineterminator="\r\r\n"),
    "mixed line ends": CSV.replace("\n", "\r\n", 5).replace("0\n", "0\r", 5),
    "no last line end": CSV.rstrip(),
    "ctrl-z at the end": CSV + "\x1a",
    "decimal commas": delimited(COMMAS, delimiter=";"),
    "decimal commas without header": delimited(COMMAS, None, delimiter=";"),
    "decimal commas in quotes": delimited(COMMAS),
    "decimal commas with three places": delimited(COMMAS, delimiter=";").replace("2,5", "2,500"),
    "excel's separator hint": "sep=;\n" + delimited(delimiter=";"),
    "title": "Ratings export\n\n" + CSV,
    "title padded to the width": "Ratings export,,,\n,,,\n" + CSV,
    "title with numbers": "Export,2024,rows,24\n" + CSV,
    "title without header": "Ratings export\n" + delimited(header=None),
    "comments": "# made by cron, nightly\n% 24 rows\n" + CSV,
    "comment with numbers": "% 24 6 4\n# 2024 1 5\n" + delimited(header=None, delimiter=" "),
    "header as a comment": "# " + delimited(delimiter=" "),
    "blank rows": "\n\n" + CSV.replace("\n", "\n\n", 3).replace("\n", "\n,,,\n  \n", 9) + "\n\n",
    "stray spaces": CSV.replace(",", " , ").replace("\n", "\u00a0\n"),
    "spaces before quotes": delimited(quoting=csv.QUOTE_ALL).replace('","', '", "'),
    "separator at each line's end": CSV.replace("\n", ",\n"),
    "separator at each row's end": delimited([(*row, "") for row in cells()]),
    "header in capitals": delimited(header=("USER_ID", "Service ID", " Rating ", "TimeStamp")),
    "header in camel case": delimited(header=("reviewerId", "productId", "starRating", "createdAt")),
    "columns reversed": delimited([row[::-1] for row in cells()], HEADER[::-1]),
    "pandas' index": delimited([(n, *row) for n, row in enumerate(cells())], ("", *HEADER)),
    "files joined end to end": delimited(cells()[:9]) + "\ufeff" + delimited(cells()[9:]),
    "everything quoted": delimited(quoting=csv.QUOTE_ALL),
    "review with line breaks": REVIEWED,
    "review with an inch mark": with_review('a 5" screen'),
    "review with backslashes": with_review('"so \\"good\\", yes"'),
    "review whose quote never closes": with_review('"Great'),
    "4/5": delimited(cells(score="{}/5".format)),
    "4 stars": delimited(cells(score="{} Stars".format)),
    "4.0 out of 5 stars": delimited(cells(score="{:.1f} out of 5 stars".format)),
    "drawn stars": delimited(cells(score=lambda score: "★" * int(score) + "½" * (score % 1 > 0))),
    "signs and exponents": delimited(cells(score="{:+e}".format)),
    "full-width digits": CSV.replace(",3,", ",３,"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_a_spelling(read, name):
    reading = read(SPELLINGS[name])
    assert rows_of(reading) == CLEAN
    assert (reading.rows_read, str(reading.ratings.scale)) == (len(CLEAN), "1..5")


@pytest.mark.parametrize("name", ["utf-16", "cp1252", "crlf", "cr", "title", "review with line breaks"])
@pytest.mark.parametrize("size", [13, 250])
def test_where_the_chunks_end_changes_nothing(read, monkeypatch, name, size):
    monkeypatch.setattr(streams, "CHUNK_BYTES", size)
    assert rows_of(read(SPELLINGS[name])) == CLEAN


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Иван Петров", "Мария Соколова", "Гостиница Москва", "Ресторан у моря"]),
        ("cp932", ["たなか はなこ", "すずき いちろう", "東京のホテル", "おいしいレストラン"]),
        ("gb18030", ["王小明", "李大中", "北京大饭店", "上海人民公园"]),
    ],
)
def test_a_code_page_is_guessed_and_the_guess_is_told(read, encoding, names):
    rows = [(user, service, 4) for user in names[:2] for service in names[2:]]
    reading = read(delimited(rows, HEADER[:3]).encode(encoding))
    assert rows_of(reading) == {(*row, None) for row in rows}
    assert f"read as {encoding}; --encoding" in notes_of(reading)
    assert "user's spelling in 4 rows rests on that guess" in notes_of(reading)


def test_a_named_encoding_is_obeyed_and_checked(read):
    reading = read(CSV.encode("mac_roman"), encoding="mac_roman")
    assert (rows_of(reading), reading.notes) == (CLEAN, ())
    with pytest.raises(InputError, match=r"line 2: not valid utf-8.*--encoding"):
        read(CSV.encode("cp1252"), encoding="utf-8")
    for name in ("klingon", "hex"):
        with pytest.raises(UsageError, match="--encoding"):
            read(CSV, encoding=name)


@pytest.mark.parametrize("separator", ["^", "§", "~~"])
def test_an_unusual_separator_must_be_named(read, separator):
    text = "".join(separator.join(row) + "\n" for row in cells()).replace("anna maria", "anna\u00a0maria")
    with pytest.raises(InputError, match="--separator"):
        read(text)
    assert len(rows_of(read(text, separator=separator))) == len(CLEAN)


def test_two_stray_quotes_do_not_swallow_rows_in_silence(read):
    text = 'user\tservice\trating\ttext\na\ts\t5\t"Great\nb\ts\t4\tfine\nc\ts\t3\tonly 5"\n'
    reading = read(text)
    assert len(reading.ratings) == 1
    assert "2 rows inside quoted text" in notes_of(reading)
    assert "--no-quotes" in notes_of(reading)
    assert len(read(text, no_quotes=True).ratings) == 3
    assert read(REVIEWED).notes == ()


@pytest.mark.parametrize(
    ("name", "note"),
    [
        ("title", "skipped 1 line above the table"),
        ("stray spaces", "trimmed the spaces around the user in 24 rows"),
        ("files joined end to end", "repeated (1 row)"),
        ("4 stars", "read the rating of 24 rows from a form"),
    ],
)
def test_a_rule_says_how_many_rows_it_touched(read, name, note):
    assert note in notes_of(read(SPELLINGS[name]))


def test_the_layout_shows_how_the_file_was_understood(read):
    (layout,) = read(("Title\n" + delimited(COMMAS, delimiter=";")).encode("utf-16")).layouts
    assert (layout.encoding, layout.separator, layout.header, layout.rows) == ("utf-16", ";", 2, 24)
    assert (layout.columns, layout.time_format) == ({name: name for name in HEADER}, "ISO 8601")
    assert layout.preview[0] == {"user": "zoë", "service": "café-1", "rating": 4.5, "time": "2024-01-01T00:30:15Z"}
