import base64
import hashlib
import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.errors import InputError, UsageError
from repgraph.values.bloom import BloomFilter

EXAMPLE = {"format": "repgraph-bloom", "version": 1, "bits": 20, "hashes": 7, "data": "fuAN"}


def maybe_blocked(bloom, key):
    """The checker that the docs give to platforms."""
    data = base64.b64decode(bloom["data"])
    for i in range(bloom["hashes"]):
        digest = hashlib.sha256(f"{i}:{key}".encode()).digest()
        position = int.from_bytes(digest[:6], "big") % bloom["bits"]
        if not data[position // 8] >> (position % 8) & 1:
            return False
    return True


def holding(keys, rate):
    bloom = BloomFilter.sized_for(len(keys), rate)
    for key in keys:
        bloom.add(key)
    return bloom


@pytest.mark.parametrize(("count", "rate"), [(2000, 0.7), (2000, 0.1), (2000, 0.01), (2000, 0.001), (200, 0.01)])
def test_the_measured_rate_is_near_the_stated_one_with_no_false_negative(count, rate):
    members = [f"user:{number}" for number in range(count)]
    bloom = holding(members, rate)
    measured = bloom.contains_each(f"user:other{number}" for number in range(int(150 / rate))).mean()
    assert bloom.contains_each(members).all()
    assert rate / 1.5 < measured < rate * 1.5
    assert bloom.false_positive_rate == pytest.approx(measured, rel=0.25)


def test_one_in_a_thousand_takes_ten_hashes_as_the_paper_says():
    bloom = BloomFilter.sized_for(1000, 0.001)
    assert (bloom.hashes, bloom.bits) == (10, 14378)


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.lists(st.text()), st.lists(st.text()))
def test_every_way_to_check_agrees(members, others):
    bloom = holding(members, 0.2)
    document = json.loads(json.dumps(bloom.to_json()))
    keys = members + others
    expected = [maybe_blocked(document, key) for key in keys]
    assert all(expected[: len(members)])
    assert [key in bloom for key in keys] == expected
    assert BloomFilter.from_json(document).contains_each(keys).tolist() == expected


def test_the_format_does_not_drift():
    assert holding(["user:007", "user:zoë"], 0.01).to_json() == EXAMPLE


def test_an_empty_filter_holds_nothing():
    bloom = BloomFilter.sized_for(0, 0.01)
    assert "user:1" not in bloom
    assert bloom.contains_each(["user:1"]).tolist() == [False]


@pytest.mark.parametrize(("count", "rate"), [(-1, 0.1), (1, 0), (1, 1), (1, float("nan"))])
def test_an_impossible_size_is_refused(count, rate):
    with pytest.raises(UsageError):
        BloomFilter.sized_for(count, rate)


@pytest.mark.parametrize(
    "change",
    [{"format": "x"}, {"version": 2}, {"bits": 0}, {"bits": "9"}, {"hashes": 999}, {"data": "!"}, {"data": ""}],
)
def test_a_damaged_document_is_refused(change):
    with pytest.raises(InputError):
        BloomFilter.from_json(EXAMPLE | change)
