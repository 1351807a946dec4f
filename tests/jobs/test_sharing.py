"""The database may hold a platform's own ratings, and data that is none of repgraph's business."""

import threading

import pytest

from repgraph import ReadOptions, Scale, score_file
from repgraph.jobs import score
from tests.helpers import as_rows, small_market

RATE = """
    MERGE (u:User {id: $user}) MERGE (s:Service {id: $service})
    CREATE (u)-[r:RATED {score: $score}]->(s)"""
FOREIGN = """
    MERGE (shared:User {id: $user}) SET shared.email = 'kept'
    CREATE (shared)-[:RATED {score: 99, foreign: true}]->(:Movie {id: 'm', reputation: 1, foreign: true}),
      (stranger:User {id: 'stranger', credibility: 'gold', flagged: true, foreign: true}),
      (shared)-[:SIMILAR_TO {similarity: 0.5, foreign: true}]->(stranger),
      (stranger)-[:MEMBER_OF {foreign: true}]->(:Ring {id: 'gold', foreign: true}),
      (:Service {id: 'sshd', reputation: 3, foreign: true}), (:Run {number: -99, foreign: true}),
      (:Burst {foreign: true}), (:Verdict {user: $user, verdict: 'fraud', foreign: true}), (:Block {foreign: true})"""
READ_FOREIGN = """
    RETURN COLLECT { MATCH (n {foreign: true}) RETURN [elementId(n), labels(n), properties(n)] } AS nodes,
           COLLECT { MATCH ()-[r {foreign: true}]->() RETURN [elementId(r), properties(r)] } AS edges,
           COLLECT { MATCH (u {email: 'kept'}) RETURN u.id } AS shared"""


def test_ratings_that_a_platform_wrote_are_scored(graph, cypher):
    for user, value, at in (
        ("a", 5, "datetime()"),
        ("b", 2.0, "localdatetime()"),
        ("c", 2, "date()"),
        ("d", 1, "null"),
    ):
        cypher(f"{RATE} SET r.at = {at}", user=user, service="cafe", score=value)
    run = graph.score("mean")
    assert (run.ratings, run.malformed, run.scale) == (4, 0, "1..5")
    assert graph.service("cafe").reputation == 2.5
    assert graph.load([("d", "cafe", 1)]).added == 0


@pytest.mark.parametrize("compute", ["cypher", "numpy"])
@pytest.mark.parametrize("method", ["hits", "igr"])
def test_malformed_edges_are_counted_reported_and_left_out(graph, cypher, method, compute):
    good = [("ann", "cafe", 4), ("bob", "cafe", 2), ("ann", "bar", 5), ("bob", "bar", 5)]
    graph.load(good, options=ReadOptions(scale=Scale(1, 5)))
    faults = [("ann", "x", "five"), ("ann", "y", None), ("ann", "z", 11), ("ann", 7, 3), (7, "cafe", 3), good[0]]
    for user, service, value in faults:
        cypher(RATE, user=user, service=service, score=value)
    cypher(f"{RATE} SET r.at = 'yesterday'", user="bob", service="cafe", score=1)
    run = graph.score(method, compute=compute)
    assert (run.ratings, run.malformed, run.compute) == (4, 7, compute)
    assert sum("malformed" in note for note in run.notes) == 7
    expected = score_file(good, method=method, options=ReadOptions(scale=Scale(1, 5))).services["reputation"]
    assert [graph.service(id).reputation for id in ("bar", "cafe")] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("late_score", [1, "one"])
def test_a_rating_that_arrives_after_the_snapshot_waits_for_the_next_run(graph, cypher, monkeypatch, late_score):
    ratings = small_market().ratings
    graph.load(ratings)
    take_snapshot = score.take_snapshot

    def then_a_platform_writes(*arguments):
        snapshot = take_snapshot(*arguments)
        cypher(RATE, user=ratings.user_ids[0], service=ratings.service_ids[0], score=late_score)
        return snapshot

    monkeypatch.setattr(score, "take_snapshot", then_a_platform_writes)
    graph.score("hits", compute="cypher")
    published = cypher("MATCH (s:Service) RETURN s.reputation AS value ORDER BY s.id")
    expected = score_file(ratings, method="hits").services["reputation"]
    assert [row["value"] for row in published] == pytest.approx(expected, abs=1e-9)
    assert (graph.status().stale, graph.status().ratings_since_run) == (True, 1)


def test_scoring_goes_on_while_a_platform_writes(graph, cypher):
    ratings = small_market().ratings
    graph.load(ratings)
    done, written = threading.Event(), []

    def platform():
        while not done.is_set():
            user = ratings.user_ids[len(written) % ratings.n_users]
            written.append(cypher(f"{RATE} SET r.at = datetime()", user=user, service=ratings.service_ids[1], score=3))

    writer = threading.Thread(target=platform)
    writer.start()
    try:
        during = graph.score()
    finally:
        done.set()
        writer.join()
    assert (during.rings, during.malformed) == (1, 0)
    assert graph.score("mean").ratings == len(ratings) + len(written)


def test_no_command_touches_foreign_nodes_or_edges(graph, cypher, cli):
    rows = as_rows(small_market().ratings)
    user = small_market().ratings.user_ids[~small_market().attackers][0]
    cypher(FOREIGN, user=user)
    before = cypher(READ_FOREIGN)
    graph.load(rows)
    assert graph.score(settings={"keep_runs": 1}).malformed == 0
    assert not graph.user(user).flagged
    for command in (
        ("verdict", "user", user, "fraud"),
        ("blocklist", "add", user),
        ("score", "--method", "hmrep", "--batched"),
        ("export", "--out", "out"),
        ("report", "--out", "report.html"),
        ("backup", "all.repgraph"),
        ("migrate",),
        ("withdraw", *rows[-1][:2]),
        ("forget", user),
    ):
        cli(*command)
    cli("forget", "stranger", expect=1)
    assert cypher(READ_FOREIGN) == before
    assert cypher("MATCH (u {email: 'kept'}) RETURN properties(u) AS u") == [{"u": {"id": user, "email": "kept"}}]
