import polars as pl
import pytest

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions, read_details
from tests.ingest.samples import delimited, in_every_format, notes_of, triples

TYPED = [(1, "Product", 7, 5), (2, "Seller", 7, 1)]
APART = {("1", "Product/7", 5), ("2", "Seller/7", 1)}


def test_several_columns_are_one_id_in_every_format(read):
    for source in in_every_format(("user", "item_type", "item_id", "rating"), TYPED).values():
        assert "--service-column item_type,item_id" in notes_of(read(source))
        assert triples(read(source, service_column="item_type,item_id")) == APART


def test_parts_by_position_and_for_users(read):
    assert triples(read("de, 7 ,s,4\nfr,7,s,2\n", user_column="1,2")) == {("de/7", "s", 4), ("fr/7", "s", 2)}


def test_a_polymorphic_table_needs_no_flag(read):
    reading = read(delimited(TYPED, ("user_id", "reviewable_type", "reviewable_id", "rating")))
    assert triples(reading) == APART
    assert list(reading.layouts[0].columns.values()) == ["user", "service", "service", "rating"]


def test_a_type_that_parts_no_id_is_passed_in_silence(read):
    assert read("user,item_type,item_id,rating\na,Book,1,4\nb,book,1,5\nb,Film,2,3\n").notes == ()


def test_empty_and_inexact_parts(read):
    reading = read("user,a,b,rating\nu,x,,4\nv,,,4\n", service_column="a,b", skip_bad=True)
    assert (triples(reading), reading.rejects[0].cause) == ({("u", "x/", 4)}, "the service is empty")
    assert "1 row with a part of the service empty" in notes_of(reading)
    with pytest.raises(InputError, match="row 1: a part of the service was stored as a number"):
        read(pl.DataFrame({"user": ["u"], "a": ["x"], "b": [2.0**60], "rating": [4]}), service_column="a,b")


def test_a_services_file_joins_the_same_columns():
    details = read_details([{"type": "Seller", "id": 7, "name": "Ann"}], ReadOptions(service_column="type,id"))
    assert [(key, detail.name, detail.category) for key, detail in details.items()] == [("Seller/7", "Ann", None)]


def test_an_id_with_and_without_decimals(read):
    sources = "a,17,4\nb,1.50,3\n", "c,17.0,5\n"
    assert "'17' and '17.0' are two services" in notes_of(read(*sources))
    reading = read(*sources, integer_ids=True)
    assert (reading.ratings.service_ids.tolist(), reading.notes) == (["1.50", "17"], ())


def test_an_author_who_may_be_the_books_is_pointed_out(read):
    assert "--one-user" in notes_of(read("isbn,author,rating\n1,A,5\n2,A,2\n3,B,4\n"))
    assert read("isbn,author,rating\n1,A,5\n1,B,2\n").notes == ()
    with pytest.raises(InputError, match="--one-user"):
        read("Book Id,Author,My Rating\n1,A,5\n")
