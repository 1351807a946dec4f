import json
import re
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

from repgraph.cli import repgraph
from repgraph.server import LocalServer

GUIDE = Path(__file__).parents[2] / "docs" / "investigating.md"


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REPGRAPH_HEAP", "1g")

    def run(line):
        result = CliRunner().invoke(repgraph, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout) if line.endswith("json") else result.stdout

    yield run
    LocalServer(tmp_path / ".repgraph/demo").stop()


def test_from_the_demo_to_a_verdict_that_holds(shell, tmp_path, monkeypatch):
    monkeypatch.setenv("NEO4J_URI", "not even a URI")  # the demo keeps to its own store
    shown = shell("repgraph demo")
    assert (tmp_path / ".repgraph/demo/report.html").stat().st_size > 100_000
    monkeypatch.setenv("REPGRAPH_HOME", ".repgraph/demo")

    rings = shell("repgraph rings --format json")
    assert len(rings) >= 2
    assert [ring["damage"] for ring in rings] == sorted((ring["damage"] for ring in rings), reverse=True)
    assert f"ring {rings[0]['id']}" in shown
    ring = shell(f"repgraph ring {rings[0]['id']} --format json")
    member, target = ring["ratings"][0]["user"], ring["ratings"][0]["service"]
    assert shell(f"repgraph user {member} --format json")["reasons"][0]["ring"] == ring["id"]
    before = shell(f"repgraph service {target} --format json")

    commands = re.findall(r"^repgraph (?!demo).*$", GUIDE.read_text(encoding="utf-8").split("## Verdicts")[0], re.M)
    assert any("honest" in command for command in commands)
    for command in commands:
        shell(
            command.partition("  #")[0].replace("RING", ring["id"]).replace("USER", member).replace("SERVICE", target)
        )

    cleared = shell(f"repgraph user {member} --format json")
    assert (cleared["verdict"], cleared["flagged"], cleared["ring"]) == ("honest", False, None)
    assert shell("repgraph changes --format json")["no_longer_flagged"] == [member]
    after = shell(f"repgraph service {target} --format json")
    [was], [now] = ([line for line in each["rings"] if line["ring"] == ring["id"]] for each in (before, after))
    assert (now["members"], now["outsiders"]) == (was["members"] - 1, was["outsiders"] + 1)
    assert after["steps"] != before["steps"]
