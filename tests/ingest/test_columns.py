"""Which column is which: the well-known exports, with made-up rows in their layouts, and what is ambiguous."""

import json

import pytest

from repgraph.errors import InputError, UsageError
from tests.ingest.samples import epoch, notes_of, rows_of

REVIEWER, ASIN, MOMENT = "A1EXAMPLE0USER", "0000012345", 1_400_025_600
AMAZON = (REVIEWER, ASIN, 4, MOMENT)
LENS = ("17", "250", 4, MOMENT)

EXPORTS = {
    "MovieLens 100K": (f"17\t250\t4\t{MOMENT}\n", LENS),
    "MovieLens 1M": (f"17::250::4::{MOMENT}\n", LENS),
    "MovieLens latest": (f"userId,movieId,rating,timestamp\r\n17,250,4.0,{MOMENT}\r\n", LENS),
    "MovieLens with dates": ('"userId","movieId","rating","timestamp"\n17,250,4,2014-05-14 00:00:00\n', LENS),
    "RecBole": (f"user_id:token\titem_id:token\trating:float\ttimestamp:float\n17\t250\t4\t{MOMENT}\n", LENS),
    "Amazon 2014 ratings": (f"{REVIEWER},{ASIN},4.0,{MOMENT}\n", AMAZON),
    "Amazon 2018 ratings, item first": (f"{ASIN},{REVIEWER},4.0,{MOMENT}\n", AMAZON),
    "Amazon 2014 reviews": (
        f'{{"reviewerID": "{REVIEWER}", "asin": "{ASIN}", "reviewerName": "A reader", "helpful": [2, 3], '
        f'"reviewText": "Fine.", "overall": 4.0, "summary": "Ok", "unixReviewTime": {MOMENT}, '
        '"reviewTime": "05 14, 2014"}\n',
        AMAZON,
    ),
    "Amazon 2018 reviews": (
        f'{{"overall": 4.0, "vote": "12", "verified": true, "reviewTime": "05 14, 2014", "reviewerID": "{REVIEWER}", '
        f'"asin": "{ASIN}", "style": {{"Format:": " Paperback"}}, "reviewerName": "A reader", "reviewText": "Fine.", '
        f'"summary": "Ok", "unixReviewTime": {MOMENT}}}\n',
        AMAZON,
    ),
    "Amazon 2023 reviews": (
        '{"rating": 4.0, "title": "Ok", "text": "Fine.", "images": [{"attachment_type": "IMAGE"}], '
        f'"asin": "{ASIN}", "parent_asin": "B000PARENT", "user_id": "{REVIEWER}", "timestamp": {MOMENT}000, '
        '"helpful_vote": 0, "verified_purchase": true}\n',
        AMAZON,
    ),
    "Amazon 2023 ratings": (f"user_id,parent_asin,rating,timestamp\n{REVIEWER},{ASIN},4.0,{MOMENT}000\n", AMAZON),
    "Amazon fine foods": (
        "Id,ProductId,UserId,ProfileName,HelpfulnessNumerator,HelpfulnessDenominator,Score,Time,Summary,Text\n"
        f'1,{ASIN},{REVIEWER},"A ""reader""",1,1,4,{MOMENT},Ok,"Fine, really."\n',
        AMAZON,
    ),
    "Amazon customer reviews": (
        "marketplace customer_id review_id product_id product_parent product_title product_category star_rating "
        "helpful_votes total_votes vine verified_purchase review_headline review_body review_date\n".replace(" ", "\t")
        + f'US\t{REVIEWER}\tR1\t{ASIN}\t99\t7" case\tBooks\t4\t0\t0\tN\tY\t"Ok\tFine.\t2014-05-14\n',
        AMAZON,
    ),
    "Yelp": (
        '{"review_id":"r-1","user_id":"-aB_c","business_id":"--xYz","stars":4.0,"useful":0,"funny":0,"cool":0,'
        '"text":"Fine.\\n\\nReally.","date":"2014-05-14 00:00:00"}\n',
        ("-aB_c", "--xYz", 4, MOMENT),
    ),
    "Book-Crossing": (
        '"User-ID";"ISBN";"Book-Rating"\r\n"17";"N°012345X\\"";"8"\r\n'.encode("latin-1"),
        ("17", 'N°012345X"', 8, None),
    ),
    "Book-Crossing with commas": ("User-ID,ISBN,Book-Rating\n17,012345678X,8\n", ("17", "012345678X", 8, None)),
    "Goodreads": (
        '{"user_id": "17", "book_id": "250", "review_id": "r", "rating": 4, "review_text": "", '
        '"date_added": "Wed May 14 00:00:00 +0000 2014", "date_updated": "", "n_votes": 0}\n',
        LENS,
    ),
    "a signed network": (f"SOURCE,TARGET,RATING,TIME\n17,250,4,{MOMENT}\n", LENS),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_needs_no_flags(read, name):
    content, row = EXPORTS[name]
    assert rows_of(read(content)) == {row}


def test_book_crossings_zero_is_pointed_out(read):
    reading = read('"User-ID";"ISBN";"Book-Rating"\n"1";"a";"0"\n"1";"b";"9"\n')
    assert "kept the 0 of 1 row" in notes_of(reading)


@pytest.mark.parametrize(
    "header",
    ["reviewId,userName,score,at", "brewery_id,review_profilename,review_overall,beer_beerid", "id,user,rating,thing"],
)
def test_an_unknown_id_is_never_taken_for_the_service(read, header):
    text = f"{header}\nx,u,4,1400025600\n"
    with pytest.raises(InputError, match=r"cannot tell which.*is the service.*--service-column"):
        read(text)
    assert {row[:3] for row in rows_of(read(text, service_column=header.split(",")[0].upper()))} == {("u", "x", 4)}


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("user,product_id,rating,seller_id", "service"),
        ("user,item,rating,score", "rating"),
        ("user,item,rating,Rating", "rating"),
        ("user,item,rating,rating", "rating"),
        ("user,item,rating,reviewer", "user"),
        ("user,hotel,rating,service", "service"),
    ],
)
def test_two_likely_columns_are_left_to_the_user(read, header, role):
    with pytest.raises(InputError, match=f"could be the {role}; choose with --{role}-column"):
        read(f"{header}\nu,s,4,5\n")


