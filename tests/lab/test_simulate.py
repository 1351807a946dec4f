import json

import numpy as np
import pytest
from click.testing import CliRunner

from repgraph.cli import repgraph
from repgraph.errors import InputError, UsageError
from repgraph.lab.evaluate import evaluate
from repgraph.lab.scenarios import SCENARIOS, demo_marketplace
from repgraph.lab.simulate import SHAPES, read_simulation, simulate


def run(*words):
    return CliRunner().invoke(repgraph, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def folder(tmp_path):
    simulate(tmp_path, scenario="fast-ring", ratings=4_000)
    return tmp_path


def test_a_simulation_is_read_back_whole(tmp_path):
    simulate(tmp_path, seed=3)
    made, read = demo_marketplace(3), read_simulation(tmp_path)
    for name in ("quality", "role", "ring", "push", "fake"):
        assert np.array_equal(getattr(made, name), getattr(read, name))
    for name in ("user_ids", "service_ids", "pair", "score", "time", "aspects"):
        np.testing.assert_equal(getattr(made.ratings, name), getattr(read.ratings, name))
    assert (made.ratings.details, made.ratings.volumes) == (read.ratings.details, read.ratings.volumes)
    for kind, links in made.ratings.links.items():
        np.testing.assert_equal(
            (links.user, links.link), (read.ratings.links[kind].user, read.ratings.links[kind].link)
        )
    header, *rows = (tmp_path / "ratings.csv").read_text().splitlines()
    assert header == "user,service,rating,time,reliability,speed,support,address,device"
    times = [int(row.split(",")[3]) for row in rows]
    assert times == sorted(times)


def test_sizes_left_out_keep_their_proportion(tmp_path):
    made = simulate(tmp_path, scenario="clean", ratings=2_400, services=100)
    assert (made.ratings, made.users, made.services) == (2_400, 400, 100)
    assert not read_simulation(tmp_path).fake.any()


def test_a_new_simulation_leaves_nothing_of_the_old(folder):
    simulate(folder, scenario="heavy-tailed", ratings=5_000)
    assert not (folder / "services.csv").exists()
    assert read_simulation(folder).ratings.n_services == 50


def test_other_files_are_never_overwritten(tmp_path):
    (tmp_path / "ratings.csv").write_text("precious")
    with pytest.raises(UsageError, match="another folder"):
        simulate(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("simulation.json", "scale", "size", "a scale and a list of aspects"),
        ("truth-users.csv", "colluder", "pirate", r"line \d+: unknown role 'pirate'"),
        ("truth-users.csv", "u001,", "nobody,", "no row for the user 'u001'"),
        ("truth-services.csv", ",3.", ",x", "is not a number"),
    ],
)
def test_a_damaged_truth_is_named(folder, name, old, new, message):
    (folder / name).write_text((folder / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read_simulation(folder)


def test_a_bad_row_in_a_simulation_is_not_offered_for_skipping(folder):
    with (folder / "truth-fakes.csv").open("a") as file:
        file.write("one,two,three\n")
    with pytest.raises(InputError, match=r"expected 2 fields and found 3\nMend it\.$"):
        read_simulation(folder)


def test_a_truth_saved_by_a_spreadsheet_reads_the_same(folder):
    before = read_simulation(folder)
    services, users = folder / "truth-services.csv", folder / "truth-users.csv"
    services.write_text(services.read_text().replace(",", ";").replace(".", ",").replace(";1\n", ";1,0\n"), "utf-16")
    users.write_text(users.read_text().replace("honest", "Honest").replace(",1\n", ",1.0\n", 5), "utf-8-sig")
    for name in ("quality", "role", "ring", "push"):
        assert np.array_equal(getattr(read_simulation(folder), name), getattr(before, name))


def test_targets_without_fake_ratings_are_refused(folder):
    (folder / "truth-fakes.csv").write_text("user,service\n")
    with pytest.raises(InputError, match="names none of the ratings"):
        read_simulation(folder)


def test_the_library_judges_a_folder_by_its_name(folder):
    assert evaluate(str(folder), ["mean"])[0].damage_left == pytest.approx(1)
    with pytest.raises(UsageError, match="no truth of their own"):
        evaluate(folder / "ratings.csv")


def test_simulate_then_evaluate(tmp_path):
    assert "30 attackers, 1 ring" in run("simulate", "--out", tmp_path, "--scenario", "fast-ring").stdout
    rows = json.loads(run("evaluate", tmp_path, "--method", "mean,robust", "--format", "json").stdout)
    assert [row["method"] for row in rows] == ["mean", "robust"]
    assert rows[1]["damage_left"] < rows[0]["damage_left"] == pytest.approx(1)


def test_evaluate_a_file_against_labels(folder):
    labels = folder / "labels.csv"
    lines = (folder / "truth-users.csv").read_text().splitlines()
    labels.write_text("\n".join(line.rpartition(",")[0] for line in lines))
    words = ["evaluate", folder / "ratings.csv", "--labels", labels, "--method", "hits", "--format", "json"]
    assert run(*words).exit_code == 2
    right, wrong = (json.loads(run(*words, "--fraud-label", label).stdout)[0] for label in ("colluder", "honest"))
    (by_truth,) = json.loads(run("evaluate", folder, "--method", "hits", "--format", "json").stdout)
    assert right["auc"] == by_truth["auc"] != 0.5
    assert wrong["auc"] == pytest.approx(1 - right["auc"])


def test_tables_are_markdown():
    assert "| `bomb` | 1.00 | " in run("evaluate", "--attacks", "--method", "mean,hits", "--scenario", "bomb").stdout
    lines = run("evaluate", "--adversary", "--method", "mean", "--budget", 1).stdout.splitlines()
    assert len(lines) == 8
    assert all(line.count("|") == 9 for line in lines)
    listing = run("simulate", "--list").stdout
    assert all(name in listing for name in [*SCENARIOS, *SHAPES])


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("evaluate", "name a folder"),
        ("evaluate --attacks --adversary", "cannot be used together"),
        ("evaluate --attacks --budget 3", "--budget goes with --adversary"),
        ("evaluate --attacks --scenario nope", "no scenario"),
        ("evaluate --attacks --scale 1..5", "go with a ratings file"),
        ("evaluate --attacks --set a=1", "exactly one --method"),
        ("evaluate . --labels labels.csv", "is a folder"),
        ("simulate --out unused --ratings 10", "and 0 services"),
        ("simulate --out unused --scenario nope", "no scenario"),
        ("simulate --out unused --scenario dense-block --users 9", "follow from"),
    ],
)
def test_wrong_usage_is_explained(words, message):
    result = run(*words.split())
    assert result.exit_code == 2
    assert message in result.stderr
