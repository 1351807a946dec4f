"""Reading links and verified marks, and keeping the links' values out of sight."""

import json

import polars as pl
import pytest

from repgraph.errors import InputError, UsageError
from repgraph.ingest import ReadOptions, read_ratings
from repgraph.values.ratings import UNMARKED, UNVERIFIED, VERIFIED

HEADER = "user,service,rating,device,note\n"
SECRET = "s3cret"


@pytest.fixture(params=[True, False], ids=["values", "hashes"])
def read(request, tmp_path):
    def read(*sources, link_columns=("device",), **options):
        given = list(sources)
        for place, source in enumerate(sources):
            if isinstance(source, str):
                given[place] = tmp_path / f"{place}.txt"
                given[place].write_text(source, encoding="utf-8")
        return read_ratings(given, ReadOptions(link_columns=link_columns, **options), link_values=request.param)

    return read


def sharing(reading, kind="device"):
    """Each link as its users' names."""
    links, names = reading.ratings.links[kind], reading.ratings.user_ids
    return sorted("".join(names[links.user[links.link == link]]) for link in range(links.n_links))


def devices(*cells):
    return [{"user": chr(97 + n), "service": "x", "rating": 3, "device": cell} for n, cell in enumerate(cells)]


def test_sources_are_joined_and_every_device_of_an_account_counts(read):
    first = HEADER + "a,x,1,d1,\na,y,2,d2,\nb,x,3, d1 ,\nb,x,3,d3,\n"
    second = "Device;rating;service;user\nd2;4;x;c\n;4;x;d\nD2;4;x;e\n"
    reading = read(first, second, HEADER)
    assert sharing(reading) == ["ab", "ac", "b", "e"]
    assert reading.layouts[1].columns["Device"] == "link"


def test_only_a_load_keeps_the_values():
    options = ReadOptions(link_columns=("device",))
    assert read_ratings([devices("d", "d")], options).ratings.links["device"].keys.tolist() == ["d"]
    assert read_ratings([devices("d", "d")], options, link_values=False).ratings.links["device"].keys is None


def test_placeholders_link_nobody(read):
    void = "unknown|Unknown|N/A|null|(not set)|<nil>|\\N|0|0.0|-1|0.0.0.0|::|::1|127.0.0.1|****|XXXX-XXXX|[REDACTED]|"
    void += "00000000-0000-0000-0000-000000000000|00:00:00:00:00:00|ff:ff:ff:ff:ff:ff|not_available|undefined|-"
    reading = read(devices(*void.split("|") * 2, "", " ", None))
    assert sharing(reading) == []
    assert any("took 46 cells of 'device' for a placeholder" in note for note in reading.notes)


def test_what_only_looks_like_a_placeholder_links(read):
    real = ["10", "100.0.0.0", "unknown-7", "nana", "**** 1234", "ff", "0x01", "设备", "a0"]
    assert list(map(len, sharing(read(devices(*real * 2))))) == [2] * len(real)


def test_numbers_that_lost_their_digits_link_nobody(read):
    frame = pl.DataFrame(devices(17.0, 17.0, 4111111111111111111.0, 4111111111111111112.0, None))
    for reading in (read(frame), read(devices("17", 17, "4.11111E+15", "4.11111E+15"))):
        assert sharing(reading) == ["ab"]
        assert any("2 cells of 'device' that lost digits" in note for note in reading.notes)


def test_rows_that_are_left_out_give_no_link(read):
    reading = read(HEADER + "a,x,1,d,ok\nb,x,2,d,spam\nb,y,2,e,ok\nc,x,bad,d,ok\n", where="note=ok", skip_bad=True)
    assert sharing(reading) == ["a", "b"]


def test_a_key_that_comes_late_in_json_is_found(read):
    records = [{"user": f"u{n}", "service": "x", "rating": 3} for n in range(3000)] + devices("d", "d")
    assert sharing(read("\n".join(map(json.dumps, records)))) == ["ab"]


def test_a_matrix_and_a_file_without_a_header_have_links(read):
    assert sharing(read("user,device,x,y\na,7,1,2\nb,7,3,\nc,8,4,5\n", wide=True)) == ["ab", "c"]
    assert sharing(read("a,d,x,1\nb,d,x,2\n", link_columns=("2",)), "column 2") == ["ab"]


def test_only_the_address_may_be_a_link_too(read):
    reading = read(devices("d", "d"), address_column="device")
    assert (sharing(reading), list(reading.ratings.address_ids)) == (["ab"], ["d"])
    for options in ({"user_column": "device"}, {"link_columns": ("device", "Device")}):
        with pytest.raises(UsageError, match="one column twice"):
            read(devices("d"), **options)
    with pytest.raises(InputError, match="no column 'card' for --link-columns"):
        read(devices("d"), link_columns=("card",))


@pytest.mark.parametrize(
    "source",
    [
        HEADER + f"a,x,1,d,\nb,x,bad,{SECRET},\n",
        HEADER + f"a,x,1,d,\nb,x,{SECRET},ok\n",
        HEADER + f"a,x,1,d,\nb,x,2,,{SECRET},ok\n",
        HEADER + f'a,x,1,d,\nb,x,"2,{SECRET},\nc,x,3",e,\n',
        HEADER + f'a,x,1,d,\nb,x,bad,e,"so\nc,x,3,{SECRET},so"\n',
        HEADER + f'a,x,1,d,\nb,"x,2,{SECRET},\n',
        HEADER + f'a,x,1,d,\nb,"x,2,{SECRET},\nc,y",3,e,\n',
        f'{json.dumps(devices("d")[0])}\n{{"user": "b", "device": "{SECRET}", \n',
        [*devices("d"), {"user": "b", "service": "x", "rating": "bad", "device": SECRET}],
        [*devices("d"), {"user": "b", "service": "x", "rating": 2, "device": [SECRET]}],
    ],
)
def test_no_message_and_no_reject_shows_a_value(read, source):
    with pytest.raises(InputError) as refusal:
        read(source)
    reading = read(source, skip_bad=True)
    assert len(reading.rejects) == 1
    assert SECRET not in f"{refusal.value} {reading!r}"


def test_a_condition_on_a_link_shows_no_value(read):
    for condition in (f"device={SECRET}", f"device!={SECRET}"):
        reading = read(devices(SECRET, SECRET + "2"), where=condition)
        assert len(reading.ratings) == 1
        assert SECRET not in repr(reading)


def marks(*cells, **options):
    reading = read_ratings([devices(*cells)], ReadOptions(verified_column="device", **options))
    return reading.ratings.verified.tolist(), reading


def test_marks_are_read_as_shops_write_them():
    assert marks(True, 1, "1.0", "Y", "TRUE", "Verified Purchase", "✔️")[0] == [VERIFIED] * 7
    assert marks(False, 0, "N", "no", "not verified", "Unverified")[0] == [UNVERIFIED] * 6
    found, reading = marks("yes", "", None, "N/A", "unknown")
    assert found == [VERIFIED] + [UNMARKED] * 4
    assert any("4 rows for unknown" in note and "changes nothing" in note for note in reading.notes)
    assert [row["verified"] for row in reading.layouts[0].preview[:2]] == ["yes", None]


def test_another_word_is_a_bad_row():
    with pytest.raises(InputError, match="row 2: the verified mark 'maybe' is neither yes nor no"):
        marks("yes", "maybe")
    assert marks("no", "maybe", "yes", skip_bad=True)[0] == [UNVERIFIED, VERIFIED]
