import os
import subprocess
import sys
import threading
import time

import pytest

from repgraph.errors import ServerError
from repgraph.graph.lock import BusyError, holder, locked
from tests.helpers import as_rows, repgraph_process, small_market, stored_ratings, write_ratings

ON_ANOTHER_MACHINE = """
    CREATE (:RepgraphLock {id: 'lock', token: 'theirs', job: 'load', host: 'far', pid: 1, pidSpace: 'far',
                           since: datetime(), expiresAt: datetime() + duration({seconds: $seconds})})"""


@pytest.fixture
def database(graph):
    return graph.connection.open()


def test_the_second_job_says_who_holds_the_lock(database, cli):
    with locked(database, "load", wait=0):
        assert f"held by `load` (process {os.getpid()}" in cli("score", "--wait", 0, expect=1).err
    assert holder(database) is None


def test_the_second_job_waits_its_turn(database):
    order = []

    def second():
        with locked(database, "score", wait=60):
            order.append("second")

    with locked(database, "load", wait=0):
        waiting = threading.Thread(target=second)
        waiting.start()
        time.sleep(0.3)
        order.append("first")
    waiting.join()
    assert order == ["first", "second"]


def test_another_machines_lock_holds_until_its_lease_lapses(database, cypher):
    cypher(ON_ANOTHER_MACHINE, seconds=3600)
    with pytest.raises(BusyError, match="on far"), locked(database, "score", wait=0):
        pass
    cypher("MATCH (lock:RepgraphLock) SET lock.expiresAt = datetime() + duration('PT0.5S')")
    with locked(database, "score", wait=60):
        assert "`score`" in holder(database)


def test_a_dead_holder_on_this_machine_is_not_waited_for(database, cypher):
    ended = subprocess.Popen([sys.executable, "-c", ""])
    ended.wait()
    with locked(database, "load", wait=0):
        cypher("MATCH (lock:RepgraphLock) SET lock.token = 'dead', lock.pid = $pid", pid=ended.pid)
    with locked(database, "score", wait=0):
        assert "`score`" in holder(database)


def test_a_holder_keeps_renewing_its_lease(database, cypher):
    with locked(database, "load", wait=0, lease=0.6):
        first = cypher("MATCH (lock:RepgraphLock) RETURN lock.expiresAt AS at")
        time.sleep(1)
        assert cypher("MATCH (lock:RepgraphLock) RETURN lock.expiresAt AS at") != first


def test_a_holder_that_lost_the_lock_commits_nothing(database, cypher):
    with locked(database, "load", wait=0) as hold:
        cypher("MATCH (lock:RepgraphLock) SET lock.token = 'successor'")
        with pytest.raises(BusyError, match="took over"):
            hold.database.write("load/users", ids=["ann"])
    assert cypher("MATCH (u:User) RETURN u") == []


def test_two_loads_and_a_score_together_leave_exactly_the_right_edges(graph, tmp_path):
    rows = as_rows(small_market().ratings)
    graph.load(rows[:200])
    files = write_ratings(tmp_path / "a.csv", rows[:1800]), write_ratings(tmp_path / "b.csv", rows[700:])
    jobs = [("load", files[0]), ("score", "--method", "mean"), ("load", files[1])]
    for process in [repgraph_process(graph.home, *job) for job in jobs]:
        _, errors = process.communicate()
        assert process.returncode == 0, errors
    assert stored_ratings(graph) == rows
    assert graph.status().run.ratings in (200, 1800, 200 + len(rows[700:]), len(rows))


@pytest.mark.parametrize("unseen", ["token", "since", "pid"])
def test_a_lock_that_is_read_in_the_middle_of_a_commit_fails_nobody(graph, cypher, unseen):
    database = graph.connection.open()
    with locked(database, "load", 0):
        cypher("MATCH (lock:RepgraphLock) SET lock += $values", values={unseen: None})
        assert (holder(database) is None) == (unseen != "pid")


def test_a_process_does_not_wait_for_a_lock_that_it_failed_to_release(graph, monkeypatch):
    def away(*_, **__):
        raise ServerError("cannot reach Neo4j")

    database = graph.connection.open()
    with locked(database, "serve", 0, lease=3_600):
        monkeypatch.setattr(type(database), "write", away)
    monkeypatch.undo()
    assert database.read("lock/holder")
    with locked(database, "score", 0):
        assert "`score`" in holder(database)
