"""The back end on a real cluster of two workers, which all these tests share."""

import os
import subprocess
import sys
from contextlib import contextmanager
from functools import cache

import numpy as np
import polars as pl
import psutil
import pytest
from click.testing import CliRunner
from distributed import Client

from repgraph import InputError, UsageError, score_file
from repgraph.cli import repgraph
from repgraph.ingest import ReadOptions
from repgraph.shards import dask_backend
from repgraph.shards.backend import Sharded
from repgraph.shards.dask import connect
from repgraph.shards.dask_local import local_cluster
from repgraph.shards.dask_tasks import size_of
from repgraph.shards.threads import ON_THREADS
from repgraph.support import progress
from repgraph.support.threads import thread_count
from tests.shards.comparing import SHARDED, assert_same_columns, assert_same_findings, attacked_market

pytestmark = pytest.mark.server
PATIENT = {"scheduler_timeout": 300}


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(2) as address:
        yield address


@pytest.fixture(scope="module")
def backend(scheduler):
    with connect(scheduler, timeout=300) as backend:
        yield backend


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The market as three Parquet files, and a verdict of each kind."""
    folder, ratings = tmp_path_factory.mktemp("market"), attacked_market().ratings
    users, services = ratings.user_ids[ratings.user].tolist(), ratings.service_ids[ratings.service].tolist()
    rows = pl.DataFrame({"user": users, "service": services, "rating": ratings.score, "time": ratings.time})
    rows = rows.with_columns(speed=pl.Series(ratings.aspects["speed"]).fill_nan(None)).sort("time")
    (folder / "ratings").mkdir()
    for number, part in enumerate(rows.iter_slices(len(rows) // 3 + 1)):
        part.write_parquet(folder / f"ratings/{number}.parquet")
    verdicts = [f"{users[0]},fraud,,,", f"{users[-1]},honest,,,", f",fraud,{services[0]},2000-01-01,2024-06-01"]
    (folder / "verdicts.csv").write_text("\n".join(["user,verdict,service,start,end", "nobody,fraud,,,", *verdicts]))
    return folder


def scored(folder, method="robust", shards=1, **choices):
    options, settings = ReadOptions(aspects=("speed",)), {"shards": shards, **PATIENT}
    return score_file(
        folder / "ratings",
        method=method,
        settings=settings,
        options=options,
        verdicts=folder / "verdicts.csv",
        **choices,
    )


in_one_piece = cache(scored)


def assert_same(found, expected):
    assert_same_findings(found.scored, expected.scored)
    assert_same_columns(found.users, expected.users)
    assert_same_columns(found.services, expected.services)
    assert found.notes == expected.notes


def dealt_out(values, count):
    return [values[shard::count] for shard in range(count)]


def threads_at_hand(_shard):
    return thread_count(), pl.thread_pool_size(), os.environ["OPENBLAS_NUM_THREADS"]


def refuse(_shard):
    raise InputError("ratings.csv, line 3: no")


@pytest.mark.parametrize(("count", "bundle"), [(1, 2**26), (5, 2**26), (5, 1), (19, 2**21)])
def test_the_operations_give_what_threads_give(backend, count, bundle, monkeypatch):
    monkeypatch.setattr(dask_backend, "BUNDLE_BYTES", bundle)

    def results(on):
        small_and_large = Sharded.of(on, [np.arange(10**5 if shard % 2 else 10) + shard for shard in range(count)])
        arrived = small_and_large.exchange(dealt_out, count).map(np.concatenate)
        picked = arrived.only([count - 1, 0])
        return (
            arrived.values(),
            small_and_large.sum(np.add, small_and_large.beside(range(count))),
            picked.fetch(np.append, np.ones(10**5)),
        )

    np.testing.assert_equal(results(backend), results(ON_THREADS))


def test_a_task_has_one_thread(backend):
    assert Sharded.of(backend, range(2)).fetch(threads_at_hand) == [(1, 1, "1")] * 2


def test_a_tasks_error_reaches_the_driver_as_it_is(backend):
    with pytest.raises(InputError, match=r"^ratings\.csv, line 3: no$"):
        Sharded.of(backend, range(2)).map(refuse).fetch(len)


def test_dask_is_told_the_size_of_what_a_value_refers_to():
    ratings = attacked_market().ratings
    columns = [ratings.user, ratings.service, ratings.score, ratings.time, *ratings.aspects.values()]
    assert 1 < size_of([{"twice": (ratings, ratings)}]) / sum(column.nbytes for column in columns) < 1.5


@pytest.mark.parametrize("shards", [1, 4, 64])
@pytest.mark.parametrize("on_dask", [False, True])
def test_the_default_model_finds_the_same_however_it_is_split(folder, scheduler, on_dask, shards):
    expected = in_one_piece(folder)
    rings, quarter = expected.scored.scores.rings, expected.scored.n_users / 4
    assert len(rings) >= 2
    assert expected.scored.scores.bursts
    assert all(len(set(ring.members // quarter)) > 2 for ring in rings)
    assert_same(scored(folder, shards=shards, scheduler=scheduler if on_dask else None), expected)


@pytest.mark.parametrize("method", sorted(set(SHARDED) - {"robust"}))
def test_the_other_methods_too(folder, scheduler, method):
    assert_same(scored(folder, method, 4, scheduler=scheduler), scored(folder, method))


class Killer(progress.Listener):
    """Kills one of the workers as each of these stages begins."""

    def __init__(self, scheduler, *stages):
        self.scheduler, self.stages, self.notes = scheduler, list(stages), []

    @contextmanager
    def task(self, name, total):
        if name in self.stages:
            self.stages.remove(name)
            with Client(self.scheduler, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=300)
                holder = max(client.has_what().items(), key=lambda worker: len(worker[1]))[0]
                psutil.Process(client.run(os.getpid, workers=[holder])[holder]).kill()
        yield lambda _amount: None

    def note(self, text):
        self.notes.append(text)


def test_a_killed_worker_changes_no_bit(folder, scheduler, tmp_path):
    scored(folder, shards=4, scheduler=scheduler, out=tmp_path / "calm")
    with progress.listening(killer := Killer(scheduler, "Weighing raters", "Writing the scores")):
        found = scored(folder, shards=4, scheduler=scheduler, out=tmp_path / "killed")
    assert not killer.stages
    assert any(note.startswith("Lost the worker") for note in killer.notes)
    assert_same(found, in_one_piece(folder))
    for name in ("users.csv", "services.csv"):
        assert (tmp_path / "killed" / name).read_bytes() == (tmp_path / "calm" / name).read_bytes()


def test_what_the_driver_sent_outlives_a_worker(scheduler):
    with connect(scheduler, timeout=300) as backend:
        placed = Sharded.of(backend, [np.full(10**5, shard) for shard in range(4)])
        held = placed.map(np.add, np.ones(10**5))
        assert held.sum(np.sum) == 10**6
        with Killer(scheduler, "now").task("now", None):
            assert held.sum(np.sum) == 10**6


def test_the_command_writes_every_user_and_remembers_its_findings(folder, scheduler, tmp_path):
    def run(out, *more):
        words = ["score-file", folder / "ratings", "--out", out, "--previous", out, "--set", "scheduler_timeout=300"]
        results = [CliRunner().invoke(repgraph, list(map(str, [*words, *more]))) for _ in range(2)]
        assert [result.exit_code for result in results] == [0, 0], results[-1].output
        return results[-1].stdout.replace(str(out), "out"), pl.read_csv(out / "users.csv")

    (told, users), (expected_told, expected) = run(tmp_path / "a", "--scheduler", scheduler), run(tmp_path / "b")
    assert told == expected_told
    assert_same_columns(*({column.name: column.to_numpy() for column in each} for each in (users, expected)))


def test_the_trial_cluster_listens_on_loopback_alone(scheduler):
    port = int(scheduler.rpartition(":")[2])
    (cluster,) = [
        each for each in psutil.Process().children() if port in {c.laddr.port for c in each.net_connections()}
    ]
    listening = [
        connection.laddr.ip
        for process in (cluster, *cluster.children(recursive=True))
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert set(listening) == {"127.0.0.1"}


def test_local_serves_a_script_with_no_guard_and_leaves_no_process(tmp_path):
    (tmp_path / "script.py").write_text(
        "import psutil, repgraph\n"
        "rows, settings = [('ann', 'cafe', 4), ('ben', 'cafe', 5)], {'threads': 1, 'scheduler_timeout': 300}\n"
        "scores = repgraph.score_file(rows, method='mean', settings=settings, scheduler='local')\n"
        "print(scores.services['reputation'], psutil.Process().children(recursive=True))"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[4.5] []\n", "")


def test_another_method_says_that_it_needs_one_machine():
    with pytest.raises(UsageError, match=r"hmrep needs one machine.*robust, hits, igr, mean"):
        score_file("missing.csv", method="hmrep", scheduler="local")


@pytest.mark.parametrize("address", ["", "scheduler", "http://127.0.0.1:8786", "tcp://127.0.0.1:99999"])
def test_what_is_no_address_is_refused(address):
    with pytest.raises(UsageError, match="--scheduler takes `local`, or an address"):
        score_file("missing.csv", scheduler=address)


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "repgraph.shards.dask_backend")
    with pytest.raises(UsageError, match=r"pip install '\.\[cluster\]'"):
        score_file("missing.csv", scheduler="local")
