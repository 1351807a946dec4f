"""`score` with workers leaves the graph as `score` in one process does."""

import json
from datetime import UTC, datetime, timedelta
from functools import partial

import pytest

from repgraph import InputError, ReadOptions, Scale, ServerError, UsageError
from repgraph.graph.lock import BusyError
from repgraph.graph.spread import publishing, reading
from repgraph.graph.spread.access import Access, user_ranges
from repgraph.jobs.spread_score import score_on
from repgraph.shards.dask_local import local_cluster
from tests.graph.mapping import films
from tests.graph.mapping.conftest import mapped as mapped
from tests.helpers import run_cypher, wipe
from tests.ingest.spread.parts import Apart
from tests.report import market

OF_THE_MOMENT = {
    "startedAt",
    "finishedAt",
    "previousFinishedAt",
    "raisedAt",
    "evidenceAt",
    "recordedAt",
    "writtenUsers",
    "writtenServices",
}
EXACT = {"tolerance": 0}
"""What stays within a tolerance can differ, since each shard judges a figure without bounds by its own range."""
JUDGED_AT = datetime(2025, 1, 1, tzinfo=UTC)


@pytest.fixture(autouse=True)
def _key(monkeypatch):
    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", "a key for these tests")


@pytest.fixture(scope="module")
def scheduler():
    with local_cluster(2) as address:
        yield address


def plainly(graph, method=None):
    return graph.score(method, compute="numpy", settings=EXACT)


def in_shards(graph, method=None, shards=5, backend=None, settings=EXACT):
    with graph.connection.job("score") as hold:
        return score_on(backend or Apart(), shards, hold, graph.config.choosing(method, None, settings))


def fill(graph):
    """A ring that shares a device, a bomb, marks on a few ratings, and all that a snapshot leaves out."""
    rows = [
        {
            "user": user,
            "service": service,
            "rating": score,
            "time": market.START + timedelta(days=day),
            "device": "tablet" if user in (*market.MEMBERS[:6], market.HONEST[-1]) else f"phone of {user}",
            "bought": "no" if user == market.HONEST[1] else None,
        }
        for user, service, score, day in market.planted_ratings()
    ]
    options = ReadOptions(scale=Scale(1, 5), link_columns=("device",), verified_column="bought")
    wipe(graph).load(rows, options=options, services=[{"service": "unrated", "name": "New here"}])
    run_cypher(
        graph,
        """MATCH (s:Service {id: $service}), (u:User {id: $user})
           CREATE (u)-[:RATED {score: 9}]->(s), (:User {id: 7})-[:RATED {score: 3}]->(s),
                  (:User {id: 'wordy'})-[:RATED {score: 'fine'}]->(s), (:User {id: 'silent'}),
                  (:User {id: '😀'})-[:RATED {score: 2}]->(s), (:User {id: '\\uffee'})-[:RATED {score: 4}]->(s)""",
        service=market.SERVICES[0],
        user=market.HONEST[2],
    )
    graph.import_verdicts(
        [
            {"user": user, "verdict": verdict, "by": "ann", "at": JUDGED_AT}
            for user, verdict in ((market.HONEST[3], "fraud"), (market.HONEST[4], "honest"))
        ]
    )
    graph.block(market.HONEST[5], by="ann")
    run_cypher(graph, "MATCH (b:Block) SET b.since = datetime('2000-01-01')")
    return graph


def results(graph):
    """What runs wrote, by node: its properties and its edges, with figures to seven digits."""
    rows = run_cypher(
        graph,
        """MATCH (n) WHERE n:User OR n:Service OR n:Movie OR n:Ring OR n:Burst OR n:Case OR n:Run
           RETURN labels(n) AS labels, properties(n) AS node, [(n)-[r]->(m) WHERE NOT type(r) IN ['RATED', 'USED'] |
             [type(r), properties(r), CASE WHEN NOT m:Run THEN coalesce(m.id, m.userId, m.movieId) END]] AS edges""",
    )
    found = {}
    for row in rows:
        node = _rounded(row["node"])
        if "Run" in row["labels"]:
            node["id"] = node["number"]
        name = next(node[key] for key in ("key", "id", "userId", "movieId") if key in node)
        found[*sorted(row["labels"]), name] = node | {"edges": sorted(map(repr, _rounded(row["edges"])))}
    return found


def _rounded(value):
    if isinstance(value, str) and value.startswith(("[", '{"')) and value.endswith(("]", "}")):
        return _rounded(json.loads(value))
    if isinstance(value, dict):
        return {key: _rounded(each) for key, each in sorted(value.items()) if key not in OF_THE_MOMENT}
    if isinstance(value, list):
        return [_rounded(each) for each in value]
    return f"{round(value, 7) + 0:.7f}" if isinstance(value, float) else value


def differences(found, expected):
    """Far shorter than what pytest would make of two whole graphs."""
    pairs = {key: (found.get(key, {}), expected.get(key, {})) for key in found | expected}
    return [
        (key, name, ours.get(name), theirs.get(name))
        for key, (ours, theirs) in pairs.items()
        for name in ours | theirs
        if ours.get(name) != theirs.get(name)
    ][:10]


def story(graph, score):
    """A first run, one after a user has gone and another has come, and one by another method."""
    run = score(fill(graph))
    assert (run.rings, run.bursts, run.malformed) == (1, 1, 3)
    assert run.blocked
    yield results(graph)
    run_cypher(graph, "MATCH (:User {id: $id})-[r:RATED]->() DELETE r", id=market.HONEST[6])
    graph.load([("newcomer", market.SERVICES[1], 2)])
    score(graph)
    yield results(graph)
    score(graph, "hits")
    yield results(graph)


