"""One clean set of ratings, ways to write it, and ways to compare what was read with it."""

import csv
import io
import json
import math
import sqlite3
from contextlib import closing
from datetime import UTC, datetime

import pandas as pd
import polars as pl
import xlsxwriter

HEADER = ("user", "service", "rating", "time")
USERS = ("zoë", "007", "josé", "anna maria", "müller", "1e5")
SERVICES = ("café-1", "0042", "hôtel b", "NA")
SCORES = (4.5, 3, 1, 5, 2.5, 4, 2)
ROWS = [
    (USERS[n % 6], SERVICES[n // 6], SCORES[n % 7], datetime(2024, 1 + n % 12, 1 + n, n, 30, 15, tzinfo=UTC))
    for n in range(24)
]
CLEAN = {(user, service, score, time.timestamp()) for user, service, score, time in ROWS}


def cells(score=str, time=datetime.isoformat):
    return [(user, service, score(rating), time(moment)) for user, service, rating, moment in ROWS]


def records():
    return [dict(zip(HEADER, row, strict=True)) for row in cells(score=float)]


def delimited(rows=None, header=HEADER, **dialect):
    text = io.StringIO()
    writer = csv.writer(text, **{"lineterminator": "\n"} | dialect)
    writer.writerows([*([header] if header else []), *(cells() if rows is None else rows)])
    return text.getvalue()


def workbook(sheets, corner=(0, 0), **options):
    content = io.BytesIO()
    options |= {"in_memory": True, "remove_timezone": True, "default_date_format": "dd/mm/yyyy hh:mm"}
    with xlsxwriter.Workbook(content, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(corner[0] + number, corner[1], row)
    return content.getvalue()


def rows_of(reading):
    """The ratings as a set of tuples, with None for NaN, once the account of the rows is seen to add up."""
    ratings = reading.ratings
    assert reading.rows_read == len(ratings) + reading.repeats + len(reading.rejects)
    numbers = ([None if math.isnan(x) else x for x in column.tolist()] for column in (ratings.score, ratings.time))
    return set(zip(ratings.user_ids[ratings.user], ratings.service_ids[ratings.service], *numbers, strict=True))


def notes_of(reading):
    return "\n".join(reading.notes)


def epoch(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp()


def in_every_format(header, rows):
    """One table as sources of each kind, by name."""
    objects = [dict(zip(header, row, strict=True)) for row in rows]
    frame = pl.DataFrame(objects, infer_schema_length=None)
    parquet = io.BytesIO()
    frame.write_parquet(parquet)
    with closing(sqlite3.connect(":memory:")) as database:
        pd.DataFrame(objects).to_sql("reviews", database, index=False)
        stored = database.serialize()
    return {
        "sqlite": stored,
        "csv": delimited(rows, header),
        "utf-16 with semicolons": delimited(rows, header, delimiter=";").encode("utf-16"),
        "json": json.dumps(objects),
        "xlsx": workbook({"Sheet": [header, *rows]}),
        "parquet": parquet.getvalue(),
        "polars": frame,
        "pandas": pd.DataFrame(objects),
        "tuples": [header, *rows],
    }


def triples(reading):
    return {row[:3] for row in rows_of(reading)}


def members(service="toaster", count=20):
    return [(f"m{number}", service, 1 + number % 5) for number in range(count)]
