"""Command lines as users of the release run them, and the fields that they get back."""

import csv
import io
import json
import shlex
import shutil
from pathlib import Path

from click.testing import CliRunner

from repgraph.cli import repgraph
from tests.released.dump import dump

ADDRESS_KEY = "a key for tests"
READING = "ratings.csv --services services.csv --volumes volumes.csv --scale 1..5 --aspects speed,support"

BUILDING = (
    "blocklist add troll --why threats --by kim",
    "blocklist add 203.0.113.9 --address --by kim",
    "blocklist add pardoned --by kim",
    f"load {READING} --address-column ip --format json",
    "blocklist remove pardoned",
    "score --method hmrep",
    "score --method cusum-pcc",
    f"run {READING} --address-column ip --format json",
    "verdict user shill fraud --why paid --by kim",
    "verdict user zoë honest --by lee",
    "verdict user 007 fraud --by kim",
    "verdict user 007 clear --why mistaken --by lee",
    "score --format json",
    "load undated.csv",
    "verdict ring {ring} fraud --why bought --by kim",
)
"""From an empty graph to one with something of every kind."""

_LOOKUPS = (
    "top",
    "top --by comfort",
    "select",
    "status",
    "query 'MATCH (s) WHERE s.qos_price > 0 RETURN count(s) AS described'",
    "rings",
    "ring {ring}",
    "service {target}",
    "service {bombed}",
    "user {member}",
    "user shill",
    "user zoë",
    "changes",
    "verdict list",
    "blocklist list --all",
    "blocklist check troll",
)
LOOKUPS = tuple(f"{line} --format json" for line in _LOOKUPS)
EXPORTS = (
    *(f"{line} --format csv" for line in _LOOKUPS),
    "verdict export",
    "verdict export --out out/verdicts.csv",
    "blocklist export",
    "export --out out",
    "db status --show-password --format json",
    "db status --format csv",
    "db start --format json",
)
MEANS = ("score --method mean", "top --limit 100 --format json")
"""Figures that no later model changes, and that verdicts and blocks both move."""

_LAB = (
    "evaluate market --method mean",
    "evaluate --attacks --scenario bomb --method mean",
    "evaluate ratings.csv --adversary --budget 1 --method mean",
    "reproduce sliding-window --quick --no-plots",
)
WITHOUT_A_GRAPH = (
    "score-file bad.csv --skip-bad --scale 1..5 --method mean --out out",
    "simulate --scenario bomb --ratings 2000 --out market --format json",
    *(f"{line} --format {form}" for line in _LAB for form in ("json", "csv")),
)

_NAMED_BY_THE_DATA = ("numbers", "settings")
"""Maps whose keys belong to the rule or the method that happened to fill them."""


def scoring_a_file(method):
    return f"score-file {READING} --method {method} --out out"


def build(shell, cypher):
    """Run `BUILDING`. Returns the fields of its outputs, and the graph as each line left it."""
    fields, dumps = {}, []
    for line in BUILDING:
        fields |= shell.fields(line)
        dumps.append(dump(cypher))
    return fields, dumps


class Shell:
    """Runs command lines on the store in `home`. The current folder gets a copy of the release's input files."""

    def __init__(self, home, release):
        self.home = home
        shutil.copytree(release / "input", Path(), dirs_exist_ok=True)

    def run(self, line):
        words = shlex.split(line.format_map(self))
        result = CliRunner().invoke(repgraph, ["--home", str(self.home), *words], catch_exceptions=False)
        assert result.exit_code == 0, f"{line}\n{result.output}"
        return result.stdout

    def answer(self, line):
        return json.loads(self.run(line))

    def __getitem__(self, placeholder):
        """The id that a placeholder in a line stands for."""
        if placeholder == "bombed":
            return self.answer("query 'MATCH ()-[:HIT]->(s) RETURN min(s.id) AS id' --format json")[0]["id"]
        ring = self.answer(f"ring {self.answer('rings --format json')[0]['id']} --format json")
        ids = {"ring": ring["id"], "target": ring["targets"][0]["service"], "member": ring["members"][0]["user"]}
        return ids[placeholder]

    def fields(self, *lines):
        """The fields that each line prints as JSON or CSV, and those of each file that it writes."""
        found = {}
        for line in lines:
            shutil.rmtree("out", ignore_errors=True)
            Path("out").mkdir()
            printed, words = self.run(line), line.split()
            if words[-1] in ("json", "csv", "export"):
                found[line] = _fields(printed)
            if "--out" in words:
                for file in sorted(Path(Path(words[words.index("--out") + 1]).parts[0]).iterdir()):
                    found[f"{line} > {file.name}"] = _fields(file.read_text(encoding="utf-8-sig"))
        return found


def _fields(text):
    if text.startswith(("{", "[")):
        return list(dict.fromkeys(_paths(json.loads(text))))
    return next(csv.reader(io.StringIO(text)))


def _paths(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _paths(item, prefix)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield prefix + name
            if name not in _NAMED_BY_THE_DATA:
                yield from _paths(item, f"{prefix}{name}.")
