from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest

from repgraph import ConflictError, NotFoundError, UsageError
from tests.graph.cases.market import QUICK, first, members, waiting

LATER = datetime(2026, 6, 1, tzinfo=UTC)


def reputations(graph):
    return {row["id"]: row["r"] for row in graph.query("MATCH (s:Service) RETURN s.id AS id, s.reputation AS r")}


def recruits(graph, ring, count):
    """New accounts that rate just as some of the ring's members did."""
    return [(f"new-{r.user}", r.service, r.score, r.at) for r in graph.ring(ring.id, limit=count).ratings]


@pytest.mark.parametrize("kind", ["ring", "burst", "user"])
def test_each_verdict_does_about_what_the_case_said_and_an_undoing_takes_it_back(scored, kind):
    entry, before, queue = first(scored, kind), reputations(scored), waiting(scored)
    stakes = scored.case(kind, entry.id).evidence.targets
    for verdict in ("honest", "fraud"):
        ruling = scored.decide(kind, entry.id, verdict, by="kim", seen=entry.seen)
        assert (kind, entry.id) not in waiting(scored)
        scored.score(**QUICK)
        case, after = scored.case(kind, entry.id), reputations(scored)
        assert (case.entry.state, case.entry.verdict, case.ruling) == ("decided", verdict, ruling)
        for stake in stakes:
            at_stake = abs(stake.if_honest - stake.if_fraud)
            assert getattr(stake, f"if_{verdict}") == pytest.approx(after[stake.service], abs=0.02 + at_stake / 4)
        assert max(abs(stake.if_honest - stake.if_fraud) for stake in stakes) > 0.02

        assert scored.undo(ruling.id, by="lee").undone_by == "lee"
        assert waiting(scored)[kind, entry.id] == "open"
        scored.score(**QUICK)
        assert reputations(scored) == pytest.approx(before, abs=0.01)
        assert first(scored, kind).raised_at == entry.raised_at
        assert {key for key, state in waiting(scored).items() if state != "borderline"} == {
            key for key, state in queue.items() if state != "borderline"
        }
    assert [each.verdict for each in scored.rulings(kind, entry.id) if each.undone_at] == ["fraud", "honest"]


def test_of_analysts_who_decide_at_once_one_wins_and_the_others_are_told(scored):
    def attempt(by):
        try:
            return scored.decide(kind, id, "fraud" if by < "c" else "honest", by=by)
        except ConflictError as error:
            return error

    for kind in ("ring", "burst", "user"):
        id = first(scored, kind).id
        with ThreadPoolExecutor(4) as pool:
            outcomes = list(pool.map(attempt, "abcd"))
        [won] = [each for each in outcomes if not isinstance(each, ConflictError)]
        for lost in (each for each in outcomes if each is not won):
            assert (lost.cause, lost.standing) == ("decided", won)
            assert f"{won.by}'s verdict of {won.verdict}" in str(lost)
        assert scored.rulings(kind, id) == [won]
        assert scored.decide(kind, id, won.verdict, by=won.by) == won


def test_overruling_is_on_purpose_and_is_undone_in_turn(scored):
    ring = first(scored, "ring")
    one = members(scored, ring)[0]
    vouched = scored.decide("user", one, "honest", by="ann")
    with pytest.raises(ConflictError, match="ann's verdict of honest"):
        scored.decide("ring", ring.id, "fraud", by="kim")
    kims = scored.decide("ring", ring.id, "fraud", by="kim", overrule=vouched.id)
    with pytest.raises(ConflictError):
        scored.decide("ring", ring.id, "honest", by="lee", overrule=vouched.id)
    lees = scored.decide("ring", ring.id, "honest", by="lee", overrule=kims.id)
    assert "kim's verdict of fraud" in lees.replaces
    with pytest.raises(ConflictError, match="lee has given"):
        scored.undo(kims.id)

    scored.undo(lees.id)
    assert (scored.standing("ring", ring.id), scored.user(one).verdict) == (kims, "fraud")
    with pytest.raises(ConflictError, match="already"):
        scored.undo(lees.id)
    scored.undo(kims.id)
    assert (scored.standing("user", one), scored.user(one).verdict) == (vouched, "honest")
    assert scored.user(members(scored, ring)[1]).verdict is None
    with pytest.raises(NotFoundError):
        scored.undo("none such")


