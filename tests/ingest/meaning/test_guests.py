import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.errors import InputError
from repgraph.values.ratings import Ratings, Scale
from tests.ingest.samples import HEADER, in_every_format, members, notes_of, rows_of

VISITS = st.lists(
    st.tuples(st.just("0"), st.sampled_from("ab"), st.integers(4, 5), st.sampled_from([None, 10**9, 10**9 + 1])),
    min_size=1,
    max_size=8,
)


def test_guests_are_known_by_their_ids_and_a_name_alone_makes_none():
    users = ["ann", "guest", "guest:1f", "guest:sly", "guest:sly", "guests"]
    ratings = Ratings.of(users, "aaaaba", [5] * 6, scale=Scale(1, 5))
    assert ratings.user_ids[ratings.guests].tolist() == ["guest:1f"]
    assert Ratings.of([], [], [], scale=Scale(1, 5)).guests.tolist() == []


def test_each_guest_is_a_user_with_the_same_id_in_every_format(read):
    rows = [(0, "kettle", 5, 10**9), (0, "kettle", 5, 10**9), (7, "kettle", 1, 10**9), (None, "kettle", 4.5, None)]
    readings = [read(source, anonymous=["0", ""]) for source in in_every_format(HEADER, rows).values()]
    assert all(rows_of(reading) == rows_of(readings[0]) for reading in readings)
    ratings = readings[0].ratings
    assert sorted(ratings.score[ratings.guests[ratings.user]]) == [4.5, 5, 5]
    assert ratings.user_ids[~ratings.guests].tolist() == ["7"]


def test_a_guests_id_never_changes(read):
    """Graphs hold these ids, and another recipe would load every guest a second time."""
    assert read([("0", "kettle", 5, 10**9)], anonymous="0").ratings.user_ids.tolist() == ["guest:2b868c522a573a63213f"]


@settings(max_examples=25)
@given(VISITS, VISITS, st.randoms(use_true_random=False))
def test_a_longer_or_reordered_export_keeps_its_guests(read, first, later, generator):
    longer = generator.sample(first + later, len(first + later))
    before, after = (rows_of(read(rows, anonymous=["0"])) for rows in (first, longer))
    assert before < after
    assert (len(before), len(after)) == (len(first), len(longer))


def test_guests_who_differ_only_in_aspects_keep_theirs_when_reordered(read):
    rows = [{"user": "0", "item": "s", "rating": 5, "food": food} for food in (1, 4)]
    one, other = (read(each, anonymous=["0"], aspects=["food"]).ratings for each in (rows, rows[::-1]))
    assert one.aspects["food"].tolist() == other.aspects["food"].tolist()


def test_the_same_export_twice_is_repeats(read):
    rows = [("Anonymous", "s", 5), ("ANONYMOUS", "s", 5)]
    reading = read(rows, rows, anonymous=["anonymous"])
    assert (len(rows_of(reading)), reading.repeats) == (2, 2)


def test_a_file_that_names_nobody(read):
    text = "item,rating\ns,5\ns,5\n"
    with pytest.raises(InputError, match="--user-column none"):
        read(text)
    assert read(text, user_column="none").ratings.guests.tolist() == [True, True]


def test_an_empty_user_names_the_flag(read):
    rows = [*members(), (None, "toaster", 5)]
    with pytest.raises(InputError, match="--anonymous ''"):
        read(rows)
    assert "--anonymous ''" in notes_of(read(rows, skip_bad=True))


PLACEHOLDERS = {
    "by its repeats": [("ผู้ใช้", "toaster", 5, 10**9 + n) for n in range(5)],
    "by its repeats, without times": [("x9", "toaster", 1 + n) for n in range(4)],
    "by its many rows": [("Kunde 1", f"s{n}", 5) for n in range(30)],
    "by its name": [("[deleted]", "a", 5), ("[deleted]", "b", 4)],
    "as a zero": [("0", name, 5) for name in "abc"],
    "in two languages": [(name, "toaster", 5, 10**9 + n) for name in ("Käyttäjä", "Användare") for n in range(9)],
}


@pytest.mark.parametrize("name", PLACEHOLDERS)
def test_a_placeholder_is_pointed_out(read, name):
    rows, guests = [*members(), *PLACEHOLDERS[name]], {row[0] for row in PLACEHOLDERS[name]}
    notes = [note for note in read(rows).notes if "--anonymous" in note]
    assert {note.split("'")[1] for note in notes} == guests
    told = read(rows, anonymous=guests)
    assert (len(told.ratings), "--anonymous" in notes_of(told)) == (len(rows), False)


def test_busy_users_and_changes_of_mind_are_no_placeholders(read):
    generator = random.Random(1)
    users = generator.choices(range(300), weights=[1 / (5 + n) for n in range(300)], k=4000)
    rows = [(user, f"s{generator.randrange(400)}", generator.randint(1, 5), 10**9 + n) for n, user in enumerate(users)]
    assert read(rows).notes == ()


def test_a_suggested_flag_is_safe_to_paste(read):
    rows = [*members(), *[("$(x)\x1b", "toaster", 5)] * 5]
    assert "--anonymous '$(x)\\x1b'" in notes_of(read(rows))
