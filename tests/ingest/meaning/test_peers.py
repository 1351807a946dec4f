import random

import pytest

from tests.ingest.samples import HEADER, in_every_format, notes_of, triples


def pairs(count=1500, ids=200):
    generator = random.Random(2)
    return list({(generator.randrange(ids), generator.randrange(ids)) for _ in range(count)})


def rated(some):
    return [(user, service, 1 + (user + service) % 5) for user, service in some]


def test_self_ratings_are_counted_or_left_out(read):
    rows = [("ann", "bob", 2), ("bob", "bob", 5), ("bob", "ann", 4), ("cy", "cy", 5)]
    for source in in_every_format(HEADER[:3], rows).values():
        assert "2 rows in which 2 users rated themselves, going by their ids; --no-self-ratings" in notes_of(
            read(source)
        )
        reading = read(source, no_self_ratings=True)
        assert (triples(reading), reading.left_out) == ({rows[0], rows[2]}, 2)


@pytest.mark.parametrize(
    ("rows", "noted"),
    [
        (rated(pairs()), False),
        ([("reviewer_id", "reviewee_id", "rating"), *rated(pairs())], True),
        (rated({*pairs(), *((n, n) for n in range(60))}), True),
        (rated({*pairs(), *(pair[::-1] for pair in pairs())}), True),
    ],
    ids=["users and films", "named as peers", "many own ratings", "mutual ratings"],
)
def test_equal_numbers_are_one_person_only_among_peers(read, rows, noted):
    assert any(row[0] == row[1] for row in rows)
    assert ("rated themselves" in notes_of(read(rows))) == noted
