"""A publisher that is frozen, and writes that outlast a time limit. Leases and limits are shortened to seconds."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest

from repgraph import Repgraph, ServerError
from repgraph.config import Config
from repgraph.graph.database import Transaction
from repgraph.graph.lock import BusyError, locked
from tests.helpers import stored_ratings
from tests.jobs import frozen
from tests.jobs.test_connect import server_with

ROWS = [("ann", "cafe", 4), ("bob", "cafe", 2), ("ann", "bar", 5)]
RATE = "MATCH (u:User {id: 'bob'}), (s:Service {id: 'bar'}) SET u.seen = true CREATE (u)-[:RATED {score: 1}]->(s)"
AN_HOUR = 3600
PATIENCE_SECONDS = 60

needs_sigstop = pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="this system cannot freeze a process")


@pytest.fixture
def scored(graph):
    """A connection of the test's own, whose limits it may change."""
    graph.run(ROWS, method="mean")
    with Repgraph(graph.home, config=Config()) as own:
        yield own


@contextmanager
def frozen_publisher(graph, moment, limit):
    """Yields a function that does some work meanwhile. Once thawed, the publisher must fail and publish nothing."""
    command = [sys.executable, frozen.__file__, str(graph.home), moment, str(limit)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process, ThreadPoolExecutor(1) as pool:
        try:
            assert os.WIFSTOPPED(os.waitpid(process.pid, os.WUNTRACED)[1]), process.stderr.read()
            yield lambda work: pool.submit(work).result(PATIENCE_SECONDS)
            process.send_signal(signal.SIGCONT)
            errors = process.communicate(timeout=PATIENCE_SECONDS)[1]
        finally:
            process.kill()
    assert (process.returncode, "this score stalled" in errors) == (1, True), errors
    assert graph.query("MATCH (n) WHERE 'hits' IN [n.scoredBy, n.method] RETURN n") == []
    assert graph.status().lock_holder is None


@needs_sigstop
@pytest.mark.parametrize("moment", frozen.MOMENTS)
def test_the_next_job_ends_a_frozen_publisher(scored, cypher, moment):
    frozen.limit_writes(scored, AN_HOUR)
    with frozen_publisher(scored, moment, limit=AN_HOUR) as meanwhile:
        assert meanwhile(lambda: scored.score("igr", compute="numpy")).method == "igr"
        meanwhile(lambda: cypher(RATE))
    assert scored.status().run.method == "igr"


@needs_sigstop
def test_a_verdict_ends_a_frozen_publisher(scored):
    frozen.limit_writes(scored, frozen.LEASE_SECONDS)
    with frozen_publisher(scored, "just before the commit", limit=AN_HOUR) as meanwhile:
        meanwhile(lambda: scored.verdict_on_user("bob", "fraud"))
    assert [verdict.user for verdict in scored.verdicts()] == ["bob"]


@needs_sigstop
def test_with_no_other_job_the_time_limit_lets_a_platform_write(scored, cypher):
    with frozen_publisher(scored, "with the scores written", limit=5) as meanwhile:
        meanwhile(lambda: cypher(RATE))
        while scored.status().lock_holder:
            time.sleep(0.1)
    assert len(stored_ratings(scored)) == len(ROWS) + 1


def test_a_job_that_will_not_wait_does_not_hang_on_the_locks_node(scored):
    database = scored.connection.open()
    with locked(database, "score", wait=0), ThreadPoolExecutor(1) as pool, database.driver.session() as session:
        commit_under_way = session.begin_transaction()
        commit_under_way.run("MATCH (lock:RepgraphLock) SET lock.askedAt = datetime()").consume()
        refusal = pool.submit(locked(database, "load", wait=0).__enter__).exception(PATIENCE_SECONDS)
    assert isinstance(refusal, BusyError)


def outlast_the_limit(transaction):
    """Keep the transaction busy until the server ends it."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        transaction.raw.run("RETURN 1").consume()
        time.sleep(0.1)


def test_a_write_that_is_only_slow_gets_more_time(scored):
    frozen.limit_writes(scored, 1)
    attempts = []

    def slow_at_first(transaction):
        attempts.append(transaction.raw.run("CREATE (:Note)").consume())
        if len(attempts) == 1:
            outlast_the_limit(transaction)
        time.sleep(1.5)

    with scored.connection.job("load") as hold:
        hold.database.writing(slow_at_first)
    assert len(attempts) == 2
    assert scored.query("RETURN COUNT { (:Note) } AS notes") == [{"notes": 1}]


@pytest.mark.server
def test_the_servers_own_limit_is_obeyed_and_named_with_its_remedies(tmp_path, monkeypatch):
    run = Transaction.run

    def slow_to_publish(transaction, name, /, **parameters):
        if name == "publish/run":
            outlast_the_limit(transaction)
        return run(transaction, name, **parameters)

    with Repgraph(tmp_path, config=server_with("db.transaction.timeout=9s500ms")) as graph:
        try:
            graph.run(ROWS, method="mean")
            assert graph.connection.open()._servers_limit() == 9.5
            monkeypatch.setattr(Transaction, "run", slow_to_publish)
            with ThreadPoolExecutor(1) as pool:
                slow_read = pool.submit(graph.connection.reading().reading, outlast_the_limit)
                with pytest.raises(ServerError, match=r"db\.transaction\.timeout; raise that .* --batched"):
                    graph.score("hits", compute="numpy")
            assert "db.transaction.timeout" in str(slow_read.exception())
            assert graph.status().run.method == "mean"
        finally:
            graph.server.stop()
