"""The background run, step by step in this process, so that a test can come between its stages."""

from contextlib import closing
from datetime import UTC, datetime

import pytest

from repgraph.graph.live import mirror
from repgraph.graph.lock import BusyError, holder
from repgraph.graph.source import burst_verdicts
from repgraph.jobs import score as score_job
from repgraph.live import Rating, Settings, crowds
from repgraph.live import runs as module
from repgraph.live.keeper import Keeper
from repgraph.live.runs import Runs
from repgraph.live.writer import Writer
from repgraph.values.verdict import BurstVerdict
from tests.helpers import everything, run_cypher
from tests.live.serving import START, assert_as_score_would, assert_whole, connection_to, node, regulars

LIKED = [4, 5, 4, 3, 5, 4, 4, 2, 5, 4] * 4
BOMB = 30


class Scorer:
    """A writer and the runs, with no process between them."""

    def __init__(self, graph, settings):
        self.database, standings = graph.connection.open(), []
        self.runs = Runs(self.database, graph.config, settings, standings.append)
        self.connection = connection_to(graph)
        self.keeper = Keeper(self.connection)
        self.writer = Writer(self.keeper, lambda: standings[-1], settings, graph.home)

    def add(self, *ratings):
        return self.writer.submit(ratings).result()[0]

    def step(self, **options):
        self.runs.step(self.database, **options)

    def close(self):
        self.writer.stop()
        self.keeper.stop()
        self.connection.close()


@pytest.fixture(scope="module")
def scorer(market):
    with pytest.MonkeyPatch.context() as patch, closing(Scorer(market, Settings(hold=3_600))) as scorer:
        patch.setattr(crowds, "SHORTEST_HOLD", 3_600)  # however slow the machine, no crowd seems to have gone
        scorer.step()
        yield scorer


@pytest.fixture
def cafe(scorer, market, request):
    regulars(market, request.node.name, LIKED)
    scorer.step(holding=False)
    return request.node.name


@pytest.fixture
def meanwhile(monkeypatch):
    """Do something once, after a run has its ratings and before it publishes."""

    def arrange(action, job=module):
        compare = job.compare

        def after_the_action(*arguments):
            monkeypatch.setattr(job, "compare", compare)
            action()
            return compare(*arguments)

        monkeypatch.setattr(job, "compare", after_the_action)

    return arrange


def test_a_count_stays_an_integer_where_a_run_leaves_the_published_figures(scorer, market, cafe, meanwhile):
    with closing(Scorer(market, Settings())) as restarted:
        meanwhile(lambda: restarted.add(Rating("latecomer", cafe, 4)))
        restarted.step()
    count = node(market, "Service", cafe)["ratingCount"]
    assert (count, type(count)) == (len(LIKED) + 1, int)


def test_a_run_keeps_the_ratings_that_came_while_it_worked(scorer, market, cafe, meanwhile):
    scorer.add(Rating("early", cafe, 5))
    replies = []
    meanwhile(lambda: replies.extend(scorer.add(Rating("late", each, 2)) for each in (cafe, "opened meanwhile")))
    scorer.step()
    for reply in replies:
        service = node(market, "Service", reply.id)
        assert (service["provisional"], service["ratingCount"]) == (True, reply.ratings)
        assert service["meanRating"] == pytest.approx(reply.mean_rating)
        assert service["reputation"] == pytest.approx(reply.reputation, abs=0.02)
        assert_whole(service)
    scorer.step()
    assert_as_score_would(market)


def test_a_rating_that_comes_while_its_user_is_read_counts_once(scorer, market, cafe, monkeypatch):
    def after_another_rating(*arguments, **options):
        monkeypatch.undo()
        scorer.add(Rating("busy", cafe, 3))
        return mirror.read_edges(*arguments, **options)

    scorer.add(Rating("busy", "somewhere", 3))
    monkeypatch.setattr(mirror, "read_edges", after_another_rating)
    for provisional in (True, None):
        scorer.step()
        service = node(market, "Service", cafe)
        assert (service["ratingCount"], service.get("provisional")) == (len(LIKED) + 1, provisional)


def test_score_leaves_newer_provisional_figures_and_replaces_older_ones(scorer, market, cafe, meanwhile):
    scorer.add(Rating("early", cafe, 5), Rating("early", "rated before", 5))
    replies = []
    meanwhile(lambda: replies.append(scorer.add(Rating("late", cafe, 2))), score_job)
    market.score(compute="numpy")
    service = node(market, "Service", cafe)
    assert (service["provisional"], service["reputation"]) == (True, replies[0].reputation)
    assert_whole(service)
    assert "provisional" not in node(market, "Service", "rated before")
    scorer.step()
    assert_as_score_would(market)


def test_a_run_from_before_an_erasure_is_dropped_and_the_next_cannot_be(scorer, market, meanwhile):
    scorer.add(Rating("erased person", "somewhere", 3))
    market.verdict_on_user("erased person", "fraud")
    meanwhile(lambda: market.forget("erased person", rescore=False))
    count = scorer.runs.count
    scorer.step()
    assert scorer.runs.count == count
    assert not any("erased person" in text for text in everything(market))

    holders = []
    for user in ("next", "and the next"):
        scorer.add(Rating(user, "somewhere", 3))
        meanwhile(lambda: holders.append(holder(scorer.database)))
        scorer.step()
    assert [each is not None for each in holders] == [True, False]
    assert not any("erased person" in text for text in everything(market))


