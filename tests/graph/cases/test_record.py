import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from repgraph import UsageError
from repgraph.support.plain import plain
from tests.graph.cases.market import QUICK, attacked, everything_after, first, members, waiting
from tests.helpers import everything, wipe


def test_a_users_history_has_each_flag_verdict_and_clearing(scored, cli):
    ring = first(scored, "ring")
    user = members(scored, ring)[0]
    ruling = scored.decide("ring", ring.id, "honest", by="kim", why="a choir")
    scored.score(**QUICK)
    scored.undo(ruling.id, by="lee")
    scored.score(**QUICK)
    history = scored.history(user)
    assert [event.type for event in history] == ["finding", "verdict", "clearing", "undoing", "finding"]
    assert (history[0].ring, history[1].why, history[3].by) == (ring.id, "a choir", "lee")
    assert "a choir" in cli("user", user).out

    told = [event for event in everything_after(scored, limit=17)[0] if event.id in (ring.id, user)]
    for id in (ring.id, user):
        assert [event.type for event in told if event.id == id] == [event.type for event in history]
    for_platforms = json.dumps(plain(everything_after(scored, evidence=False)[0]))
    assert user in for_platforms
    assert not [
        word for word in ("kim", "lee", "choir", ring.codes[0], "ring-member", "chance") if word in for_platforms
    ]


def test_a_reader_among_writers_skips_and_repeats_nothing(graph):
    users = [f"u{number}" for number in range(24)]
    graph.load([(user, "cafe", 1 + len(user)) for user in users])
    read, cursor = [], graph.events().cursor
    with ThreadPoolExecutor(4) as pool:
        jobs = [pool.submit(graph.decide, "user", user, "fraud") for user in users]
        while not all(job.done() for job in jobs):
            page = graph.events(cursor, limit=3)
            assert not page.missed
            read, cursor = read + page.events, page.cursor
    read += everything_after(graph, cursor)[0]
    assert [event.number for event in read] == list(range(1, 25))
    assert {event.ruling for event in read} == {job.result().id for job in jobs}


def test_old_events_go_and_a_reader_who_fell_behind_is_told(scored, cypher):
    early, (events, late) = scored.events(limit=1).cursor, everything_after(scored)
    user = first(scored, "user").id
    cypher("MATCH (e:RepgraphEvent) SET e.at = e.at - 200 * 86400")
    scored.decide("user", user, "fraud")
    scored.score(**QUICK)
    assert len(cypher("MATCH (e:RepgraphEvent) WHERE e.number <= $last RETURN e.number", last=len(events))) == 0
    assert [event.type for event in scored.history(user)] == ["verdict"]
    behind, current, new = scored.events(early), scored.events(late), scored.events()
    assert (behind.missed, current.missed, new.missed) == (True, False, False)
    assert behind.events == current.events == new.events
    assert behind.events[0].number == len(events) + 1


def test_a_cursor_of_another_record_is_not_trusted(graph):
    cursors = []
    for _ in range(2):
        wipe(graph).load([("ann", "cafe", 5), ("bob", "cafe", 1)])
        graph.decide("user", "ann", "fraud")
        cursors.append(graph.events().cursor)
    for stale in (cursors[0], "99"):
        assert (graph.events(stale).missed, graph.events(stale).cursor) == (True, cursors[1])
    with pytest.raises(UsageError, match="no cursor"):
        graph.events("yesterday")


def test_the_record_comes_back_from_a_backup(scored, tmp_path):
    ring = first(scored, "ring")
    ruling = scored.decide("ring", ring.id, "fraud", why="one farm")
    scored.score(**QUICK)

    def record():
        return (
            everything_after(scored),
            scored.queue(limit=99).cases,
            scored.kept_evidence(ruling.id),
            scored.overview(),
        )

    before = record()
    scored.backup(tmp_path / "all.repgraph")
    wipe(scored).restore(tmp_path / "all.repgraph")
    assert record() == before
    scored.score(**QUICK)
    assert record()[0] == before[0]
    scored.undo(ruling.id)
    assert waiting(scored)["ring", ring.id] == "open"


def test_forgetting_a_user_leaves_their_id_nowhere(graph):
    graph.run(attacked(), **QUICK)
    accounts = members(graph, first(graph, "ring"))
    graph.run(attacked().linking("device", accounts[:3], ["phone"] * 3), **QUICK)
    ring, burst = first(graph, "ring"), first(graph, "burst")
    assert graph.case("ring", ring.id).evidence.links[0].members == accounts[:3]
    gone = [accounts[0], accounts[1], members(graph, burst)[0]]
    graph.decide("user", gone[1], "honest", by="ann")
    ruling = graph.decide("ring", ring.id, "fraud", leave_out=gone[:1], overrule=True)
    graph.decide("burst", burst.id, "fraud", leave_out=gone[2:])
    graph.undo(graph.decide("user", gone[2], "honest").id)
    events, cursor = everything_after(graph)

    graph.forget(*gone, rescore=False)
    stored = "\n".join(everything(graph))
    assert accounts[2] in stored
    assert not [user for user in gone if user in stored]
    assert graph.kept_evidence(ruling.id).members == accounts[2:]
    assert everything_after(graph, limit=5) == ([event for event in events if event.id not in gone], cursor)
    assert graph.queue().total == len(waiting(graph))
    graph.score(**QUICK)
    assert not [user for user in gone if user in "\n".join(everything(graph))]


def test_a_graph_scored_without_a_record_can_be_decided_and_gets_its_queue(scored, cypher):
    ring, before = first(scored, "ring"), waiting(scored)
    cypher("MATCH (n:RepgraphCase|RepgraphEvent|RepgraphRecord) DELETE n")
    assert (scored.queue().cases, scored.events().events, scored.overview().waiting) == ([], [], 0)
    ruling = scored.decide("ring", ring.id, "fraud")
    assert scored.kept_evidence(ruling.id).evidence.reasons[0].sentence == ring.sentence
    scored.undo(ruling.id)
    scored.score(**QUICK)
    assert waiting(scored) == before


def test_a_ruling_from_before_the_record_meets_its_case(scored, cypher):
    ring = first(scored, "ring")
    spared = members(scored, ring)[1:]
    cypher("MATCH (n:RepgraphCase|RepgraphEvent|RepgraphRecord) DELETE n")
    ruling = scored.decide("ring", ring.id, "fraud", leave_out=spared)
    scored.score(**QUICK)
    assert scored.case("ring", ring.id).ruling == ruling
