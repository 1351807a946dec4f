"""Kill the client or its server at a random moment of a job. `FAULT_ROUNDS` sets how often."""

import itertools
import os
import random
import signal
import time
from collections import Counter
from dataclasses import dataclass, field

import psutil
import pytest

from repgraph import Repgraph, score_file
from repgraph.config import Config
from repgraph.graph.lock import holder
from repgraph.lab.shapes import heavy_tailed
from tests.helpers import QUICK_JAVA, as_rows, repgraph_process, run_cypher, stored_ratings, wipe, write_ratings

FAULTS = [
    ("load", "kill client"),
    ("score", "kill server"),
    ("score", "kill client"),
    ("load", "kill server"),
    ("score", "ctrl-c"),
    ("import", "kill client"),
    ("load", "ctrl-c"),
    ("import", "kill server"),
]
ROUNDS = int(os.environ.get("FAULT_ROUNDS", 4))
SETTINGS = f'[server]\nheap = "1g"\npage_cache = "128m"\nextra = ["{QUICK_JAVA}"]\n'
PUBLISHED = """
    RETURN COLLECT { MATCH (u:User) RETURN u.credibility ORDER BY u.id } AS users,
           COLLECT { MATCH (s:Service) RETURN s.reputation ORDER BY s.id } AS services,
           COLLECT { MATCH (run:Run) RETURN run.method ORDER BY run.number DESC LIMIT 1 } AS method,
           COUNT { (:Ring) } AS rings"""


@dataclass
class Site:
    graph: Repgraph
    rows: list
    random: random.Random
    seconds: dict = field(default_factory=dict)
    outcomes: Counter = field(default_factory=Counter)

    def start(self, *words):
        """Return once the job holds the lock, so that faults are not spent on Python's start-up."""
        process = repgraph_process(self.graph.home, *words, "--wait", 60)
        database = self.graph.connection.open()
        while process.poll() is None and f"process {process.pid} " not in (holder(database) or ""):
            time.sleep(0.01)
        return process

    def finish(self, job, *words):
        process = self.start(*words)
        began = time.monotonic()
        _, errors = process.communicate()
        assert process.returncode == 0, errors
        self.seconds.setdefault(job, time.monotonic() - began)

    def strike(self, job, fault, *words):
        """Say whether the job was acknowledged all the same."""
        process = self.start(*words)
        delay = self.random.uniform(0, self.seconds[job])
        time.sleep(delay)
        if process.poll() is not None:  # a warm server is quicker, so aim earlier next time
            self.seconds[job] = delay
        if fault == "kill server":
            if pid := self.graph.server.status().pid:
                psutil.Process(pid).kill()
                time.sleep(0.5)
            self.graph.server.start()
        else:
            process.send_signal(signal.SIGINT if fault == "ctrl-c" else signal.SIGKILL)
        _, errors = process.communicate()
        assert "Traceback" not in errors
        self.await_quiet()
        if fault == "ctrl-c":
            assert run_cypher(self.graph, "MATCH (lock:RepgraphLock) RETURN lock.token AS t") == [{"t": None}]
        self.outcomes[job, fault, "finished" if process.returncode == 0 else "cut short"] += 1
        return process.returncode == 0

    def await_quiet(self):
        """A dead client's commit may still be under way, and a read that overlaps it can see both sides."""
        deadline = time.monotonic() + 60
        while len(run_cypher(self.graph, "SHOW TRANSACTIONS YIELD transactionId")) > 1:
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def published(self):
        [row] = run_cypher(self.graph, PUBLISHED)
        return row | {kind: [value for value in row[kind] if value is not None] for kind in ("users", "services")}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    home = tmp_path_factory.mktemp("faults")
    (home / "repgraph.toml").write_text(SETTINGS)
    (home / "import.toml").write_text(f"import_from = 1\n{SETTINGS}")
    rows = as_rows(heavy_tailed(30_000).ratings)
    random.Random(0).shuffle(rows)
    write_ratings(home / "all.csv", rows)
    with Repgraph(home, config=Config.parse(SETTINGS)) as graph:
        site = Site(graph, rows, random.Random(1))
        try:
            yield site
        finally:
            graph.server.stop()
    print(*sorted(site.outcomes.items()), sep="\n")


def load_round(site, job, fault):
    graph, everything = site.graph, sorted(site.rows, key=repr)
    words = ("load", graph.home / "all.csv", *(("--config", graph.home / "import.toml") if job == "import" else ()))
    acknowledged = site.rows[:3000] if job == "load" else []
    if job not in site.seconds:
        wipe(graph)
        site.finish(job, *words)
    wipe(graph)
    if acknowledged:
        graph.run(acknowledged, method="mean")
    before = site.published()

    finished = site.strike(job, fault, *words)
    stored = stored_ratings(graph)
    assert len(stored) == len(set(stored))
    assert set(everything if finished else acknowledged) <= set(stored) <= set(everything)
    assert len(stored) in (len(acknowledged), len(everything)) or graph.status().unfinished_loads
    assert site.published() == before

    site.finish(job, *words)
    assert stored_ratings(graph) == everything
    assert not graph.status().unfinished_loads


def score_round(site, job, fault):
    graph, words = site.graph, ("score", "--compute", "numpy")
    graph.load(site.rows)
    if job not in site.seconds:
        site.finish(job, *words)
    graph.score("mean")
    old, result = site.published(), score_file(site.rows)
    new = {
        "users": pytest.approx(result.users["credibility"], abs=1e-8),
        "services": pytest.approx(result.services["reputation"], abs=1e-8),
        "rings": len(result.scored.scores.rings),
        "method": ["robust"],
    }

    finished = site.strike(job, fault, *words)
    assert site.published() in ([new] if finished else [old, new])
    assert stored_ratings(graph) == sorted(site.rows, key=repr)

    site.finish(job, *words)
    assert site.published() == new


@pytest.mark.parametrize(("job", "fault"), list(itertools.islice(itertools.cycle(FAULTS), ROUNDS)))
def test_nothing_is_lost_or_mixed_and_the_same_command_finishes_the_job(site, job, fault):
    (score_round if job == "score" else load_round)(site, job, fault)
