import os
import subprocess
import sys
from datetime import date, timedelta, timezone

import polars as pl
import pytest

from repgraph.errors import InputError
from tests.ingest.samples import CLEAN, HEADER, cells, delimited, epoch, notes_of, rows_of

INDIA = timezone(timedelta(hours=5, minutes=30))
DENVER = timezone(timedelta(hours=-7))


def written(form, zone=None):
    return lambda moment: (moment.astimezone(zone) if zone else moment).strftime(form)


FORMS = {
    "iso": written("%Y-%m-%dT%H:%M:%S"),
    "iso with a space": written("%Y-%m-%d %H:%M:%S"),
    "iso with Z": written("%Y-%m-%dT%H:%M:%S.000Z"),
    "iso east": lambda moment: moment.astimezone(INDIA).isoformat(),
    "iso west": written("%Y-%m-%d %H:%M:%S %z", DENVER),
    "iso in changing zones": lambda moment: moment.astimezone(INDIA if moment.day % 2 else DENVER).isoformat(),
    "iso packed": written("%Y%m%dT%H%M%SZ"),
    "postgresql": written("%Y-%m-%d %H:%M:%S-07", DENVER),
    "bigquery": written("%Y-%m-%d %H:%M:%S UTC"),
    "go": written("%Y-%m-%d %H:%M:%S %z MST", DENVER),
    "java": written("%Y-%m-%dT%H:%M:%S+05:30[Asia/Kolkata]", INDIA),
    "javascript": written("%a %b %d %Y %H:%M:%S GMT%z (India Standard Time)", INDIA),
    "e-mail": written("%a, %d %b %Y %H:%M:%S %z", DENVER),
    "twitter": written("%a %b %d %H:%M:%S +0000 %Y"),
    "words": written("%B %d, %Y at %I:%M:%S %p"),
    "slashes, year first": written("%Y/%m/%d %H:%M:%S"),
    "day first": written("%d/%m/%Y %H:%M:%S"),
    "day first with dots": written("%d.%m.%Y %H:%M:%S"),
    "day first, short year": written("%d-%m-%y %H:%M:%S"),
    "month first": written("%m/%d/%Y %I:%M:%S %p"),
    "digits only": written("%Y%m%d%H%M%S"),
    "seconds": lambda moment: f"{moment.timestamp():.0f}",
    "seconds with decimals": lambda moment: f"{moment.timestamp():.3f}",
    "seconds with thousands": lambda moment: f"{moment.timestamp():,.0f}",
    "milliseconds": lambda moment: f"{moment.timestamp():.0f}000",
    "microseconds": lambda moment: f"{moment.timestamp():.0f}000000",
    "nanoseconds": lambda moment: f"{moment.timestamp():.0f}000000000",
    "excel": lambda moment: f"{moment.timestamp() / 86400 + 25569:.8f}",
    "excel with a decimal comma": lambda moment: f"{moment.timestamp() / 86400 + 25569:.8f}".replace(".", ","),
}


def with_times(*texts, name="time"):
    return delimited([(f"u{n}", "s", 3, text) for n, text in enumerate(texts)], (*HEADER[:3], name))


def times_of(reading):
    return [row[3] for row in sorted(rows_of(reading))]


@pytest.mark.parametrize("name", FORMS)
def test_a_form(read, name):
    assert rows_of(read(delimited(cells(time=FORMS[name])))) == CLEAN


def test_forms_may_be_mixed(read):
    forms = [FORMS[name] for name in ("iso", "iso east", "words", "seconds", "milliseconds", "day first")]
    assert rows_of(read(delimited(cells(time=lambda moment: forms[moment.day % 6](moment))))) == CLEAN


def test_a_date_and_a_time_in_two_columns(read):
    rows = [(*row[:3], *row[3].split()) for row in cells(time=FORMS["iso with a space"])]
    assert rows_of(read(delimited(rows, (*HEADER[:3], "Date", "Time")))) == CLEAN


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        ("2024-03-05", "2024-03-05"),
        ("20240305", "2024-03-05"),
        ("202403051011", "2024-03-05 10:11"),
        ("45356", "2024-03-05"),
        ("5th March 2024", "2024-03-05"),
        ("05-MAR-24", "2024-03-05"),
        ("2024年3月5日", "2024-03-05"),
        ("March 2024", "2024-03-01"),
        ("202403", "2024-03-01"),
        ("2024", "2024-01-01"),
        ("3/13/2024 12:05 AM", "2024-03-13 00:05"),
        ("2024-03-05T10:11:12.123456Z", "2024-03-05 10:11:12.123456"),
        ("1289241911.72836", "2010-11-08 18:45:11.72836"),
        ("1965-03-05", "1965-03-05"),
    ],
)
def test_one_date(read, text, meant):
    assert times_of(read(with_times(text, name="date"))) == [epoch(meant)]


