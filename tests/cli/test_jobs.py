import json
import os
import pty
import subprocess
import sys

import pytest

from repgraph.cli import COMMANDS
from tests.helpers import as_rows, read_csv, small_market, write_ratings

HOSTILE = ["\x1b[2Jwiped", "[bold red]markup[/]", "=cmd|' /C calc'!A0", "evil\u202egnp.exe"]


@pytest.fixture
def file(tmp_path):
    return write_ratings(tmp_path / "ratings.csv", as_rows(small_market().ratings))


def test_run_shows_what_it_found_and_how_to_connect(graph, cli, file):
    outcome = cli("run", file, "--compute", "numpy")
    server = graph.server.status()
    for part in ("2,500 added", "with robust", "Best services", graph.rings()[0].id, server.uri):
        assert part in outcome.out
    assert server.password not in outcome.out + outcome.err
    assert "\x1b" not in outcome.out + outcome.err


def test_run_reads_standard_input_and_prints_json(graph, cli):
    outcome = cli("run", "-", "--method", "mean", "--format", "json", stdin="ann,cafe,4\nbob,cafe,2\n")
    summary = json.loads(outcome.out)
    assert (summary["load"]["added"], summary["run"]["method"]) == (2, "mean")


def test_score_file_writes_the_promised_columns(cli, file, tmp_path):
    cli("score-file", file, "--out", "out")
    users, services = read_csv(tmp_path / "out/users.csv"), read_csv(tmp_path / "out/services.csv")
    assert list(users[0])[:5] == ["user", "credibility", "raw", "flagged", "ring"]
    assert list(services[0])[:3] == ["service", "reputation", "ratings"]
    assert {row["flagged"] for row in users} == {"true", "false"}
    assert sum(int(row["ratings"]) for row in services) == len(small_market().ratings)


@pytest.mark.parametrize(
    ("words", "code", "cause"),
    [
        (("score-file", "absent.csv", "--out", "out"), 1, "absent.csv"),
        (("score-file", "ratings.csv", "--out", "ratings.csv/out"), 1, "ratings.csv"),
        (("score-file", "ratings.csv", "--out", "out", "--scale", "5..1"), 2, "scale"),
        (("run", "ratings.csv", "--set", "nonsense=1"), 2, "no setting 'nonsense'"),
        (("run", "ratings.csv", "--method", "magic"), 2, "magic"),
        (("load",), 2, "nothing to read"),
        (("restore", "ratings.csv"), 1, "not a repgraph backup"),
        (("--config", "absent.toml", "status"), 2, "absent.toml"),
    ],
)
def test_a_mistake_gets_its_cause_and_an_exit_code_and_loads_nothing(graph, cli, file, words, code, cause):
    assert cause in cli(*words, expect=code).err
    assert graph.status().ratings == 0


def test_users_text_stays_text_on_the_terminal_and_in_spreadsheets(graph, cli, tmp_path):
    graph.run([(name, name, -3) for name in HOSTILE] + [("-12", "plain", 10)], method="mean")
    shown = cli("top").out + "".join(cli(kind, name).out for name in HOSTILE for kind in ("user", "service"))
    shown += cli("user", "\x1b[2Jwipe", expect=1).err + cli("query", "MATCH (u:User) RETURN u").out
    assert "\x1b" not in shown
    assert "\u202e" not in shown
    assert "[bold red]markup[/]" in cli("top").out
    assert f",'{HOSTILE[2]}," in cli("top", "--format", "csv").out

    cli("export", "--out", "out")
    assert {f"'{HOSTILE[2]}", "-12"} <= {row["user"] for row in read_csv(tmp_path / "out/users.csv")}
    assert "-3.0" in {row["reputation"] for row in read_csv(tmp_path / "out/services.csv")}


def test_progress_shows_on_a_terminal_and_not_in_a_pipe(file, tmp_path):
    command = [sys.executable, "-m", "repgraph", "score-file", file, "--out", tmp_path, "--scale", "1..5"]
    assert subprocess.run(command, capture_output=True, check=True).stderr == b""
    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run(command, stdout=subprocess.DEVNULL, stderr=terminal, env=environment, check=True)
    assert b"Reading" in os.read(screen, 4096)
    os.close(screen), os.close(terminal)


def test_timings_name_the_stages_and_the_peak_memory(cli, file):
    lines = cli("--timings", "score-file", file, "--out", "out", "--method", "mean").err
    assert " s  Scoring with mean\n" in lines
    assert lines.endswith(" MB  Peak memory\n")


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "repgraph", "--help"], capture_output=True, text=True
    )
    assert all(name in done.stdout for section in COMMANDS.values() for name in section)
    assert not any(f" {heavy}\n" in done.stderr for heavy in ("numpy", "polars", "neo4j", "rich"))
