"""Scales, aspects, and two scores for one rating."""

import numpy as np
import pytest

from repgraph.errors import InputError
from repgraph.ingest import StoredScales
from repgraph.values.ratings import Scale
from tests.ingest.samples import HEADER, delimited, notes_of, rows_of

FIVE, TEN = [*range(1, 6)] * 30, [*range(1, 11)] * 15


def with_scores(scores):
    return delimited([(f"u{n}", "s", score) for n, score in enumerate(scores)], HEADER[:3])


@pytest.mark.parametrize(
    ("scores", "scale"),
    [
        ([4], "1..5"),
        ([2, 3, 4] * 50, "1..5"),
        ([0, 1], "0..1"),
        ([0.5, 5], "0.5..5"),
        (TEN, "1..10"),
        ([0, *TEN], "0..10"),
        ([*range(1, 8)] * 20, "1..7"),
        ([*range(1, 14)] * 20, "1..13"),
        ([-10, -1, 3, 10], "-10..10"),
        (["80%", "35%"], "0..100"),
        (["3/10", "4/10"], "1..10"),
    ],
)
def test_the_scale_is_inferred(read, scores, scale):
    reading = read(with_scores(scores))
    assert (str(reading.ratings.scale), reading.scale_inferred) == (scale, True)


def test_a_zero_that_the_graphs_first_file_lacked_names_the_flag_that_admits_it(read):
    stored = StoredScales(Scale(1, 10))
    with pytest.raises(InputError, match=r"if 0 is a score, give --scale 0\.\.10"):
        read(with_scores([*TEN, 0]), stored=stored)
    assert len(read(with_scores([*TEN, 0]), stored=stored, scale="0..10").ratings) == len(TEN) + 1


def test_a_typing_error_does_not_stretch_the_scale(read):
    with pytest.raises(InputError, match=r"line 152: the rating '55' is not on the scale 1\.\.5 \(--scale\)"):
        read(with_scores([*FIVE, 55]))
    assert not read(with_scores([*FIVE, 55]), scale="0..100").scale_inferred


@pytest.mark.parametrize("code", [-1, 99])
def test_a_mark_for_not_rated_is_pointed_out(read, code):
    text = with_scores(TEN + [code] * 20)
    assert f"kept the {code} of 20 rows as a score" in notes_of(read(text))
    assert len(read(text, scale="1..10", skip_bad=True).rejects) == 20


def test_scores_out_of_different_tops_are_not_mixed(read):
    with pytest.raises(InputError, match="line 4: the rating '4/10' is not out of 5"):
        read(with_scores(["4/5", "3/5", "4/10"]))


def test_a_comma_before_three_digits_needs_the_decimal_mark(read):
    text = with_scores(["3,667", "2"])
    with pytest.raises(InputError, match="'3,667' can be read in two ways; pass --decimal"):
        read(text)
    assert read(text, decimal="comma").ratings.score.tolist() == [3.667, 2]
    assert read(text, decimal="point").ratings.score.tolist() == [3667, 2]


@pytest.mark.parametrize(("first", "second"), [(FIVE, TEN), (TEN, FIVE), (FIVE, [0, 1] * 20)])
def test_a_second_file_on_another_scale_is_refused(read, first, second):
    with pytest.raises(InputError, match=r"another scale.*--scale.*--rescale"):
        read(with_scores(first), with_scores(second))
    with pytest.raises(InputError, match=r"another scale.*the graph's scale is.*--scale.*--rescale"):
        read(with_scores(second), stored=StoredScales(read(with_scores(first)).ratings.scale))
    assert str(read(with_scores(first), with_scores(second), scale="0..10").ratings.scale) == "0..10"


def test_the_graphs_scale(read):
    stored = StoredScales(Scale(1, 10))
    assert read(with_scores([1] * 50), stored=stored).ratings.scale == stored.scale
    assert "grew from 1..10 to 0..10" in notes_of(read(with_scores([0]), stored=stored, scale="0..10"))
    with pytest.raises(InputError, match=r"--scale 1\.\.5 is not the graph's scale.*--rescale"):
        read(with_scores([4]), stored=stored, scale="1..5")


def test_of_two_scores_at_one_time_the_last_wins_and_re_ratings_all_stay(read):
    reading = read("a,s,1,1700000000\na,s,2,1700000000\na,s,3,1600000000\nb,s,4,\nb,s,4,\n")
    assert rows_of(reading) == {("a", "s", 2, 17e8), ("a", "s", 3, 16e8), ("b", "s", 4, None)}
    assert (reading.repeats, reading.conflicts) == (2, 1)
    assert "Dropped 2 rows" in notes_of(reading)


ASPECTS = "user,item,overall_rating,Food_Rating,wifi_rating\na,s,9,5,\nb,s,2,0,1\nc,s,,4,N/A\nd,s,,,\n"
NAMES = ("wifi_rating", "food_rating")


def test_aspects_with_blanks(read):
    reading = read(ASPECTS, aspects=NAMES)
    ratings = reading.ratings
    np.testing.assert_equal(ratings.score, [9, 2, np.nan])
    np.testing.assert_equal(ratings.aspects, {"food_rating": [5, np.nan, 4], "wifi_rating": [np.nan, 1, np.nan]})
    assert (str(ratings.scale), str(ratings.aspect_scale)) == ("1..10", "1..5")
    assert [(reject.line, reject.cause) for reject in reading.rejects] == [(5, "the row rates nothing")]
    assert "the 0 in 1 aspect cell as 'not rated'" in notes_of(reading)


def test_an_aspect_scale_from_zero_makes_zero_a_score(read):
    assert read(ASPECTS, aspects=NAMES, aspect_scale="0..5").ratings.aspects["food_rating"].tolist() == [5, 0, 4]
    with pytest.raises(InputError, match=r"line 2: the aspect 'Food_Rating' score '5'.*--aspect-scale"):
        read(ASPECTS, aspects=NAMES, aspect_scale="1..4")


def test_aspects_that_were_not_asked_for_are_pointed_out(read):
    reading = read(ASPECTS)
    assert reading.layouts[0].unused_numeric == ("Food_Rating", "wifi_rating")
    assert "set aside 2 rows with no overall rating; --aspects" in notes_of(reading)


def test_aspects_need_no_overall_rating(read):
    ratings = read("user_id:token,item_id:token,story:float\na,s,8\n", aspects=("story",)).ratings
    assert (ratings.aspects["story"].tolist(), str(ratings.scale)) == ([8], "1..10")
    assert np.isnan(ratings.score).all()