def test_a_restored_honest_verdict_vouches_for_no_more_than_it_did(graph, cypher):
    graph.load([("ann", "cafe", 5), ("bob", "cafe", 1)])
    graph.decide("user", "ann", "honest")
    graph.load([("ann", "bar", 5)])
    graph.undo(graph.decide("user", "ann", "fraud").id)
    latest = cypher("MATCH (v:Verdict) RETURN v.verdict AS verdict, v.ratedServices AS of ORDER BY v.at DESC LIMIT 1")
    assert latest == [{"verdict": "honest", "of": ["cafe"]}]


def test_undoing_an_honest_verdict_puts_back_the_block_that_it_lifted(graph, cypher):
    graph.load([("ann", "cafe", 5), ("troll", "bar", 1)])
    graph.block("troll")
    cypher("MATCH (b:Block) SET b.evidenceUntil = 1.0")  # as a method's block has
    graph.load([("troll", "cafe", 1)])
    marked = "MATCH ()-[:RATED {blocked: true}]->(s) RETURN s.id AS id"
    ruling = graph.decide("user", "troll", "honest")
    assert (graph.check_block("troll").blocked, cypher(marked)) == (False, [])
    graph.undo(ruling.id)
    assert (graph.check_block("troll").blocked, cypher(marked)) == (True, [{"id": "cafe"}])


def test_undoing_a_verdict_on_a_burst_uncovers_the_one_beneath(scored):
    burst = first(scored, "burst")
    window = {"service": burst.targets[0], "start": burst.start - timedelta(days=30), "end": burst.end}
    scored.import_verdicts([{name: str(value) for name, value in window.items()} | {"verdict": "honest", "by": "ann"}])
    assert ("burst", burst.id) not in waiting(scored)
    scored.undo(scored.decide("burst", burst.id, "fraud", by="kim", overrule=True).id)
    scored.score("mean")
    service = scored.service(burst.targets[0])
    assert service.reputation == pytest.approx(service.mean_rating)
    assert "burst-honest" in [step.cause for step in service.steps]


def test_members_can_be_left_out(scored, tmp_path):
    ring, burst = first(scored, "ring"), first(scored, "burst")
    spared, rater = members(scored, ring)[:2], members(scored, burst)[0]
    for wrong in (["nobody"], members(scored, ring)):
        with pytest.raises(UsageError):
            scored.decide("ring", ring.id, "fraud", leave_out=wrong)
    ruling = scored.decide("ring", ring.id, "fraud", leave_out=spared)
    assert (ruling.members, ruling.left_out) == (ring.size - 2, sorted(spared))
    assert {verdict.user for verdict in scored.verdicts()} == set(members(scored, ring)) - set(spared)
    scored.decide("burst", burst.id, "fraud", leave_out=[rater])
    scored.score(**QUICK)
    assert not scored.queue(kind="ring").cases

    scored.score("mean")
    given = scored.query(
        "MATCH (u)-[r:RATED]->({id: $id}) WHERE NOT $start <= r.at <= $end OR u.id = $rater "
        "WITH u, r ORDER BY r.at WITH u, last(collect(r.score)) AS score "
        "WHERE u.verdict IS NULL RETURN avg(score) AS mean",
        {"id": burst.targets[0], "start": burst.start, "end": burst.end, "rater": rater},
    )
    assert scored.service(burst.targets[0]).reputation == pytest.approx(given[0]["mean"])
    scored.export_verdicts(tmp_path / "verdicts.csv")
    scored.connection.open().driver.execute_query("MATCH (v:BurstVerdict) DELETE v")
    scored.import_verdicts(tmp_path / "verdicts.csv")
    assert scored.burst_verdicts()[0].left_out == (rater,)


def test_a_case_whose_members_changed_is_not_decided_blindly(scored):
    ring = first(scored, "ring")
    scored.run(recruits(scored, ring, 3), **QUICK)
    with pytest.raises(ConflictError, match="have changed") as caught:
        scored.decide("ring", ring.id, "fraud", seen=ring.seen)
    assert (caught.value.cause, scored.verdicts()) == ("changed", [])
    assert scored.decide("ring", ring.id, "fraud", seen=first(scored, "ring").seen).members == ring.size + 3