def test_a_choice_between_names_is_told(read):
    reading = read("user_name,user_id,item,value\nAnn,7,s,4\n")
    assert rows_of(reading) == {("7", "s", 4, None)}
    assert "took 'user_id' for the user, not 'user_name'" in notes_of(reading)
    assert "took 'value' for the rating" in notes_of(reading)


def test_columns_by_name_or_position(read):
    text = "Note,Wer,Datum,Was\n4,u,14.05.2014,s\n"
    flags = {"user_column": "wer", "service_column": "4", "rating_column": 1}
    assert "read no times, though 'Datum' may hold them" in notes_of(read(text, **flags))
    assert rows_of(read(text, time_column="Datum", **flags)) == {("u", "s", 4, epoch("2014-05-14"))}


def test_times_can_be_left_out(read):
    for text in ("user,item,rating,time\nu,s,4,soon\n", "u,s,4,soon\n"):
        assert rows_of(read(text, time_column="none")) == {("u", "s", 4, None)}


@pytest.mark.parametrize("text", ["u,s,cat,4,1400025600\n", "u,s,1400025600,4\n", "0,17,250,4\n", ",s,4,1400025600\n"])
def test_without_a_header_an_unusual_order_is_left_to_the_user(read, text):
    with pytest.raises(InputError, match=r"no header.*give positions"):
        read(text)


def test_a_first_row_that_may_be_a_bad_one_is_not_dropped_in_silence(read):
    reading = read("a,s,five\nb,s,4\n", user_column=1, service_column=2, rating_column=3)
    assert "took line 1 for the header" in notes_of(reading)


def test_decimal_commas_without_quotes_are_pointed_out(read):
    assert "nameless column after the rating" in notes_of(read("user,item,rating,\na,s,4,5\nb,s,3,\n"))


def test_wrong_flags(read):
    with pytest.raises(InputError, match="no column 'who' for --user-column; it has 'user', 'item', 'rating'"):
        read("user,item,rating\nu,s,4\n", user_column="who")
    with pytest.raises(InputError, match="position from 1 to 3"):
        read("u,s,4\n", user_column=4)
    with pytest.raises(UsageError, match="one column twice"):
        read("u,s,4\n", user_column=1, service_column=1)


def test_an_address_is_read_only_when_asked_for_and_never_shown(read):
    rows = [("a", 4, "192.0.2.1"), ("b", 4, ""), ("c", "x", "192.0.2.9")]
    text = "user,item,rating,ip\n" + "".join(f"{user},s,{score},{ip}\n" for user, score, ip in rows) + "d,192.0.2.9\n"
    objects = json.dumps([{"user": user, "item": "s", "rating": score, "ip": ip} for user, score, ip in rows])
    assert read(text, skip_bad=True).ratings.address is None
    for content in (text, objects):
        reading = read(content, address_column="ip", skip_bad=True)
        assert (reading.ratings.address_ids.tolist(), reading.ratings.address.tolist()) == (["192.0.2.1"], [0, -1])
        assert "192.0.2" not in repr([reading.rejects, reading.layouts, reading.notes])
