"""Look-ups write nothing: not to a foreign database, and not to one that can only be read."""

import json

import pytest

from repgraph import Repgraph, ServerError
from repgraph.config import Config
from repgraph.graph.lock import BusyError, locked, undisturbed
from tests.graph.schemas import schema, unmigrated
from tests.helpers import QUICK_JAVA, read_csv, small_market, write_ratings

ROWS = [("ann", "cafe", 4), ("bob", "cafe", 2)]


def server_with(*settings):
    extra = json.dumps([QUICK_JAVA, *settings])
    return Config.parse(f'[server]\nheap = "512m"\npage_cache = "64m"\nextra = {extra}')


def test_no_look_up_leaves_a_trace_in_a_foreign_database(graph, cypher, cli, tmp_path):
    export = write_ratings(tmp_path / "r.csv", ROWS)
    with unmigrated(graph):
        cypher("CREATE (:Invoice {number: 1})")
        assert json.loads(cli("status", "--format", "json").out)["format"] == 0
        assert "nothing was written" in cli("load", export, "--dry-run").out
        cli("run", export, "--sync", "--dry-run")
        cli("query", "MATCH (n) RETURN n")
        cli("verdict", "list")
        cli("blocklist", "list")
        cli("blocklist", "check", "ann")
        cli("blocklist", "check", "192.0.2.1", "--address")
        cli("backup", "all.repgraph")
        cli("score", expect=1)
        for command in ("top", "rings", "changes", "service cafe", "user ann", "export --out x", "report --out r.html"):
            cli(*command.split(), expect=1)
        assert schema(graph) == set()
        assert cypher("MATCH (n) RETURN labels(n) AS labels") == [{"labels": ["Invoice"]}]


def test_a_reader_without_the_lock_waits_for_a_job_and_notices_one_that_came_between(graph):
    database = graph.connection.open()
    with (
        locked(database, "load", wait=0),
        pytest.raises(BusyError, match="held"),
        undisturbed(database, "export", 0),
    ):
        pass
    with pytest.raises(BusyError, match="during this export"), undisturbed(database, "export", wait=0):
        graph.load(ROWS)


@pytest.mark.server
def test_a_read_only_database_answers_every_look_up_and_refuses_a_job_by_its_cause(tmp_path):
    ratings = small_market().ratings
    with Repgraph(tmp_path, config=server_with()) as graph:
        try:
            graph.run(ratings, compute="numpy")
            best, [ring] = graph.top(3), graph.rings()
        finally:
            graph.server.stop()

    with Repgraph(tmp_path, config=server_with("server.databases.default_to_read_only=true")) as graph:
        try:
            assert (graph.top(3), graph.rings(), graph.status().stale) == (best, [ring], False)
            assert graph.service(best[0].service).reputation == best[0].reputation
            assert graph.user(ratings.user_ids[0]).id == ratings.user_ids[0]
            assert graph.ring(ring.id).id == ring.id
            assert graph.changes()
            assert graph.select().chosen
            assert graph.query("RETURN COUNT { (:Ring) } AS rings") == [{"rings": 1}]
            assert graph.verdicts() == graph.blocks() == []
            assert not graph.check_block("ann").blocked
            assert graph.load(ROWS, dry_run=True, sync=True).removed == len(ratings)
            assert not graph.check_block("192.0.2.1", address=True).blocked
            assert graph.backup(tmp_path / "all.repgraph").ratings == len(ratings)
            graph.export(tmp_path / "scores")
            assert len(read_csv(tmp_path / "scores/users.csv")) == ratings.n_users
            graph.report(tmp_path / "report.html")
            assert ring.id in (tmp_path / "report.html").read_text("utf-8")
            for write in (graph.score, lambda: graph.block("ann")):
                with pytest.raises(ServerError, match="use a writable database and an account with"):
                    write()
        finally:
            graph.server.stop()
