import pytest

from repgraph.errors import InputError
from repgraph.ingest import StoredScales
from repgraph.values.ratings import Scale
from tests.ingest.samples import HEADER, in_every_format, members, triples

READ = {("a", "s", 1), ("b", "s", 0)}


@pytest.mark.parametrize(
    ("up", "down"),
    [("TRUE", "false"), ("Recommended", "Not Recommended"), ("thumbs_up", "THUMBS DOWN"), ("👍🏽", "👎️"), ("Y", "0")],
)
def test_thumbs_with_and_without_a_header(read, up, down):
    for header in ("user,item,rating\n", ""):
        reading = read(f"{header}a,s,{up}\nb,s,{down}\n")
        assert (triples(reading), reading.ratings.scale) == (READ, Scale(0, 1))


def test_booleans_in_every_format(read):
    for source in in_every_format(HEADER[:3], [("a", "s", True), ("b", "s", False)]).values():
        assert triples(read(source)) == READ


def test_the_scale_is_that_of_thumbs_even_if_all_are_up(read):
    assert read([("a", "s", "up")]).ratings.scale == Scale(0, 1)
    with pytest.raises(InputError, match="--rescale"):
        read([("a", "s", "up")], stored=StoredScales(Scale(1, 5)))


def test_thumbs_reach_both_ends_of_a_signed_scale(read):
    rows = [("a", "s", "positive"), ("b", "s", "neutral"), ("c", "s", "negative")]
    assert read(rows, scale="-1..1").ratings.score.tolist() == [1, 0, -1]


def test_thumbs_and_stars_do_not_mix(read):
    with pytest.raises(InputError, match="'yes' is not a number"):
        read([*members(), ("x", "s", "yes")])
    with pytest.raises(InputError, match=r"'4' is not on the scale 0\.\.1"):
        read([*((number, "s", "up") for number in range(20)), ("c", "s", "4")])
