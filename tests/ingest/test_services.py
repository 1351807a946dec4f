import json

import pytest

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions, read_details, read_volumes
from repgraph.values.ratings import ServiceDetail
from tests.ingest.samples import epoch, workbook

DETAILS = {
    "007": ServiceDetail("Café", "Food", {"latency": 1200, "price": 12.5}),
    "NA": ServiceDetail(None, None, {"price": 3}),
}
TABLE = [("service", "name", "category", "latency", "price"), ("007", "Café", "Food", 1200, 12.5)]
TABLE.append(("NA", None, None, None, 3))
FILES = {
    "csv": "service,name,category,latency,price\n007,Café,Food,1200,12.5\nNA,,,,3\n",
    "thousands commas": 'service,name,category,latency,price\n007,Café,Food,"1,200",12.5\nNA,,,n/a,3\n',
    "thousands points": "Id;Title;Genre;latency;price\n007;Café;Food;1.200;12,5\nNA;;;;3\n".encode("cp1252"),
    "thousands spaces": "id;product_name;type;latency;price\n007;Café;Food;1\u00a0200;12,5\nNA;;;;3\n",
    "other ids": ",item_id,name,category,ownerId,latency,price\n0,007,Café,Food,5,1200,12.5\n1,NA,,,6,,3\n",
    "json": json.dumps([dict(zip(TABLE[0], row, strict=True)) | {"tags": ["a"]} for row in TABLE[1:]]),
    "xlsx": workbook({"A": TABLE}),
}


@pytest.mark.parametrize("name", FILES)
def test_details(save, name):
    assert read_details(save(FILES[name])) == DETAILS


@pytest.mark.parametrize(
    "text",
    [
        "0042::A Film: Part 2, Again (1999)::Crime|Drama\n",
        'movieId,title,genres\n0042,"A Film: Part 2, Again (1999)",Crime|Drama\n',
        '{"business_id": "0042", "name": "A Film: Part 2, Again (1999)", "postal_code": "1", "categories": "Crime, X"}',
    ],
)
def test_the_first_of_several_categories_is_taken(save, told, text):
    assert read_details(save(text)) == {"0042": ServiceDetail("A Film: Part 2, Again (1999)", "Crime")}
    assert "first of several categories in 1 row" in told[-1]


def test_a_category_has_one_spelling(save, told):
    details = read_details(save("id,category\na,CAFÉ\nb,Café\nc,Cafe\u0301\n"))
    assert {detail.category for detail in details.values()} == {"Café"}
    assert "category of 1 row" in told[0]


def test_a_column_that_is_left_out_is_named(save, told):
    assert read_details(save("id,latency\na,12 ms\n")) == {"a": ServiceDetail()}
    assert "left out 'latency'" in told[0]


def test_a_figure_that_could_be_a_thousand_times_larger(save):
    path = save("id;latency\na;1,200\nb;85\n")
    with pytest.raises(InputError, match=r"line 2: the 'latency' figure '1,200'.*--decimal"):
        read_details(path)
    assert read_details(path, ReadOptions(decimal="comma"))["a"].qos == {"latency": 1.2}


@pytest.mark.parametrize(
    ("line", "cause"), [("c,C,fast", "not a number"), (",C,1", "is empty"), ("Total,,3", "totals")]
)
def test_a_bad_service(save, told, line, cause):
    path = save(f"id,name,latency\na,A,1\nb,B,2\n{line}\n")
    with pytest.raises(InputError, match=f"line 4: .*{cause}"):
        read_details(path)
    assert list(read_details(path, ReadOptions(skip_bad=True))) == ["a", "b"]
    assert told[0] == "Skipped 1 bad row:"


@pytest.mark.parametrize(
    "text",
    [
        "service,period,count\n007,2024-01-01,1200\n007,2024-02-01,0\n",
        "007,2024-01,1200\n007,2024-02,0\n",
        "Orders;Month;Product ID\n1.200;Jan 2024;007\n0;Feb 2024;007\n",
        'id,period,volume\n007,202401,5\n007,202401,"1,200"\n007,202402,0.0\n',
    ],
)
def test_volumes(save, text):
    assert read_volumes(save(text)) == {"007": {epoch("2024-01-01"): 1200, epoch("2024-02-01"): 0}}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("service,period,count\na,2024-01,-1\n", "line 2: the count '-1'"),
        ("service,period,count\na,2024-01,\n", "line 2: the count is empty"),
        ("service,period,count\na,,1\n", "line 2: the period is empty"),
        ("service,period,count\na,spring,1\n", "line 2: the period 'spring'"),
        ("service,period,weight\na,2024-01,1\n", "no column 'count'"),
        ("a,2024-01,1,2\n", "needs three columns"),
    ],
)
def test_bad_volumes(save, text, cause):
    with pytest.raises(InputError, match=cause):
        read_volumes(save(text))
