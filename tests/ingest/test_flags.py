"""The reading flags, from the command line."""

import csv
import dataclasses

import click
from click.testing import CliRunner

from repgraph.cli import repgraph
from repgraph.cli.reading import read_options
from repgraph.ingest import ReadOptions


def test_every_option_is_a_flag_and_is_documented(pytestconfig):
    command = click.command()(read_options(lambda options: None))
    assert [flag.name for flag in command.params] == [field.name for field in dataclasses.fields(ReadOptions)]
    page = (pytestconfig.rootpath / "docs" / "files.md").read_text(encoding="utf-8")
    assert [flag.opts[0] for flag in command.params if f"`{flag.opts[0]}" not in page] == []


def test_flags_reach_the_reader_from_a_pipe(tmp_path):
    text = "Wer^Was^Note^Essen\nzoë^007^4,5^1\nben^007^neun^2\n".encode("mac_roman")
    flags = "--separator ^ --encoding mac_roman --user-column wer --service-column 2 --rating-column Note"
    words = ["score-file", "-", "--method", "mean", "--out", str(tmp_path), "--aspects", "Essen", *flags.split()]
    refused = CliRunner().invoke(repgraph, words, input=text)
    assert (refused.exit_code, list(tmp_path.iterdir())) == (1, [])
    assert "standard input, line 3: the rating 'neun' is not a number" in refused.stderr
    assert CliRunner().invoke(repgraph, [*words, "--scale", "5"], input=text).exit_code == 2
    assert CliRunner().invoke(repgraph, [*words, "--skip-bad"], input=text).exit_code == 0
    files = {path.stem: list(csv.DictReader(path.read_text("utf-8").splitlines())) for path in tmp_path.glob("*.csv")}
    assert [row["user"] for row in files["users"]] == ["zoë"]
    assert [(row["service"], row["reputation"]) for row in files["services"]] == [("007", "4.5")]
    assert [row["line"] for row in files["rejects"]] == ["3"]


def test_repeated_flags_reach_the_reader(tmp_path):
    text = "user,rating,status\n0,5,ok\n0,5,ok\n-,2,ok\n7,0,ok\n8,1,spam\n9,1,held\n"
    flags = "--anonymous 0 --anonymous - --unrated 0 --where status!=spam --where status!=held --one-service shop"
    words = ["score-file", "-", "--method", "mean", "--out", str(tmp_path), *flags.split()]
    assert CliRunner().invoke(repgraph, words, input=text).exit_code == 0
    (service,) = csv.DictReader((tmp_path / "services.csv").read_text("utf-8").splitlines())
    assert (service["service"], float(service["reputation"])) == ("shop", 4)
    assert not (tmp_path / "rejects.csv").exists()
