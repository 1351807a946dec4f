import json
import random
from contextlib import suppress
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.errors import InputError
from repgraph.ingest import read_details, read_volumes
from repgraph.ingest.formats.fields import FIELDS, Splitter, split_fast
from repgraph.ingest.table import LINE, PADDING
from repgraph.values.ratings import Ratings, Scale
from tests.ingest.cells.test_times import FORMS, with_times
from tests.ingest.formats.test_formats import FILES
from tests.ingest.samples import HEADER, delimited, rows_of

AWKWARD = st.text("0017.e-NA ,;|:\t\r\n\"'\\{[#=é评\u2028\x85", min_size=1, max_size=6)
IDS = AWKWARD.filter(lambda text: text == text.strip(PADDING))
ROWS = st.lists(
    st.tuples(IDS, IDS, st.floats(-10, 10), st.none() | st.integers(10**9, 10**9 + 2)), min_size=1, max_size=8
)


@settings(max_examples=60)
@given(ROWS, st.sampled_from(",;\t|"), st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
def test_awkward_rows_come_back_as_written(read, rows, separator, encoding):
    last = {(user, service, time): (user, service, score, time) for user, service, score, time in rows}
    text = delimited(rows, delimiter=separator, lineterminator="\r\n")
    lines = "\n".join(json.dumps(dict(zip(HEADER, row, strict=True)), ensure_ascii=False) for row in rows)
    for source in (text.encode(encoding), lines.encode(encoding), rows):
        assert rows_of(read(source, scale="-10..10")) == set(last.values())


@settings(max_examples=30)
@given(st.lists(st.tuples(*[st.sampled_from("aé评")] * 2, st.integers(1, 5), st.integers(1, 3)), min_size=1))
def test_rows_are_in_the_order_that_ratings_promises(read, rows):
    got, wanted = read(rows).ratings, Ratings.of(*zip(*rows, strict=True), scale=Scale(1, 5))
    for name in ("user_ids", "service_ids", "user", "service", "score", "time"):
        assert getattr(got, name).tolist() == getattr(wanted, name).tolist()


@settings(max_examples=300)
@given(st.lists(st.sampled_from(["a", "é", ",", ",", "\n", "\r\n", "\r", '"', '""', '"a,\n"', " ", "\\"]), max_size=14))
def test_the_fast_splitter_agrees_with_the_forgiving_one(pieces):
    text, width = "one,two,three\n" + "".join(pieces) + "\n", 3
    fast = split_fast(text.encode(), ",", width)
    if fast is not None:
        records = list(Splitter(",").records(text.encode()[: fast.size].decode(), final=True))
        assert [[cell or "" for cell in row[:width]] for row in fast.rows.drop(LINE, FIELDS).rows()] == [
            [*record.cells, "", ""][:width] for record in records
        ]
        assert fast.lines == sum(record.lines for record in records)


@settings(max_examples=60)
@given(
    st.datetimes(datetime(1990, 1, 2), datetime(2049, 1, 1), timezones=st.just(UTC)),
    st.sampled_from([name for name in FORMS if name != "seconds with thousands"]),
)
def test_any_moment_in_any_form(read, moment, name):
    moment = moment.replace(microsecond=0)
    order = "month-first" if name == "month first" else "day-first"
    assert read(with_times(FORMS[name](moment)), date_order=order).ratings.time.tolist() == [moment.timestamp()]


def damaged(content, generator):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(generator.randint(1, 6)):
        place = generator.randrange(len(content) + 1) // generator.choice([1, 1, 20])
        filler = generator.choice([b"", generator.randbytes(2), bytes([generator.choice(b'",\n\r\0{}[]:-')])])
        content[place : place + generator.choice([0, 1, len(filler), 30])] = filler
    return bytes(content)


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_accounted_for_or_refused(read, save, name):
    generator = random.Random(name)
    for _ in range(4):
        path = save(damaged(FILES[name], generator))
        with suppress(InputError):
            reading = read(path, skip_bad=True)
            assert len(rows_of(reading)) == len(reading.ratings)
        with suppress(InputError):
            generator.choice([read_details, read_volumes])(path)