def test_typed_dates(read):
    rows = [("u", "s", 3, date(2024, 3, 5))]
    for source in (rows, pl.DataFrame(rows, HEADER, orient="row")):
        assert times_of(read(source)) == [epoch("2024-03-05")]


@pytest.mark.parametrize("kind", [pl.Date, pl.Datetime("ms"), pl.Datetime("us", "Asia/Tokyo")])
def test_a_databases_infinite_date_is_a_bad_row(read, kind):
    far = pl.Series([2**31 - 1 if kind == pl.Date else 2**63 - 1]).cast(kind)
    with pytest.raises(InputError, match=r"row 1: the time '9999.*outside the years"):
        read(pl.DataFrame({"user": "u", "item": "s", "rating": 3, "time": far}))


def test_one_impossible_date_does_not_turn_the_others_into_seconds(read):
    reading = read(with_times("20240305", "20241305"), skip_bad=True)
    assert (times_of(reading), len(reading.rejects)) == ([epoch("2024-03-05")], 1)


def test_day_or_month_first_is_never_guessed(read):
    text = with_times("01/02/2024", "03/04/2024")
    with pytest.raises(InputError, match=r"line 2: '01/02/2024' could have the day or the month first.*--date-order"):
        read(text)
    assert times_of(read(text, date_order="day-first")) == [epoch("2024-02-01"), epoch("2024-04-03")]
    assert times_of(read(text, date_order="month-first")) == [epoch("2024-01-02"), epoch("2024-03-04")]


def test_one_date_may_prove_the_order_of_the_others(read):
    reading = read(with_times("01/02/2024", "02/13/2024"))
    assert times_of(reading) == [epoch("2024-01-02"), epoch("2024-02-13")]
    assert "read 1 date as month-first, as '02/13/2024' must be" in notes_of(reading)


def test_dates_in_both_orders_are_refused(read):
    text = with_times("13/01/2024", "01/13/2024")
    with pytest.raises(InputError, match=r"line 2.*has the day first.*line 3.*the month"):
        read(text)
    with pytest.raises(InputError, match="line 3: the time '01/13/2024' is not a date"):
        read(text, date_order="day-first")


def test_dots_mean_day_first(read):
    reading = read(with_times("01.02.2024"))
    assert (times_of(reading), "1 date with dots" in notes_of(reading)) == ([epoch("2024-02-01")], True)


def test_a_short_year_may_come_first(read):
    text = with_times("24-01-15")
    assert "last two digits of 1 date for the year; --date-order" in notes_of(read(text))
    assert times_of(read(text, date_order="year-first")) == [epoch("2024-01-15")]


@pytest.mark.parametrize(("unit", "seconds"), [("seconds", 19000), ("milliseconds", 19), ("days", 19000 * 86400)])
def test_a_named_unit_is_obeyed(read, unit, seconds):
    reading = read(with_times("19000"), time_unit=unit)
    assert (times_of(reading), reading.notes) == ([seconds], ())


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("17", "before 1973"),
        ("45356", "Excel's day numbers"),
        ("1.7041E+12", "a spreadsheet rounded"),
        ("7000000000", "in the future"),
    ],
)
def test_a_doubtful_number_is_pointed_out(read, text, note):
    assert note in notes_of(read(with_times(text)))


def test_blank_times_are_kept_and_counted(read):
    reading = read(with_times("2024-03-05", "", "NULL", "0000-00-00 00:00:00"))
    assert times_of(reading) == [epoch("2024-03-05"), None, None, None]
    assert "kept 3 rows without a time" in notes_of(reading)


@pytest.mark.parametrize(
    "text", ["2023-02-29", "2024-03-05 25:00", "2024-03-05 10:00 CST", "yesterday", "0001-01-01", "1e300", "inf"]
)
def test_what_is_no_time_is_a_bad_row(read, text):
    with pytest.raises(InputError, match=f"line 3: the time '{text}'"):
        read(with_times("2024-03-05", text))


def test_the_machines_zone_and_locale_change_nothing(save):
    paths = [save(delimited(cells(time=FORMS[name]))) for name in ("iso", "words", "day first", "excel")]
    code = (
        "import sys; from repgraph.ingest import read_ratings; ratings = read_ratings(sys.argv[1:]).ratings\n"
        "print(ascii([sorted(ratings.time.tolist()), ratings.user_ids.tolist()]))"
    )
    foreign = {"TZ": "NZST-12NZDT", "LC_ALL": "C", "LANG": "de_DE.ISO-8859-1", "PYTHONUTF8": "0"}
    printed = subprocess.check_output([sys.executable, "-c", code, *paths], env=os.environ | foreign, text=True)
    assert printed.strip() == ascii([sorted(row[3] for row in CLEAN), sorted({row[0] for row in CLEAN})])