def test_a_decided_ring_returns_on_new_members_and_not_on_drift(scored):
    ring = first(scored, "ring")
    newcomers = recruits(scored, ring, 15)
    ruling = scored.decide("ring", ring.id, "fraud", by="kim", why="one farm")
    scored.run([(f"guest-{n}", ring.targets[0], 3, LATER + timedelta(days=9 * n)) for n in range(3)], **QUICK)
    assert not scored.queue(kind="ring").cases

    scored.run(newcomers, **QUICK)
    [back] = scored.queue(kind="ring").cases
    assert back.state == "returned"
    assert "kim's verdict of fraud" in back.news
    assert "15 new members" in back.news
    assert scored.case("ring", back.id).ruling == ruling
    scored.decide("ring", back.id, "fraud", by="lee")
    assert not scored.queue(kind="ring").cases
    kept = scored.kept_evidence(ruling.id)
    assert (kept.entry, len(kept.members), kept.evidence.reasons[0].sentence) == (ring, ring.size, ring.sentence)


def test_a_cleared_ring_that_strikes_again_returns_under_its_id(scored):
    ring = first(scored, "ring")
    accounts = members(scored, ring)
    scored.decide("ring", ring.id, "honest", by="kim")
    scored.score(**QUICK)
    hit = {stake.service for stake in scored.case("ring", ring.id).evidence.targets}
    best = scored.query(
        "MATCH (s:Service) WHERE 20 <= s.ratingCount <= 80 RETURN s.id AS id ORDER BY s.meanRating DESC"
    )
    fresh = [row["id"] for row in best if row["id"] not in hit][:6]
    scored.run([(user, id, 1, LATER) for user in accounts[1:] for id in fresh], **QUICK)
    [back] = scored.queue(kind="ring").cases
    assert (back.id, back.state) == (ring.id, "returned")
    assert "new targets" in back.news
    scored.decide("ring", ring.id, "fraud", by="lee")


def test_a_run_that_began_before_a_verdict_does_not_bring_the_case_back(scored, monkeypatch):
    from repgraph.jobs import score

    entries, compare = [first(scored, kind) for kind in ("ring", "burst", "user")], score.compare

    def decide_meanwhile(*parts):
        for entry in entries:
            scored.decide(entry.kind, entry.id, "honest")
        return compare(*parts)

    scored.load([(f"guest-{entry.kind}", entry.targets[0], 3, LATER) for entry in entries])
    monkeypatch.setattr(score, "compare", decide_meanwhile)
    scored.score(**QUICK)
    assert not {(entry.kind, entry.id) for entry in entries} & waiting(scored).keys()


def test_verdicts_from_a_shell_or_a_file_reach_the_queue_and_the_overview(scored, cli):
    ring, (one, other) = first(scored, "ring"), scored.queue(kind="user", state="open", limit=2).cases
    cli("verdict", "user", one.id, "fraud", "--by", "kim")
    assert "replaces kim's verdict of fraud" in cli("verdict", "user", one.id, "honest", "--by", "lee").out
    scored.import_verdicts([{"user": user, "verdict": "fraud"} for user in (other.id, *members(scored, ring))])
    assert {each.id for each in scored.queue(state="decided").cases} == {ring.id, one.id, other.id}
    [upheld] = [each for each in scored.overview().upheld if each.code == one.codes[0]]
    assert (upheld.fraud, upheld.honest, upheld.share) == (1, 1, 0.5)
    assert scored.kept_evidence(scored.standing("user", other.id).id).entry == other

    assert "Undid lee's" in cli("verdict", "undo", "user", one.id).out
    assert scored.user(one.id).verdict == "fraud"
    cli("verdict", "undo", "user", members(scored, ring)[0])
    cli("verdict", "user", other.id, "clear")
    assert [each.id for each in scored.queue(state="decided").cases] == [one.id]
    assert "no verdict to undo" in cli("verdict", "undo", "ring", ring.id, expect=1).err
