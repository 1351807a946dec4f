import pytest

from repgraph.errors import InputError
from repgraph.ingest import StoredScales
from repgraph.values.ratings import Scale
from tests.ingest.samples import HEADER, in_every_format, members, notes_of, triples


def scored(scores):
    return [(f"u{number}", "s", score) for number, score in enumerate(scores)]


def test_the_mark_is_left_out_in_every_format_and_is_not_on_the_scale(read):
    for source in in_every_format(HEADER[:3], [*members(), ("x", "novel", 0)]).values():
        assert "pass --unrated 0" in notes_of(read(source))
        reading = read(source, unrated=0)
        assert (triples(reading), reading.left_out, str(reading.ratings.scale)) == (set(members()), 1, "1..5")


@pytest.mark.parametrize(("mark", "cell"), [("0", "0,0"), ("-1", "-1.0"), ("not rated", "Not Rated"), ("", "NULL")])
def test_a_mark_is_a_number_a_word_or_nothing(read, mark, cell):
    assert triples(read(scored([4, cell]), unrated=[mark])) == {("u0", "s", 4)}


def test_aspects_outlive_an_overall_score_that_is_not_rated(read):
    reading = read("user,item,rating,food\na,s,99,4\nb,s,5,99\nc,s,99,99\n", unrated=["99"], aspects=["food"])
    assert triples(reading) == {("a", "s", None), ("b", "s", 5)}


@pytest.mark.parametrize(
    ("scores", "noted"),
    [([*range(1, 11)] * 5 + [0] * 30, True), ([*range(11)] * 5, False), ([0, 1] * 20, False), ([-2, 0, 2] * 9, False)],
)
def test_a_zero_is_pointed_out_only_where_it_stands_apart(read, scores, noted):
    assert ("--unrated" in notes_of(read(scored(scores)))) == noted


@pytest.mark.parametrize("zeros", [1, 20])
def test_zeros_that_the_graphs_scale_refuses_name_the_flag(read, zeros):
    with pytest.raises(InputError, match="--unrated 0"):
        read(members() + scored([0] * zeros), stored=StoredScales(Scale(1, 5)))


def test_nothing_but_marks(read):
    with pytest.raises(InputError, match=r"no rating left.*left out 2 rows"):
        read(scored([0, 0]), unrated=["0"])


def test_a_list_of_likes_cannot_rank_unless_it_joins_other_ratings(read):
    likes = [("a", "x", 1), ("b", "x", 1), ("a", "y", 1)]
    assert "cannot rank" in notes_of(read(likes))
    assert read(likes, stored=StoredScales(Scale(0, 1))).notes == ()
