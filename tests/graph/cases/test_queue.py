import json

import pytest

from repgraph import NotFoundError, UsageError
from tests.graph.cases.market import QUICK, first, members, waiting


def test_each_finding_is_one_case_and_the_most_damaging_come_first(untouched, cypher):
    queue = untouched.queue(limit=1_000)
    found = cypher(
        """MATCH (n) WHERE n:Ring OR n:Burst OR (n:User AND n.flagged AND n.ringId IS NULL)
           RETURN CASE WHEN n:Ring THEN 'ring' WHEN n:Burst THEN 'burst' ELSE 'user' END AS kind, n.id AS id"""
    )
    assert {row["kind"] for row in found} == {"ring", "burst", "user"}
    assert sorted((e.kind, e.id) for e in queue.cases if e.state == "open") == sorted(
        map(tuple, map(dict.values, found))
    )
    assert [e.damage for e in queue.cases] == sorted((e.damage for e in queue.cases), reverse=True)
    assert first(untouched, "ring").damage == pytest.approx(untouched.rings()[0].damage)
    assert queue.total == len(queue.cases) == sum(queue.kinds.values()) == untouched.overview().waiting


def test_a_few_cases_near_the_threshold_are_marked_and_accused_of_nothing(untouched):
    near = untouched.queue(state="borderline").cases
    assert 1 <= len(near) <= 5
    for entry in near:
        assert not entry.codes
        assert not untouched.user(entry.id).flagged
        assert not untouched.history(entry.id)


def test_pages_add_up_to_the_whole(untouched):
    seen, after = [], None
    while (page := untouched.queue(limit=7, after=after)).next:
        seen, after = seen + page.cases, page.next
    assert seen
    assert seen + page.cases == untouched.queue(limit=1_000).cases


def test_filters_and_search(untouched):
    whole, ring = untouched.queue(limit=1_000), first(untouched, "ring")
    for code, cases in whole.codes.items():
        assert untouched.queue(code=code, limit=1_000).cases == [e for e in whole.cases if code in e.codes]
        assert untouched.queue(code=code, limit=1).total == cases
    for text in (ring.id[2:].upper(), members(untouched, ring)[3], ring.targets[0], ring.target_names[0]):
        assert untouched.queue(search=text, kind="ring").cases == [ring]
    assert untouched.queue(search="') OR true //").total == untouched.queue(code="none such").total == 0
    page = untouched.queue(search="burst", limit=2)
    assert untouched.queue(search="burst", limit=2, after=page.next).cases == untouched.queue(search="burst").cases[2:4]


@pytest.mark.parametrize("bad", [{"kind": "shop"}, {"state": "new"}, {"after": "7"}, {"limit": 0}, {"limit": 10**9}])
def test_a_bad_filter_is_refused(untouched, bad):
    with pytest.raises(UsageError):
        untouched.queue(**bad)


def test_a_case_agrees_with_the_rings_own_explanation(untouched):
    entry = first(untouched, "ring")
    case, ring = untouched.case("ring", entry.id, limit=8), untouched.ring(entry.id)
    assert case.evidence.reasons[0].sentence == ring.sentence
    assert (case.members.members, case.members.total) == (ring.members[:8], ring.size)
    assert untouched.case_members("ring", entry.id, offset=8, limit=99).members == ring.members[8:]
    assert untouched.ring(entry.id, offset=8, limit=3).members == ring.members[8:11]
    assert untouched.case_members("ring", entry.id, search=ring.members[-1].user).members == ring.members[-1:]
    for stake, target in zip(case.evidence.targets, ring.targets, strict=True):
        for name in ("service", "direction", "shift", "members", "members_mean", "outsiders", "outsiders_mean"):
            assert getattr(stake, name) == pytest.approx(getattr(target, name))
        assert (sum(stake.members_spread), sum(stake.outsiders_spread)) == (target.members, target.outsiders)
    assert sum(case.evidence.timeline.counts["members"]) == len(ring.ratings)
    with pytest.raises(NotFoundError):
        untouched.case("user", ring.members[0].user)


def test_a_burst_lists_its_raters_by_the_page(untouched):
    entry = first(untouched, "burst")
    burst = untouched.burst(entry.id)
    assert [member.user for member in burst.members] == members(untouched, entry)
    assert {rating.service for rating in burst.ratings} == set(entry.targets)
    assert untouched.burst(entry.id, offset=5, limit=2).members == burst.members[5:7]


def test_a_run_on_the_same_ratings_changes_no_case_and_tells_of_nothing(untouched):
    version, cursor, before = untouched.queue_version(), untouched.events(limit=1_000).cursor, waiting(untouched)
    untouched.score(**QUICK)
    assert (untouched.queue_version(), untouched.events(cursor).events, waiting(untouched)) == (version, [], before)


def test_the_overview_counts_every_rating_and_finding(untouched):
    overview, queue = untouched.overview(), untouched.queue()
    assert (
        sum(period.ratings for period in overview.ratings)
        == untouched.query("MATCH (u)-[:RATED]->(s) RETURN count(DISTINCT [u, s]) AS pairs")[0]["pairs"]
    )
    assert sum(day.rings + day.bursts + day.users for day in overview.findings) == queue.states["open"]
    assert sum(band.cases for band in overview.ages) == queue.total
    assert {each.code: each.waiting for each in overview.upheld} == queue.codes


def test_the_commands_show_them(untouched, cli):
    ring, burst = first(untouched, "ring"), first(untouched, "burst")
    assert ring.id in cli("queue").out
    assert json.loads(cli("queue", "--kind", "burst", "--format", "json").out)["cases"][0]["id"] == burst.id
    assert "if honest" in cli("case", "ring", ring.id).out
    assert burst.targets[0] in cli("burst", burst.id).out
    assert "did you mean" in cli("burst", burst.id[:-1], expect=1).err
    assert ring.codes[0] in cli("overview").out
    assert "finding" in cli("events", "-n", "1").out
