"""A run writes only what changed, and leaves the graph as good as one that writes everything."""

import random
from contextlib import contextmanager

import numpy as np
import pytest

from repgraph.graph.publish import stored
from repgraph.graph.publish.changes import changes_between
from repgraph.graph.publish.standing import read_published
from repgraph.graph.publish.tolerance import Tolerance
from repgraph.graph.publish.writes import OvertakenError, publish
from repgraph.graph.state import read_state
from repgraph.graph.wire import as_list
from repgraph.jobs import score as job
from tests.helpers import as_rows, everything, small_market

NUMPY = {"compute": "numpy"}
EXACT = {"settings": {"tolerance": 0}, **NUMPY}
NODES = """
    MATCH (n:User|Service) WHERE n.scoredBy IS NOT NULL
    RETURN n.id AS id, n:User AS user, properties(n) AS values,
           COLLECT { MATCH (n)-[:MEMBER_OF|PART_OF|TARGETS|HIT]-(finding) RETURN finding.id } AS findings"""


@pytest.fixture
def scored(graph):
    graph.run(small_market().ratings, **NUMPY)
    graph.score(**EXACT)  # from here on each run remembers the same findings
    return graph


@pytest.fixture
def last(monkeypatch):
    """The latest run's exact findings, what it gave to `publish`, and what that returned."""
    seen, compare = {}, job.compare

    def comparing(assessment, published):
        seen["findings"] = assessment.findings
        return compare(assessment, published)

    def publishing(database, *arguments, **options):
        seen.update(arguments=arguments, after=publish(database, *arguments, **options))
        return seen["after"]

    monkeypatch.setattr(job, "compare", comparing)
    monkeypatch.setattr(job, "publish", publishing)
    return seen


def written(run):
    return run.written_users, run.written_services


def results(graph):
    kinds = ("'User'", "'Service'", "'Ring'", "'Burst'")
    return [node for node in everything(graph) if any(kind in node.partition("]")[0] for kind in kinds)]


@contextmanager
def all_nodes_locked(graph):
    """As by a platform's long transaction."""
    with graph.connection.open().driver.session() as session, session.begin_transaction() as transaction:
        transaction.run("MATCH (n:User|Service) SET n.held = true").consume()
        yield
        transaction.rollback()


def test_a_run_with_nothing_new_needs_no_lock_on_any_user_or_service(scored):
    before = results(scored)
    with all_nodes_locked(scored):
        run = scored.score(settings={"keep_runs": 9, "threads": 1, "history_days": 9, "tolerance": 0.002}, **NUMPY)
    assert written(run) == (0, 0)
    assert results(scored) == before
    assert not scored.changes().moves


def test_a_new_rating_writes_its_ends_and_few_others(scored, cli):
    _, service, _, time = as_rows(small_market().ratings)[0]
    scored.load([("newcomer", service, 1, time)])
    out = cli("score", "--compute", "numpy", "--set", "tolerance=0.05").out
    run = scored.status().run
    assert 1 <= run.written_users < run.users / 10
    assert 1 <= run.written_services < run.services / 10
    assert f"Wrote {run.written_users} user" in out
    assert service in [move.service for move in scored.changes().moves]
    assert len(scored.changes().moves) <= run.written_services
    assert scored.user("newcomer").credibility > 0


def test_another_basis_writes_everything(scored, cypher):
    def writes_everything(*method, **options):
        run = scored.score(*method, **options, **NUMPY)
        return written(run) == (run.users, run.services)

    cypher("MATCH (run:Run) REMOVE run.basis, run.writtenUsers, run.writtenServices")  # as an older repgraph left it
    assert written(scored.status().run) == (None, None)
    assert writes_everything()
    cypher("MATCH (store:RepgraphStore) SET store.unfinishedPublish = true")
    assert writes_everything()
    assert writes_everything("hits")
    assert not writes_everything("hits")
    assert writes_everything("hits", settings={"max_iterations": 999})
    assert writes_everything("hits", settings={"max_iterations": 999}, scale="0..5")


def test_what_was_changed_from_outside_is_put_right(scored, cypher, monkeypatch):
    monkeypatch.setattr(stored, "NODES_PER_QUERY", 100)
    before = results(scored)
    harms = [
        "SET n.credibility = 'high'",
        "SET n.ratingCount = n.ratingCount + 1",
        "SET n.reasons = ['erratic']",
        "SET n.ringId = 7",
        "SET n.evidence = '[]'",
        "SET n.scoredBy = 'mean'",
        "SET n = {id: n.id}",
        "REMOVE n.igrReputation",
        "REMOVE n.flagged",
    ]
    for user, harm in zip(cypher("MATCH (u:User {flagged: false}) RETURN u.id AS id LIMIT 9"), harms, strict=True):
        cypher(f"MATCH (n:User {{id: $id}}) {harm}", **user)
    cypher("MATCH (s:Service) WITH s ORDER BY s.id LIMIT 1 SET s.stepShifts = 'none', s.reputation = [1]")
    cypher("MATCH (s:Service) WITH s ORDER BY s.id DESC LIMIT 1 SET s.provisional = true")
    cypher("MATCH ()-[edge:MEMBER_OF]->(ring) WITH edge, ring LIMIT 1 DELETE edge SET ring.size = 1")
    cypher("MATCH ()-[edge:TARGETS]->() WITH edge LIMIT 1 DELETE edge")
    cypher("MATCH ()-[edge:SIMILAR_TO]->() WITH edge LIMIT 1 DELETE edge")
    cypher("MATCH ()-[edge:SIMILAR_TO]->() WITH edge LIMIT 1 SET edge.similarity = -7")
    status = scored.status()
    assert (status.provisional_services, status.stale) == (1, True)
    assert written(scored.score(**NUMPY)) == (len(harms), 2)
    assert results(scored) == before
    assert scored.status().provisional_services == 0


