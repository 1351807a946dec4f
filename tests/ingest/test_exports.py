"""Exports of shops, stores and diaries, with made-up rows in their layouts, and the flags that the manual gives."""

import pytest

from repgraph.errors import InputError
from tests.ingest.samples import epoch, notes_of, rows_of

DAY = "2024-03-05"
EXPORTS = {
    "WooCommerce": (
        "comment_ID,comment_post_ID,comment_author,comment_date,comment_date_gmt,comment_approved,user_id,rating\n"
        f"1,250,Ann,{DAY} 01:00:00,{DAY} 00:00:00,1,17,4\n2,250,Bot,{DAY},{DAY},spam,0,\n",
        {"anonymous": "0", "where": "comment_approved=1"},
        ("17", "250", 4),
    ),
    "Magento": (
        f"review_id,created_at,entity_pk_value,status_id,store_id,nickname,customer_id,value\n1,{DAY},250,1,1,A,17,4\n",
        {"service_column": "entity_pk_value", "anonymous": "", "where": "status_id=1"},
        ("17", "250", 4),
    ),
    "Shopify": (
        f"product_handle,state,rating,title,author,email,body,created_at\nmug,published,4,Ok,Ann,a@b.c,Fine,{DAY}\n",
        {"where": "state=published"},
        ("Ann", "mug", 4),
    ),
    "Google Play": (
        f"reviewId,userName,userImage,content,score,thumbsUpCount,at,repliedAt\nr,Ann,i,Fine,4,0,{DAY},\n",
        {"one_service": "app", "anonymous": "A Google user"},
        ("Ann", "app", 4),
    ),
    "App Store": (
        f"date,review,rating,isEdited,userName,title\n{DAY},Fine,4,False,Ann,Ok\n",
        {"one_service": "app"},
        ("Ann", "app", 4),
    ),
    "Steam": (
        '{"recommendationid": "9", "appid": 250, "author": {"steamid": "76561190000000017", "num_reviews": 2}, '
        f'"timestamp_created": {epoch(DAY)}, "timestamp_updated": 1800000000, "voted_up": true, "votes_up": 3}}\n',
        {},
        ("76561190000000017", "250", 1),
    ),
    "Goodreads library": (
        "Book Id,Title,Author,ISBN,My Rating,Average Rating,Date Read,Date Added\n"
        '250,Tides,A,"=""0000012345""",4,3.9,,2024/03/05\n251,Moss,A,"=""""",0,3.1,,2024/03/06\n',
        {"one_user": "me", "unrated": "0"},
        ("me", "250", 4),
    ),
    "Letterboxd": (
        f"Date,Name,Year,Letterboxd URI,Rating\n{DAY},Tides,1999,https://example.org/a,4.5\n",
        {"one_user": "me"},
        ("me", "https://example.org/a", 4.5),
    ),
    "IMDb": (
        f"Const,Your Rating,Date Rated,Title,Title Type,IMDb Rating,Release Date\ntt1,9,{DAY},Tides,Movie,7.1,1999\n",
        {"one_user": "me"},
        ("me", "tt1", 9),
    ),
    "peers": (f"reviewer_id,reviewee_id,rating,comment_date\nann,bob,4,{DAY}\n", {}, ("ann", "bob", 4)),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_is_read_with_its_flags(read, name):
    content, options, row = EXPORTS[name]
    assert rows_of(read(content, **options)) == {(*row, epoch(DAY))}


def test_a_rarer_name_never_unsettles_a_usual_one(read):
    reading = read("customer,email,store_id,entity_pk_value,rating,recommended\nann,a@b.c,1,250,4,yes\n")
    assert rows_of(reading) == {("ann", "1", 4, None)}
    assert "took 'store_id' for the service, not 'entity_pk_value'" in notes_of(reading)


@pytest.mark.parametrize("cell", ["01/02/2024", "last week"])
def test_a_time_under_a_rarer_name_never_stops_the_reading(read, cell):
    text = f"user,item,rating,comment_date\na,s,4,{cell}\nb,s,5\n"
    reading = read(text)
    assert rows_of(reading) == {("a", "s", 4, None), ("b", "s", 5, None)}
    assert "read no times, though 'comment_date' may hold them (line 2" in notes_of(reading)
    with pytest.raises(InputError, match="line 2"):
        read(text, time_column="comment_date")


@pytest.mark.parametrize(
    ("header", "options", "flags"),
    [
        ("Wer,Was,rating", {}, ["--user-column", "--service-column", "--one-user", "--one-service"]),
        ("product,seller,rating", {}, ["--service-column", "--user-column"]),
        ("Title,Author,rating", {}, ["--service-column", "--one-user"]),
        ("user,item,Note", {"user_column": "who"}, ["--user-column", "--rating-column"]),
    ],
)
def test_one_message_names_all_that_is_missing(read, header, options, flags):
    with pytest.raises(InputError) as caught:
        read(f"{header}\na,b,4\n", **options)
    assert [flag for flag in flags if flag not in str(caught.value)] == []
