"""Clusters that fail, each started for one test with Dask's own commands."""

import json
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np
import psutil
import pytest
from distributed import Client

import repgraph
from repgraph import UsageError, score_file
from repgraph.errors import ClusterError
from repgraph.shards.backend import Sharded
from repgraph.shards.dask import connect
from repgraph.shards.dask_local import local_cluster
from repgraph.support import progress

pytestmark = pytest.mark.server
ROWS = [("ann", "cafe", 4), ("ben", "cafe", 5)]
ON_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
PATIENCE = 300


class Cluster:
    """A scheduler, and the workers that a test gives it. None is started again when it ends."""

    def __init__(self, folder, stack):
        self.folder, self.stack, file = folder, stack, folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        deadline = time.monotonic() + PATIENCE
        while not (file.exists() and file.read_text().endswith("}")) and time.monotonic() < deadline:
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def add_worker(self, *options, first_on_path=""):
        with Client(self.address, set_as_default=False) as client:
            before = len(client.nthreads())
            worker = self._start("worker", self.address, "--no-nanny", "--nthreads", "1", *options, first=first_on_path)
            client.wait_for_workers(before + 1, timeout=PATIENCE)
        return worker

    def _start(self, command, *words, first=""):
        path = os.pathsep.join(filter(None, [str(first), *sys.path]))
        process = subprocess.Popen(
            [sys.executable, "-m", "dask", command, *ON_LOOPBACK, *words],
            env=os.environ | {"PYTHONPATH": path, "DASK_TEMPORARY_DIRECTORY": str(self.folder)},
            stderr=subprocess.DEVNULL,
        )
        self.stack.enter_context(process)
        self.stack.callback(process.kill)
        return psutil.Process(process.pid)


class AtStage(progress.Listener):
    def __init__(self, stage, act):
        self.stage, self.act = stage, act

    @contextmanager
    def task(self, name, total):
        if name == self.stage:
            self.act()
        yield lambda _amount: None


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(tmp_path, stack)


@pytest.fixture
def fails(tmp_path):
    """A job must end with this error, and leave the earlier files as they were."""
    out = tmp_path / "out"
    score_file(ROWS[:1], method="mean", options=repgraph.ReadOptions(scale=repgraph.Scale(1, 5)), out=out)
    before = {file.name: file.read_bytes() for file in out.iterdir()}

    def check(address, message, timeout=PATIENCE):
        with pytest.raises(ClusterError, match=message):
            score_file(ROWS, method="mean", out=out, scheduler=address, settings={"scheduler_timeout": timeout})
        assert {file.name: file.read_bytes() for file in out.iterdir()} == before

    return check


def test_nobody_listens(fails):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        fails(f"127.0.0.1:{reserved.getsockname()[1]}", "cannot reach the scheduler at 127.0.0.1", timeout=1)


def test_tls_needs_certificates():
    with pytest.raises(UsageError, match=r"distributed\.comm\.tls\.ca-file"):
        score_file(ROWS, scheduler="tls://127.0.0.1:1")


def test_a_scheduler_that_dies_while_the_files_are_written(cluster, fails):
    cluster.add_worker()
    with progress.listening(AtStage("Writing the scores", cluster.scheduler.kill)):
        fails(cluster.address, f"lost the scheduler at {cluster.address}")


def test_a_scheduler_that_freezes(cluster, fails):
    cluster.add_worker()
    with progress.listening(AtStage("Scoring with mean", cluster.scheduler.suspend)):
        fails(cluster.address, "lost the scheduler", timeout=5)


def test_the_last_worker_dies_and_none_comes(cluster, fails):
    with progress.listening(AtStage("Scoring with mean", cluster.add_worker().kill)):
        fails(cluster.address, "has had no workers for 3 s", timeout=3)
    fails(cluster.address, "start some with `dask worker tcp://", timeout=3)


def test_a_worker_without_repgraph(cluster, fails, tmp_path):
    (tmp_path / "repgraph.py").write_text("""raise ModuleNotFoundError("No module named 'repgraph'")""")
    cluster.add_worker(first_on_path=tmp_path)
    fails(cluster.address, "the worker tcp://127.0.0.1:[0-9]+ has no repgraph; install repgraph")


def test_a_worker_with_another_version(cluster, fails, tmp_path):
    (tmp_path / "repgraph-9.9.dist-info").mkdir()
    (tmp_path / "repgraph-9.9.dist-info/METADATA").write_text("Name: repgraph\nVersion: 9.9\n")
    cluster.add_worker(first_on_path=tmp_path)
    fails(cluster.address, "has another version: it runs repgraph 9.9 ")


def test_a_worker_with_other_code_that_joins_during_the_job(cluster, fails, tmp_path):
    shutil.copytree(Path(repgraph.__file__).parent, tmp_path / "repgraph", ignore=shutil.ignore_patterns("__pycache__"))
    with (tmp_path / "repgraph/methods/mean.py").open("a") as file:
        file.write("CHANGED = True\n")
    first = cluster.add_worker()
    with progress.listening(
        AtStage("Scoring with mean", lambda: (cluster.add_worker(first_on_path=tmp_path), first.kill()))
    ):
        fails(cluster.address, r"has another version: it runs repgraph \S+ \(code \w+\)")


def test_a_worker_that_is_full_with_nothing_to_spill(cluster, fails):
    cluster.add_worker("--memory-limit", "20MB")
    fails(cluster.address, "is out of memory, with nothing more that it can spill", timeout=3)


def fill(_shard):
    time.sleep(PATIENCE * bool(np.ones(2**26).all()))


def test_capped_workers_spill_what_they_hold_and_say_when_one_step_is_too_large():
    with local_cluster(1, "400MB") as address, connect(address, timeout=PATIENCE) as backend:
        held = Sharded.of(backend, [2**20] * 80).map(np.ones)
        assert held.sum(np.sum) == held.sum(np.count_nonzero) == 80 * 2**20
        with pytest.raises(ClusterError, match="probably for memory; give the workers more memory"):
            Sharded.of(backend, [0]).fetch(fill)