def test_a_run_that_score_overtakes_is_dropped(scorer, market, cafe, meanwhile):
    scorer.add(Rating("first", cafe, 5))
    meanwhile(lambda: market.run([("loaded", cafe, 1, START)], compute="numpy"))
    scorer.step()
    assert node(market, "Service", cafe)["ratingCount"] == len(LIKED) + 2
    scorer.step()
    assert_as_score_would(market)


def test_nothing_runs_while_all_is_quiet_or_another_job_has_the_lock(scorer, market, cafe):
    count = scorer.runs.count
    market.score(compute="numpy")
    scorer.step(thorough=True)
    scorer.add(Rating("waiting", cafe, 4))
    with market.connection.job("backup"), pytest.raises(BusyError, match="backup"):
        scorer.step()
    assert scorer.runs.count == count


@pytest.mark.parametrize(("stars", "aged"), [(1, False), (5, True)], ids=["new accounts blame", "aged ones praise"])
def test_a_bomb_moves_its_target_little_though_runs_see_its_beginning(scorer, market, stars, aged):
    target = f"target of {stars}"
    raters = regulars(market, target, [6 - score if aged else score for score in LIKED])
    scorer.step(holding=False)
    query = "MATCH (u:User) WHERE u.ratingCount > 5 AND NOT u.flagged AND NOT u.id IN $raters RETURN u.id AS id"
    users = [row["id"] for row in run_cypher(market, query, raters=raters)] if aged else map(str, range(BOMB))
    before, moves = node(market, "Service", target), []
    for place, user in enumerate(sorted(users)[:BOMB]):
        moves.append(scorer.add(Rating(user, target, stars)).reputation - before["reputation"])
        if place in (1, 3, 5, 8, 14, BOMB - 1):
            scorer.step()
            assert_whole(service := node(market, "Service", target))
            moves.append(service["reputation"] - before["reputation"])
    assert service["ratingCount"] == len(LIKED) + BOMB
    assert moves[0] != 0
    assert max(map(abs, moves)) <= 0.25 * abs(service["meanRating"] - before["meanRating"])
    scorer.step(holding=False)
    assert_as_score_would(market)


@pytest.mark.parametrize("ending", ["silence", "verdict"])
def test_a_hold_ends_with_silence_or_an_honest_verdict(scorer, market, cafe, ending, monkeypatch):
    for place in range(4):
        held = scorer.add(Rating(f"{ending} {place}", cafe, 1))
    scorer.step()
    service = node(market, "Service", cafe)
    assert (service["reputation"], service["provisional"]) == (held.reputation, True)
    assert 0 < scorer.runs.due <= 3_600

    if ending == "verdict":
        verdict = BurstVerdict(cafe, START, datetime.now(UTC), "honest", "ann", START)
        scorer.database.writing(lambda transaction: burst_verdicts.record(transaction, [verdict]))
    else:
        run_cypher(market, "MATCH (p:Posting) WHERE p.heldUntil IS NOT NULL SET p.heldUntil = datetime()")
        monkeypatch.setattr(scorer.runs, "_holds_end", 0)
    scorer.step()
    assert node(market, "Service", cafe)["reputation"] < held.reputation
    assert_as_score_would(market)


EDITS = {
    "a new rating": "MATCH (s:Service {id: $id}) CREATE (:User {id: $id})-[:RATED {score: 1, at: datetime()}]->(s)",
    "a deleted rating": "MATCH (:Service {id: $id})<-[r:RATED]-() WITH r LIMIT 1 DELETE r",
    "a deleted user": "MATCH (:Service {id: $id})<-[:RATED]-(u) WITH u LIMIT 1 DETACH DELETE u",
    "another score": "MATCH (:Service {id: $id})<-[r:RATED]-() WITH r LIMIT 1 SET r.score = 1",
    "no score": "MATCH (:Service {id: $id})<-[r:RATED]-() WITH r LIMIT 1 SET r.score = 'n/a'",
    "another time": "MATCH (:Service {id: $id})<-[r:RATED {score: 2.0}]-() SET r.at = r.at + duration('P60D')",
    "a moved rating": """MATCH (:Service {id: $id})<-[r:RATED]-(u) WITH r, u, properties(r) AS old LIMIT 1 DELETE r
                         CREATE (u)-[moved:RATED]->(:Service {id: $id + ' too'}) SET moved = old""",
    "another id": "MATCH (s:Service {id: $id}) SET s.id = $id + ' renamed'",
    "a shared link": """CREATE (link:Link {kind: 'device', key: $id}) WITH link
                        MATCH (:Service {id: $id})<-[:RATED {score: 2.0}]-(u) CREATE (u)-[:USED]->(link)""",
}


@pytest.mark.parametrize("edit", EDITS)
def test_what_a_platform_does_is_picked_up_without_reading_all_again(scorer, market, cafe, edit, monkeypatch):
    monkeypatch.delattr(mirror, "read_stored")
    count = scorer.runs.count
    run_cypher(market, EDITS[edit], id=cafe)
    scorer.step(thorough=True)
    assert scorer.runs.count == count + 1
    assert_as_score_would(market)
