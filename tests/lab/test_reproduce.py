import json

import pytest
from click.testing import CliRunner

from repgraph.cli import repgraph
from repgraph.errors import InputError
from repgraph.lab import plots
from repgraph.lab.reproduce import find_paper, reproduce
from repgraph.scoring.registry import METHODS
from repgraph.values.ratings import Ratings, Scale


def run(words):
    return CliRunner().invoke(repgraph, ["reproduce", *words.split()], catch_exceptions=False)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_figures_stand_beside_the_papers_with_plots(tmp_path):
    lines = run("hits --quick").stdout.splitlines()
    paper, ours = next(line for line in lines if "HITSN, 40% malicious" in line).split()[-2:]
    assert paper == "0.094"
    assert 0 < float(ours) <= 0.10
    assert any(line.startswith("Stand-in: ") for line in lines)
    files = sorted(tmp_path.glob("plots/*"))
    assert [file.name for file in files] == ["hits-credibility.png", "hits-error.png", "hits-reputation.png"]
    assert all(file.read_bytes().startswith(b"\x89PNG") for file in files)


def test_without_matplotlib_the_figures_still_come(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "find_spec", lambda _name: None)
    assert "matplotlib" in run("rrdsw --out plots").stderr
    result = run("rrdsw --quick --format json")
    rows = {row["name"]: row for row in json.loads(result.stdout) if row["experiment"].startswith("Table I")}
    assert "matplotlib" in result.stderr
    assert rows["linear: average"]["ours"] == pytest.approx(rows["linear: average"]["paper"], rel=0.01)
    assert rows["linear: average"]["stand_in"]
    assert not list(tmp_path.iterdir())


def test_a_paper_is_found_by_any_of_its_methods():
    papers = {find_paper(method) for method in METHODS.keys() - {"robust", "mean"}}
    assert papers == {"hits", "igr", "hmrep", "cusum", "sliding-window"}


def test_supplied_ratings_need_aspects():
    with pytest.raises(InputError, match="--aspects"):
        reproduce(multi_aspect=Ratings.of("a", "s", [1], scale=Scale(1, 5)))


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        ("pagerank", 2, "choose from hits"),
        ("hits --movielens u.data", 2, "data for the paper igr"),
        ("--scale 1..5", 2, "go with --multi-aspect"),
        ("--out plots --no-plots", 2, "cannot be used together"),
        ("igr --movielens missing.data", 1, "missing.data"),
    ],
)
def test_wrong_usage_is_explained_and_writes_nothing(tmp_path, words, status, message):
    result = run(words)
    assert result.exit_code == status
    assert message in result.stderr
    assert not list(tmp_path.iterdir())
