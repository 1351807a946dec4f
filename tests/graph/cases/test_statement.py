import json
import re
from pathlib import Path

import pytest

from repgraph import NotFoundError
from repgraph.graph.cases import wording
from repgraph.support.plain import plain
from tests.graph.cases.market import QUICK, attacked, first, members


def acts(graph, user):
    return [(measure.action, measure.decided_by) for measure in graph.statement(user).measures]


def test_every_reason_code_has_its_wording_and_none_holds_a_figure():
    released = (Path(__file__).parents[2] / "released/af25a45/words.txt").read_text().splitlines()[0].split()[2:]
    of_rings = {"contrary-ring", "single-purpose-ring", "synchronised-ring"}  # their members have `ring-member`
    assert {*released, "linked-accounts"} - of_rings - {"verdict-fraud"} == {*wording.REASONS, *wording.BURSTS}
    assert not re.search(r"\d", repr([wording.REASONS, wording.BURSTS]))


def test_it_says_whether_a_rule_or_a_person_decided_and_gives_nothing_away(scored, cli):
    ring = first(scored, "ring")
    user = members(scored, ring)[0]
    assert acts(scored, user) == [("not-counted", "rule")]
    assert {each.service for each in scored.statement(user).measures[0].ratings} <= {
        each.service for each in scored.ring(ring.id).targets
    }
    ruling = scored.decide("ring", ring.id, "fraud", by="kimberley", why="the same card")
    scored.score(**QUICK)
    statement = scored.statement(user)
    assert acts(scored, user) == [("not-counted", "person")]
    assert statement.measures[0].facts == [wording.FRAUD, wording.REASONS["ring-member"][1]]
    shown = cli("user", user, "--statement", "--format", "json").out
    assert json.loads(shown)["measures"] == plain(statement.measures)
    assert cli("user", user, "--statement").out == statement.text
    secrets = [*(id for id in attacked().user_ids if id != user), "kimberley", "card", ring.id]
    assert not [secret for secret in secrets if secret in shown]

    scored.undo(ruling.id)
    scored.score(**QUICK)
    assert acts(scored, user) == [("not-counted", "rule")]
    scored.decide("user", user, "honest")
    assert not scored.statement(user).restricted
    assert "found its ratings up to then to be genuine" in scored.statement(user).text


def test_a_burst_is_about_ratings_and_a_verdict_on_it_is_a_persons(scored):
    burst = first(scored, "burst")
    rater, spared = members(scored, burst)[:2]
    assert acts(scored, rater) == [("reduced", "rule")]
    scored.decide("burst", burst.id, "fraud", leave_out=[spared])
    scored.score(**QUICK)
    assert acts(scored, rater) == [("not-counted", "person")]
    assert wording.NOT_ACCUSED in scored.statement(rater).text
    assert ("not-counted", "person") not in acts(scored, spared)


@pytest.mark.parametrize("method", ["hits", "wma", "hmrep", "cusum-pcc", "dsw"])
def test_whoever_a_method_flags_or_sets_aside_is_told(graph, cypher, method):
    graph.run(attacked(), method=method, **QUICK)
    touched = cypher(
        """MATCH (u:User) WHERE u.flagged OR (u)-[:PART_OF]->()
           RETURN u.reasons AS reasons, min(u.id) AS id"""
    )
    assert bool(touched) == bool(graph.queue().total)
    for row in touched:
        statement = graph.statement(row["id"])
        assert statement.restricted
        assert all(wording.REASONS[code][1] in statement.text for code in row["reasons"])


def test_blocks_and_a_user_to_whom_nothing_was_done(graph):
    graph.load([("ann", "cafe", 4), ("troll", "bar", 1)])
    assert wording.NOT_SCORED in graph.statement("ann").text
    [block] = graph.block("troll", why="threats", by="kimberley")
    graph.run([("troll", "cafe", 1)], **QUICK)
    [measure] = graph.statement("troll").measures
    assert (measure.action, measure.decided_by, measure.until) == ("blocked", "person", block.until)
    assert [rating.service for rating in measure.ratings] == ["cafe"]
    assert "threats" not in graph.statement("troll").text
    assert (graph.statement("ann").restricted, graph.statement("ann").summary) == (False, wording.UNRESTRICTED)
    with pytest.raises(NotFoundError):
        graph.statement("nobody")
