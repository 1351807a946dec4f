from datetime import UTC, datetime, timedelta, timezone

import polars as pl
import pytest

from repgraph.errors import UsageError
from repgraph.ingest.cells.ids import ROUNDED
from repgraph.ingest.cells.links import PLACEHOLDER
from repgraph.live import Rating, RatingError, Settings
from repgraph.live.intake import MOST_ASPECTS, Rules, checked
from repgraph.values.ratings import Scale

RULES = Rules(Scale(1, 5), Scale(0, 10), ["speed"])
NOW = datetime(2025, 3, 1, tzinfo=UTC)


def row(rating):
    return checked([rating], RULES, lambda: NOW)[0]


@pytest.mark.parametrize(
    ("rating", "cause"),
    [
        (Rating(" ", "cafe", 4), "the user is empty"),
        (Rating("ann", 7, 4), "the service is not text"),
        (Rating("é" * 1001, "cafe", 4), "the user is longer than the limit of 2,000 bytes"),
        (Rating("a\ud800", "cafe", 4), "the user is not valid Unicode"),
        (Rating("a\0b", "cafe", 4), "the user holds a NUL character"),
        (Rating("ann", "cafe", 9), "the score 9 is not on the scale 1..5"),
        (Rating("ann", "cafe", float("nan")), "the score nan is not on the scale 1..5"),
        (Rating("ann", "cafe", 10**400), "is not on the scale 1..5"),
        (Rating("ann", "cafe", True), "the score is not a number"),
        (Rating("ann", "cafe", None), "the score is missing"),
        (Rating("ann", "cafe", 4, datetime(1, 1, 1)), "is outside the years 1900 to 2199"),
        (Rating("ann", "cafe", 4, "today"), "the time is not a datetime"),
        (Rating("ann", "cafe", 4, aspects={"speed": 11}), "11 is not on the scale 0..10"),
        (Rating("ann", "cafe", 4, aspects={str(n): 1 for n in range(MOST_ASPECTS)}), "limit of 50 aspects"),
        (Rating("ann", "cafe", 4, links={"": "x"}), "a link's kind is empty"),
        (Rating("ann", "cafe", 4, verified="yes"), "neither true nor false"),
    ],
)
def test_a_bad_rating_is_named_with_its_cause(rating, cause):
    with pytest.raises(RatingError, match=r"^ratings\[1\]: ") as caught:
        checked([Rating("bob", "cafe", 3), rating], RULES, lambda: NOW)
    assert caught.value.position == 1
    assert cause in caught.value.cause


def test_ids_are_trimmed_and_otherwise_kept():
    assert [row(Rating(" 007\t", "a/b ", 4))[role] for role in ("user", "service")] == ["007", "a/b"]


def test_a_time_is_the_same_instant_in_any_zone_and_now_if_missing():
    spellings = (NOW, NOW.replace(tzinfo=None), NOW.astimezone(timezone(timedelta(hours=-7))), None)
    assert {row(Rating("ann", "cafe", 4, at))["time"] for at in spellings} == {NOW.timestamp() * 1e6}


def test_aspects_alone_make_a_rating():
    assert row(Rating("ann", "cafe", None, aspects={"speed": 0, "care": None}))["values"] == {"aspect_speed": 0}


def test_placeholders_link_nobody_just_as_in_a_file():
    values = ["", "unknown", "N/A", "0.0.0.0", "00000000-0000", "(not set)", "1.2E+15", "***", "d1", "10.0.0.7", "007"]
    texts = pl.Series(values)
    in_a_file = texts.filter(~texts.str.contains(PLACEHOLDER) & ~texts.str.contains(ROUNDED)).to_list()
    links = row(Rating("ann", "cafe", 4, links={str(place): value for place, value in enumerate(values)}))["links"]
    assert [value for _, value in links] == in_a_file == ["d1", "10.0.0.7", "007"]


def test_settings_take_their_own_keys_and_check_them():
    assert Settings.of({"port": 1, "longest-hold": 9, "scale": "0..10"}) == Settings("0..10", longest_hold=9)
    for table in ({"scale": "ten"}, {"pause": 0}, {"hold": -1}):
        with pytest.raises(UsageError):
            Settings.of(table)
