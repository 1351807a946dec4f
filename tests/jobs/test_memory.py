"""`score` starts from the published findings, and `score-file --previous` from a folder of them."""

import json
from functools import cache

import pytest

import repgraph
from repgraph.lab.attacks import Ring
from repgraph.lab.marketplace import Shape, marketplace
from repgraph.lab.planting import plant
from repgraph.scoring import score_ratings
from tests.helpers import as_rows, read_csv, write_ratings


@cache
def market():
    """Ratings with one ring, and a bar that its evidence passes only if it is remembered."""
    ring = Ring(accounts=12, lift=5, days=60, cover=6, softness=0.3)
    ratings = plant(marketplace(Shape(users=600, services=80, ratings=4_000), 1), ring, seed=1).ratings
    return ratings, 1.5 * score_ratings(ratings).scores.rings[0].numbers["evidence"]


def rings_in(folder):
    return {row["user"]: row["ring"] for row in read_csv(folder / "users.csv") if row["ring"]}


@pytest.fixture
def file(tmp_path):
    """Every id is one that a spreadsheet would take for a formula, and so is escaped in users.csv."""
    return write_ratings(tmp_path / "ratings.csv", [(f"={user}", *rest) for user, *rest in as_rows(market()[0])])


def test_score_remembers_unless_it_is_fresh_and_changes_says_why_a_ring_ended(graph, cli):
    ratings, bar = market()
    graph.run(ratings)
    (ring,) = graph.rings()
    graph.score(settings={"surprise": bar})
    assert graph.rings() == [ring]
    cli("score", "--set", f"surprise={bar}", "--fresh")
    assert not graph.rings()
    assert "did not start from the earlier findings" in graph.changes().rings[0].why

    graph.score()
    graph.score(settings={"surprise": 3 * bar})
    (change,) = json.loads(cli("changes", "--format", "json").out)["rings"]
    assert change["why"].startswith("Its evidence fell to")
    assert "evidence fell" in " ".join(cli("changes").out.split())


def test_previous_keeps_a_ring_and_its_id(file, tmp_path):
    out, bar = tmp_path / "scores", market()[1]
    repgraph.score_file(file, out=out, previous=out)
    first = rings_in(out)
    assert len(first) >= 12
    repgraph.score_file(file, out=out, previous=out, settings={"surprise": bar})
    assert rings_in(out) == first
    assert not repgraph.score_file(file, settings={"surprise": bar}).scored.scores.rings
    (note,) = repgraph.score_file(file, previous=out, settings={"surprise": 3 * bar}).notes
    assert note.startswith(f"Ring {next(iter(first.values()))} has ended. Its evidence fell")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "holds no users.csv"),
        ("user,flagged\nann,true\n", "has no column 'ring'"),
        ("user,flagged,ring,reasons\nann,true,,\nbob,maybe,,\n", "line 3: flagged is 'maybe'"),
    ],
)
def test_a_folder_that_is_no_earlier_run_is_refused(file, tmp_path, content, cause):
    if content:
        (tmp_path / "users.csv").write_text(content)
    with pytest.raises(repgraph.InputError, match=cause):
        repgraph.score_file(file, previous=tmp_path)
