"""Ids, scores, times and names, in the forms that graphs have them."""

import math
from datetime import UTC, date, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from repgraph import InputError, NotFoundError
from repgraph.graph.mapping.times import as_seconds
from tests.graph.mapping import films

NOON = datetime(2024, 3, 4, 12, tzinfo=UTC)
SECONDS = int(NOON.timestamp())
SPELLINGS = [
    *(SECONDS * 1000**power for power in range(4)),
    float(SECONDS),
    str(SECONDS),
    NOON,
    NOON.replace(tzinfo=None),
    "2024-03-04T12:00:00Z",
    "2024-03-04 12:00",
    "2024-03-04T13:00+01:00[Europe/Berlin]",
    "Mon, 04 Mar 2024 12:00:00 GMT",
    "04.03.2024 12:00",
]


def times_of(graph, user):
    return [rating.at for rating in graph.user(str(user)).ratings]


def test_times_may_be_numbers_text_or_dates(graph, mapped):
    days = [date(2024, 3, 4), "2024-03-04"]
    films.fill(graph, [(1, film, 3, at) for film, at in enumerate([*SPELLINGS, *days, None, " "])])
    films.fill(graph, [(2, film, 3, at) for film, at in enumerate(["soon", True, [1], "03/04/2024", 1e300])])
    run = mapped().score("mean")
    assert times_of(mapped(), 1) == [NOON] * len(SPELLINGS) + [NOON.replace(hour=0)] * 2 + [None] * 2
    assert run.malformed == 5
    assert "at_format" in run.notes[0]


@pytest.mark.parametrize(
    ("value", "at_format", "time"),
    [
        ("03/04/2024", "%d/%m/%Y", datetime(2024, 4, 3, tzinfo=UTC)),
        (20240403, "%Y%m%d", datetime(2024, 4, 3, tzinfo=UTC)),
        (86_400_000, "milliseconds", datetime(1970, 1, 2, tzinfo=UTC)),
    ],
)
def test_a_format_settles_what_a_value_leaves_open(graph, mapped, value, at_format, time):
    films.fill(graph, [(1, 1, 3, value)])
    assert mapped(at_format=at_format).score("mean").notes == []
    assert times_of(mapped(at_format=at_format), 1) == [time]


@given(st.lists(st.sampled_from([SECONDS, SECONDS * 1e6, math.nan, "", "x", *SPELLINGS[8:], "2024-03-04", "1.7E9"])))
def test_a_time_is_read_the_same_beside_any_others(values):
    alone = [as_seconds([value], "")[0] for value in values]
    assert as_seconds(values, "").tolist() == pytest.approx(alone, nan_ok=True, abs=0, rel=0)


def test_times_that_are_missing_or_doubtful_are_pointed_out(graph, mapped):
    films.fill(graph, [(1, 1, 3, 20240403)])
    assert "before 1973" in mapped().score("mean").notes[0]
    assert "No rating has `when`" in mapped(at="when").score("mean").notes[0]


def test_scores_stand_when_no_rating_can_be_read(few, mapped, cypher):
    mapped().score("mean")
    cypher("MATCH ()-[r:RATED]->() SET r.timestamp = '03/04/2024'")
    with pytest.raises(InputError, match=r"4 since `timestamp` is not a time.*at_format"):
        mapped().score("mean")
    assert mapped().service("10").reputation == 4


def test_ids_may_be_integers_or_text_and_scores_numbers_or_text(graph, mapped):
    ids = [7, "007", "8", -3, 9.0, 2**63 - 1, "9" * 19, "ann", "7.0"]
    films.fill(graph, [(id, id, str(1 + place / 2), None) for place, id in enumerate(ids)])
    films.fill(graph, [(1.5, 7, 1, None), (True, 7, 1, None), (7, "8", "good", None)])
    in_place = mapped()
    assert in_place.score("hits", compute="cypher").malformed == 3
    for place, id in enumerate(["7", "007", "8", "-3", "9", str(2**63 - 1), "9" * 19, "ann", "7.0"]):
        assert in_place.service(id).reputation == pytest.approx(1 + place / 2)
        assert in_place.user(id).credibility is not None
    with pytest.raises(NotFoundError):
        in_place.service("+7")


@pytest.mark.parametrize("compute", ["cypher", "numpy"])
def test_nodes_that_share_an_id_are_left_out_and_left_alone(few, mapped, cypher, compute):
    mapped().score("mean")
    cypher("CREATE (:Movie {movieId: '20', reputation: 'theirs'}), (:User {userId: 2})")
    run = mapped().score("hits", compute=compute)
    assert (run.ratings, run.malformed, run.compute) == (1, 3, compute)
    assert "several Movie nodes have its service's `movieId`" in " ".join(run.notes)
    reputations = cypher("MATCH (m:Movie) RETURN m.movieId AS id, m.reputation AS value")
    assert {row["id"]: row["value"] for row in reputations} == {10: 5, 20: None, "20": "theirs"}


def test_any_name_is_quoted(graph, mapped, cypher):
    table = {
        "user": "a`) DETACH DELETE u //",
        "user_id": "user {id: x}",
        "service": ":User {}",
        "service_id": "@name(s)",
        "rated": "GAVE $ids",
        "score": "★ 'x\"",
        "at": "s.@at",
    }
    cypher(
        """UNWIND [[1, 5], [2, 3]] AS row
           MERGE (s:`:User {}` {`@name(s)`: 1})
           CREATE (:`a``) DETACH DELETE u //` {`user {id: x}`: row[0]})
             -[:`GAVE $ids` {`★ 'x"`: row[1], `s.@at`: 1e9}]->(s)"""
    )
    assert mapped(table).score().ratings == 2
    assert mapped(table).service("1").mean_rating == 4
    assert times_of(mapped(table), 2) == [datetime.fromtimestamp(1e9, UTC)]