@pytest.fixture(scope="module")
def plain_story(shared_graph):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPGRAPH_ADDRESS_KEY", "a key for these tests")
        return list(story(shared_graph, plainly))


def test_shards_leave_the_graph_as_one_process_does(shared_graph, plain_story):
    for found, expected in zip(story(shared_graph, in_shards), plain_story, strict=True):
        assert differences(found, expected) == []


def test_so_does_a_cluster(graph, plain_story, scheduler, cli):
    fill(graph)
    cli("score", "--scheduler", scheduler, "--set", "shards=3")
    assert differences(results(graph), plain_story[0]) == []


def test_a_publish_that_is_cut_short_shows_and_is_finished_by_the_next_run(graph, plain_story, scheduler, monkeypatch):
    def only_first_shard(users, node_writes):
        users.changes.only([0]).fetch(publishing._write, users.access, node_writes)
        if graph.query("MATCH (u:User) WHERE u.credibility IS NOT NULL RETURN u.id LIMIT 1"):
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(publishing.SpreadUsers, "write", only_first_shard)
        with pytest.raises(KeyboardInterrupt):
            fill(graph).score(scheduler=scheduler, settings={"shards": 3})
    status = graph.status()
    assert status.unfinished_publish
    assert status.stale
    [scored] = graph.query("MATCH (u:User) RETURN count(u.credibility) AS some, count(*) AS all")
    assert 0 < scored["some"] < 0.7 * scored["all"]

    graph.score(scheduler=scheduler)
    assert not graph.status().unfinished_publish
    shown = ("flagged", "ringId", "reputation", "credibility", "size")
    found, expected = (
        {key: {name: node.get(name) for name in shown} for key, node in each.items() if "Case" not in key}
        for each in (results(graph), plain_story[0])
    )
    assert differences(found, expected) == []


def test_a_mapped_graph_with_numbers_for_ids_and_a_new_prefix(graph, mapped):
    def both_runs(score):
        films.fill(wipe(graph), [*films.ratings(), (999, 1, "good", 1_700_000_000)])
        run_cypher(graph, "CREATE (:User {userId: '12'})")
        run = score(mapped())
        assert run.malformed > 1
        first = results(graph)
        score(mapped(prefix="rg_"), "mean")
        return first, results(graph)

    for found, expected in zip(both_runs(in_shards), both_runs(plainly), strict=True):
        assert differences(found, expected) == []


def test_workers_do_not_replace_someone_elses_property(graph, mapped):
    films.fill(graph, films.FEW)
    run_cypher(graph, "MATCH (u:User {userId: 3}) SET u.credibility = 'gold'")
    with pytest.raises(InputError, match="'credibility' on 1 User node, such as '3'"):
        in_shards(mapped(), "mean")
    assert not mapped().status().unfinished_publish


def test_more_shards_than_users_and_a_scale_that_is_inferred(graph):
    run_cypher(graph, "CREATE (:User {id: 'a'})-[:RATED {score: 9}]->(:Service {id: 's'})")
    run = in_shards(graph, shards=4)
    assert (run.users, run.ratings, run.scale) == (1, 1, "1..10")


def test_every_user_is_in_one_range(graph):
    ids = ["", " ", "7", "A", "a", "é", "\uffee", "😀", "\U0010ffff", *(f"user {n}" for n in range(30))]
    run_cypher(graph, "UNWIND $ids AS id CREATE (:User {id: id})", ids=ids)
    database = graph.connection.open()
    for count in (1, 7, 100):
        ranges, _ = user_ranges(database, count)
        assert len(ranges) == count
        assert sorted(id for each in ranges for id in each.ids(database)) == sorted(ids)


def test_a_worker_writes_nothing_once_the_lock_has_gone(graph):
    with graph.connection.job("score") as hold:
        access = Access.of(hold)
        with access.opened() as database:
            run_cypher(graph, "MATCH (lock:RepgraphLock) SET lock.token = 'of another job'")
            with pytest.raises(BusyError):
                database.writing(lambda transaction: transaction.raw.run("CREATE (:User {id: 'late'})"))
        with pytest.raises(BusyError, match="does not find this job's lock"), access.opened():
            pass
    assert not graph.query("MATCH (u:User) RETURN u.id")


class Forgetful(Apart):
    """Loses what was read just before the last step of the snapshot, and reads it again after `meanwhile`."""

    def __init__(self, meanwhile):
        self.meanwhile, self.calls = meanwhile, {}

    def map(self, work, arguments, count):
        self.calls[work] = arguments
        if work is reading._shard:
            self.meanwhile()
            stored = self.calls[reading._stored][0].map(reading._stored, *self.calls[reading._stored][1:])
            arguments = (stored.map(reading._judged, *self.calls[reading._judged][1:]), *arguments[1:])
        return super().map(work, arguments, count)


def test_an_unchanged_part_is_not_written_and_one_that_is_read_again_must_be_unchanged(graph):
    in_shards(fill(graph), "mean", backend=Forgetful(lambda: None))
    again = in_shards(graph, "mean", settings={})
    assert graph.query("MATCH (run:Run {id: $id}) RETURN run.writtenUsers AS n", {"id": again.id}) == [{"n": 0}]
    change = partial(run_cypher, graph, "MATCH (:User {id: '😀'})-[r:RATED]->() SET r.score = 5")
    with pytest.raises(ServerError, match="has changed since it was read"):
        in_shards(graph, "mean", backend=Forgetful(change))
    assert graph.status().run.id == again.id


def test_a_method_that_needs_one_machine_is_refused_before_a_load(graph):
    with pytest.raises(UsageError, match="one machine"):
        graph.run([("ann", "cafe", 4)], method="hmrep", scheduler="local")
    assert not graph.query("MATCH (u:User) RETURN u.id")
