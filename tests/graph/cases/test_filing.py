from datetime import UTC, datetime
from functools import partial

import numpy as np

from repgraph import Ratings, Scale
from repgraph.config import General
from repgraph.graph.cases import filing
from repgraph.graph.cases.census import take_census
from repgraph.graph.cases.shelf import read_shelf
from repgraph.graph.cases.states import news
from repgraph.graph.database import Transaction
from repgraph.graph.queries import query
from repgraph.scoring import Scored
from repgraph.scoring.naming import Names
from repgraph.shards.backend import Sharded
from repgraph.shards.threads import ON_THREADS
from repgraph.values.scores import Reason, Ring, Scores, Target
from tests.helpers import wipe


def made_up(loners, members):
    """So many flagged users with three ratings each, and a ring on two services."""
    rng, users, services = np.random.default_rng(0), loners + members + 100, 50
    user = np.repeat(np.arange(users), 3)
    service = (np.repeat(rng.integers(services, size=users), 3) + np.tile([0, 1, 2], users)) % services
    service[: 3 * members] = np.tile([0, 1, 2], members)
    names = [f"u{each:06}" for each in user], [f"s{each:02}" for each in service]
    ratings = Ratings.of(*names, rng.integers(1, 6, len(user)), rng.uniform(1.6e9, 1.7e9, len(user)), scale=Scale(1, 5))
    flagged, means = np.arange(users) < loners + members, ratings.service_means()
    ring = Ring(np.arange(members), [Target(0, "up", 1.0), Target(1, "up", 0.5)], "contrary-ring", "They agree.")
    reasons = [Reason(each, "ring-member", "In a ring.", ring=0) for each in range(members)]
    reasons += [Reason(members + each, "low-weight", "Disagrees.", {"weight": 0.1}) for each in range(loners)]
    credibility = np.where(flagged, 0.1, 0.5)
    return Scored(
        ratings, Scores(credibility, credibility, flagged, means, rings=[ring], reasons=reasons), "wma", {}, means
    )


def planned(graph, scored):
    shelf = read_shelf(graph.connection.open())
    census = take_census(Sharded.of(ON_THREADS, [scored]), shelf.borderline)
    return filing.plan(shelf, scored, census, Names(["r-1"], []), [], datetime.now(UTC), General())


def test_the_queue_and_a_case_take_no_more_reading_when_they_are_larger(graph, monkeypatch):
    hits = []

    def profiled(transaction, name, /, **parameters):
        # The tests' server would keep the small graph's plan, where any other makes a new one.
        result = transaction.raw.run("CYPHER replan=force PROFILE " + query(name, transaction.mapping), parameters)
        rows, steps = [dict(record.items()) for record in result], [result.consume().profile]
        while steps:
            hits[-1] += (step := steps.pop())["dbHits"]
            steps += step.get("children", [])
        return rows

    for loners, members in ((60, 30), (1_500, 600)):
        scored = made_up(loners, members)
        wipe(graph).load(scored.ratings)
        graph.connection.open().writing(partial(filing.write, planned(graph, scored)))
        hits.append(0)
        with monkeypatch.context() as patch:
            patch.setattr(Transaction, "run", profiled)
            queue, case = graph.queue(), graph.case("ring", "r-1")
        assert (queue.total, case.members.total, len(case.members.members)) == (loners + 1, members, 25)
    assert 0 < hits[1] < 1.3 * hits[0]


def test_only_what_changed_is_filed_again(graph):
    scored = made_up(60, 30)
    graph.connection.open().writing(partial(filing.write, planned(graph, scored)))
    again = planned(graph, scored)
    assert (again.sheets, again.gone, again.flagged) == ([], {}, [])
    scored.scores.reasons.append(Reason(40, "outlying-ratings", "Far out."))
    assert [sheet["subject"] for sheet in planned(graph, scored).sheets] == ["u000040"]


def test_a_filing_that_broke_off_between_pieces_tells_of_each_flag_once(graph, monkeypatch):
    monkeypatch.setattr(filing, "CASES_PER_PIECE", 25)
    scored = made_up(60, 30)
    for most in (1, None):
        for piece in filing.pieces(planned(graph, scored))[:most]:
            graph.connection.open().writing(piece)
        assert graph.queue().total == (25 if most else 61)
    told = [event.id for event in graph.events(limit=1_000).events]
    assert sorted(told) == ["r-1", *scored.ratings.user_ids[:90]]


def test_only_more_evidence_is_news():
    seen = {"kind": "ring", "members": ["a", "b"], "stances": ["up x"], "codes": ["contrary-ring"]}
    seen |= {"ratingCount": 2, "latestRating": 9.0}
    assert news(seen, seen | {"members": ["b"], "ratingCount": 1, "codes": ["synchronised-ring"], "damage": 7}) == []
    assert news(seen, seen | {"members": ["b", "c"], "stances": ["down x"]}) == ["1 new member", "1 new target"]
    assert news(seen, seen | {"codes": ["linked-accounts"]}) == ["the new reason linked-accounts"]
    assert news(seen, seen | {"latestRating": 10.0}) == news(seen, seen | {"ratingCount": 3}) == ["new ratings"]
