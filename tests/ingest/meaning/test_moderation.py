import json
import shlex

import pytest

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions
from tests.ingest.samples import delimited, in_every_format, notes_of, triples

HEADER = ("user", "item", "rating", "Status", "deleted_at", "approved")
ROWS = [
    ("a", "s", 5, "Approved", None, True),
    ("b", "s", 4, "spam", None, False),
    ("c", "s", 3, "approved", "2024-02-01", True),
    ("d", "s", 2, "pending", None, False),
]


def users(reading):
    return "".join(sorted(user for user, _, _ in triples(reading)))


def marked(name, cells):
    return delimited([(user, "s", 4, cell) for user, cell in zip("abcd", cells, strict=False)], (*HEADER[:3], name))


def test_conditions_hold_in_every_format(read):
    for name, source in in_every_format(HEADER, ROWS).items():
        reading = read(source, where=["status=approved", "deleted_at=", "approved=1"])
        assert (name, users(reading), reading.left_out, reading.bad_rows) == (name, "a", 3, ())


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        (["status!=spam"], "acd"),
        (["status!=spam", "status != pending"], "ac"),
        (["status=spam", "STATUS=pending"], "bd"),
        (["deleted_at!="], "c"),
        (["rating=5.0"], "a"),
        (["6=false"], "bd"),
    ],
)
def test_conditions(read, where, kept):
    assert users(read(delimited(ROWS, HEADER), where=where)) == kept


def test_a_row_that_is_left_out_is_neither_bad_nor_copied_nor_on_the_scale(read):
    reading = read("user,item,rating,status\n,s,oops,spam\nb,s,90,spam\na,s,4,ok\n", where="status=ok")
    assert [reject[1:] for reject in reading.rejects] == [(n, "'status' is not 'ok' (--where)", "") for n in (2, 3)]
    assert (str(reading.ratings.scale), "found 'spam'" in notes_of(reading)) == ("1..5", True)


def test_a_condition_on_addresses_shows_none_of_the_others(read):
    text = "user,item,rating,ip\na,s,4,\nb,s,4,192.0.2.1\n"
    assert "192" not in notes_of(read(text, address_column="ip", where="ip="))
    with pytest.raises(InputError, match=r"holds only other values$"):
        read(text, address_column="ip", where="ip=x")


def test_a_key_that_only_late_records_have(read):
    records = [{"user": f"u{n}", "item": "s", "rating": 1 + n % 5} for n in range(250)]
    text = json.dumps([*records, records[0] | {"user": "late", "deleted_at": "2024-02-01"}])
    assert "--where deleted_at=" in notes_of(read(text))
    assert read(text, where=["deleted_at="]).left_out == 1


def test_wrong_conditions(read):
    with pytest.raises(InputError, match="leaves no row, since 'status' holds only 'Approved', 'approved', 'pending'"):
        read(delimited(ROWS, HEADER), where=["status=aproved"])
    with pytest.raises(InputError, match="no column 'state' for --where"):
        read(delimited(ROWS, HEADER), where=["state=ok"])
    for text in ("status", "=ok", "rating>=4", "status==ok"):
        with pytest.raises(UsageError, match="COLUMN=VALUE"):
            ReadOptions(where=[text])


@pytest.mark.parametrize(
    ("name", "cells", "kept"),
    [
        ("Review Status", ["Published", "Rejected", "Published"], "ac"),
        ("state", ["published", "featured", "unpublished"], "ab"),
        ("comment_approved", ["1", "0", "spam", "1"], "ad"),
        ("is_deleted", ["f", "t"], "a"),
        ("deletedAt", ["NULL", "2024-02-01", ""], "ac"),
        ("approved_at", ["2024-02-01", "", "2024-02-02"], "ac"),
        ("Zustand", ["approved", "spam"], "a"),
    ],
)
def test_the_flags_that_a_note_suggests_leave_out_the_marked_rows(read, name, cells, kept):
    (note,) = [note for note in read(marked(name, cells)).notes if "--where" in note]
    where = shlex.split(note.partition(" pass ")[2].removesuffix("."))[1::2]
    reading = read(marked(name, cells), where=where)
    assert (users(reading), "pass --where" in notes_of(reading)) == (kept, False)


def test_a_status_in_codes_is_pointed_out(read):
    assert "--where status_id=VALUE" in notes_of(read(marked("status_id", [1, 2, 3])))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("status", ["approved", "published"]),
        ("state", ["TX", "CA"]),
        ("deleted_at", ["", ""]),
        ("verified", [True, False]),
        ("order_status", ["pending", "shipped"]),
    ],
)
def test_other_columns_are_passed_in_silence(read, name, cells):
    assert "--where" not in notes_of(read(marked(name, cells)))


def test_a_column_that_is_only_watched_makes_no_row_bad(read):
    assert users(read("user,item,rating,status\na,s,4,ok\nb,s,5\n")) == "ab"
    assert users(read([{"user": "a", "item": "s", "rating": 4, "status": ["x"]}])) == "a"
