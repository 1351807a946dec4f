"""Write down what a release offers and stores. From the repository's root, with that release installed:

python -m tests.released.record NEW_FOLDER
"""

import csv
import dataclasses
import json
import math
import os
import re
import shutil
import sys
from contextlib import chdir
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from repgraph import Repgraph, registry
from repgraph.config import General
from repgraph.graph.migrate import known_migrations
from repgraph.lab.attacks import Bomb, Ring
from repgraph.lab.marketplace import Shape, marketplace
from repgraph.lab.planting import plant
from repgraph.server import LocalServer, ServerSettings
from tests.helpers import run_cypher
from tests.released import survey, usage
from tests.released.dump import shape
from tests.released.listing import as_lines
from tests.released.record_python import python_lines

SETTINGS = """keep_runs = 7
block_days = 36500

[attributes]
comfort = ["speed", "support"]
"""
NOT_REASONS = {"most-frequent", *registry.METHODS}
SET_FOR_JAVA = {"NEO4J_CONF", "NEO4J_HOME"}


def record(folder):
    folder.mkdir()  # a release's record is never written over
    write(folder / "python.txt", python_lines())
    write(folder / "commands.txt", as_lines(survey.commands()))
    write(folder / "settings.toml", settings_lines())
    write(folder / "words.txt", as_lines(words()))
    write(folder / "migrations.txt", as_lines({each.name: [each.checksum] for each in known_migrations()}))
    write_input(folder / "input")
    for name in [name for name in os.environ if name.startswith("NEO4J_")]:
        del os.environ[name]
    os.environ["REPGRAPH_ADDRESS_KEY"] = usage.ADDRESS_KEY
    with TemporaryDirectory() as scratch, chdir(scratch):
        shell = usage.Shell(Path(scratch) / "store", folder)
        lines = (*map(usage.scoring_a_file, registry.METHODS), *usage.WITHOUT_A_GRAPH)
        write(folder / "file-outputs.txt", as_lines(shell.fields(*lines)))
        server = LocalServer(shell.home, ServerSettings(heap="1g", page_cache="128m"))
        try:
            server.start()
            with Repgraph(shell.home) as graph:
                record_graph(folder, shell, partial(run_cypher, graph))
        finally:
            server.stop()


def record_graph(folder, shell, cypher):
    jobs, dumps = usage.build(shell, cypher)
    write(folder / "job-outputs.txt", as_lines(jobs))
    write(folder / "graph-shape.txt", as_lines(shape(*dumps)))
    write(folder / "graph.jsonl", map(compact, dumps[-1]))
    write(folder / "answers.jsonl", [compact([line, shell.answer(line)]) for line in usage.LOOKUPS])
    write(folder / "lookup-outputs.txt", as_lines(shell.fields(*usage.LOOKUPS, *usage.EXPORTS)))
    shell.run("backup backup.repgraph")
    shell.run("blocklist export --out filter.json")
    for name in ("backup.repgraph", "filter.json"):
        shutil.copyfile(name, folder / name)
    shell.run(usage.MEANS[0])
    write(folder / "means.jsonl", map(compact, shell.answer(usage.MEANS[1])))


def settings_lines():
    """Every setting at its default. A default of none is spelled as `--set` spells it."""
    tables = {None: General, "server": ServerSettings}
    tables |= {name: method.settings for name, method in registry.METHODS.items()}
    for table, kind in tables.items():
        yield from ("", f"[{table}]") if table else ()
        for name, value in dataclasses.asdict(kind()).items():
            yield f"{name} = {json.dumps('none' if value is None else value)}"


def words():
    in_methods = survey.string_literals("model", "methods", "scoring.py", "scoring") - NOT_REASONS
    anywhere = survey.string_literals() - SET_FOR_JAVA
    return {
        "reason codes": sorted(word for word in in_methods if re.fullmatch(r"[a-z]+(-[a-z]+)+", word)),
        "environment": sorted(word for word in anywhere if re.fullmatch(r"(REPGRAPH|NEO4J)_[A-Z_]+", word)),
    }


def write_input(folder):
    """A small marketplace with a blatant ring and a bomb, and a few raters for the verdicts and the blocks."""
    folder.mkdir()
    market = marketplace(Shape(users=90, services=16, ratings=480, aspects=("speed", "support"), described=True), 1)
    ratings = plant(market, Ring(accounts=12, lift=4, raters=(12, 50)), Bomb(accounts=20, days=1), seed=1).ratings
    columns = [ratings.score, ratings.time, *ratings.aspects.values()]
    rows = [
        [user, service, *("" if math.isnan(number) else round(number) for number in numbers), ""]
        for user, service, *numbers in zip(
            ratings.user_ids[ratings.user], ratings.service_ids[ratings.service], *columns, strict=True
        )
    ]
    service, time = rows[0][1], rows[0][3]
    rows += [
        ["007", service, 2, time + 0.5, 3, "", "198.51.100.1"],
        ["007", service, 4, time + 86_400, "", "", ""],
        ["zoë", service, 2, time, 1, 2, "198.51.100.2"],
        ["shill", service, 5, time, 5, 5, "198.51.100.2"],
        ["troll", service, 1, time, 1, 1, ""],
        ["proxied", service, 1, time, 1, 1, "203.0.113.9"],
        ["pardoned", service, 3, time, 3, 3, ""],
    ]
    tables = {
        "ratings.csv": [["user", "service", "rating", "time", "speed", "support", "ip"], *rows],
        "services.csv": [
            ["service", "name", "category", *ratings.details[service].qos],
            *([id, each.name, each.category, *each.qos.values()] for id, each in ratings.details.items()),
        ],
        "volumes.csv": [
            ["service", "period", "count"],
            *(
                [id, round(at), round(count)]
                for id, periods in ratings.volumes.items()
                for at, count in periods.items()
            ),
        ],
        "undated.csv": [["user", "service", "rating"], ["latecomer", service, 3]],
        "bad.csv": [["user", "service", "rating"], ["ann", "cafe", 4], ["bob", "cafe", 5], ["eve", "cafe", 99]],
    }
    for name, table in tables.items():
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows(table)
    (folder / "repgraph.toml").write_text(SETTINGS, encoding="utf-8")


def compact(value):
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def write(path, lines):
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