def test_changes_are_published_once_and_never_over_another_run(scored, cypher, last):
    cypher("MATCH ()-[edge:SIMILAR_TO]->() DELETE edge")
    scored.score(**NUMPY)
    arguments, before, database = last["arguments"], everything(scored), scored.connection.open()
    publish(database, *arguments)  # as a retry does, if the answer to a commit is lost
    assert everything(scored) == before
    scored.score("mean")
    before = everything(scored)
    with pytest.raises(OvertakenError):
        publish(database, *arguments)
    assert everything(scored) == before


def disturb(graph, cypher, chance, kind):
    rows = as_rows(small_market().ratings)
    latest, services = max(row[3] for row in rows), sorted({row[1] for row in rows})
    flagged = [row["id"] for row in cypher("MATCH (u:User {flagged: true}) RETURN u.id AS id ORDER BY id")]
    someone = chance.choice(flagged or [row[0] for row in rows])
    if kind == "ratings":
        some = chance.sample(rows, 8)
        graph.load([(row[0], chance.choice(services), chance.randint(1, 5), latest + chance.random()) for row in some])
    elif kind == "recruit":
        graph.load([(f"recruit{chance.random()}", *row[1:]) for row in rows if row[0] == someone])
    elif kind == "bomb":
        graph.load([(f"bomber{chance.random()}", services[3], 1, latest + chance.random() * 600) for _ in range(25)])
    elif kind == "verdict":
        graph.verdict_on_user(someone, chance.choice(["fraud", "honest"]), by="ann")
    elif kind == "forget":
        graph.forget(someone, rescore=False)
    elif kind == "recreated":
        cypher("MATCH (u:User {id: $id}) DETACH DELETE u", id=someone)
        graph.load([row for row in rows if row[0] == someone])
    else:
        cypher("MATCH (:Service {id: $id})<-[r:RATED]-() DELETE r", id=chance.choice(services[4:]))


def assert_within(tolerance, findings, cypher):
    """By plain Cypher and arithmetic, apart from the code that compares."""
    nodes = {(row["user"], row["id"]): row for row in cypher(NODES)}
    member_of = {key: [] for key in nodes}
    for finding in (*findings.rings, *findings.bursts):
        hit = [target["service"] for target in finding.get("targets", [finding])]
        for key in [(True, id) for id in finding.get("members") or finding["raters"]] + [(False, id) for id in hit]:
            member_of[key].append(finding["values"]["id"])
    assert {key: sorted(row["findings"]) for key, row in nodes.items()} == {k: sorted(v) for k, v in member_of.items()}
    assert len(nodes) == len(findings.users["id"]) + len(findings.services["id"])
    for is_user, table in ((True, findings.users), (False, findings.services)):
        for name in table.keys() - {"evidence"}:
            exact, held = as_list(table[name]), [nodes[is_user, id]["values"].get(name) for id in table["id"]]
            if name == "stepShifts":
                exact, held = np.concatenate(exact), np.concatenate(held)
            elif table[name].dtype.kind != "f":
                assert held == exact, name
                continue
            exact, held = np.array(exact, dtype=float), np.array(held, dtype=float)
            width = np.nanmax(np.abs(exact), initial=0 if is_user else 4) if name != "credibility" else 1
            np.testing.assert_allclose(held, exact, rtol=0, atol=tolerance * max(width, 1), err_msg=name)
    for values in (row["values"] for row in nodes.values() if "reputation" in row["values"]):
        if "meanRating" in values:
            assert values["meanRating"] + sum(values["stepShifts"]) == pytest.approx(values["reputation"], abs=1e-9)
    pairs = cypher("MATCH (a)-[edge:SIMILAR_TO]->(b) RETURN a.id AS a, b.id AS b, edge.similarity AS value")
    assert len(pairs) == len(findings.similarities)
    assert all(abs(findings.similarities[row["a"], row["b"]] - row["value"]) <= tolerance for row in pairs)


@pytest.mark.parametrize(("seed", "tolerance"), [(1, 0), (2, 0.001), (3, 0.02)])
def test_after_any_changes_the_graph_is_within_the_tolerance_of_an_exact_publish(scored, cypher, last, seed, tolerance):
    chance, database = random.Random(seed), scored.connection.open()
    kinds = ["ratings", "ratings", "recruit", "bomb", "bomb", "verdict", "forget", "recreated", "closed"]
    for kind in chance.sample(kinds, len(kinds)):
        disturb(scored, cypher, chance, kind)
        scored.score(settings={"tolerance": tolerance}, batched=chance.random() < 0.2, **NUMPY)
        assert_within(tolerance, last["findings"], cypher)
        for published in (last["after"], read_published(database, read_state(database))):
            left = changes_between(published, last["findings"], Tolerance(tolerance, last["findings"].ranges))
            assert (left.users.count, left.services.count) == (0, 0)
            assert not any(any(vars(each).values()) for each in (left.rings, left.bursts, left.similarities))
