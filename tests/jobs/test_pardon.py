"""Blocks that an alarm without end made are lifted by the next run."""

import numpy as np
import pytest

from repgraph import ReadOptions, Scale
from repgraph.values.bloom import BloomFilter

WITH_ADDRESSES = ReadOptions(address_column="ip", scale=Scale(1, 10))
START, FUTURE = 1_700_000_000, 4_000_000_000
CALM = [4, 5, 6, 5, 5]
WITNESSES = [f"cafe{n}" for n in range(50, 250)]
ATTACKERS = [f"bar{n}" for n in range(50, 90)]


def rating(user, service, score, time, ip=None):
    return {"user": user, "service": service, "rating": score, "time": time, "ip": ip}


def stream(service, scores, start=START):
    return [rating(f"{service}{n}", service, score, start + n, f"at-{service}{n}") for n, score in enumerate(scores)]


def block_as_the_method_did(cypher, users, evidence=START + 250, since="2024-01-01T00:00:00Z", days=36_500):
    """The nodes that a run wrote before alarms had an end."""
    cypher(
        """UNWIND $users AS user
           CREATE (:Block:Repgraph {source: 'user:' + user, by: 'cusum-pcc', why: 'a source of malicious ratings',
             evidenceUntil: toFloat($evidence), since: datetime($since),
             until: datetime($since) + duration({days: $days})})""",
        users=users,
        evidence=evidence,
        since=since,
        days=days,
    )


def standing(graph):
    return {block.source.removeprefix("user:") for block in graph.blocks(past=True) if block.state != "lifted"}


def marked(cypher):
    return {row["u.id"] for row in cypher("MATCH (u)-[:RATED {blocked: true}]->() RETURN u.id")}


@pytest.fixture
def changed(graph, monkeypatch):
    """The cafe has really become better. The bar was attacked, and has come back."""
    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", "a secret")
    rows = stream("cafe", CALM * 10 + [10] * 200) + stream("bar", CALM * 10 + [10] * 40 + CALM * 10)
    graph.load(rows, options=WITH_ADDRESSES)
    return graph


@pytest.mark.parametrize("method", ["cusum-pcc", "mean"])
def test_witnesses_are_pardoned_and_their_ratings_count_in_the_same_run(changed, cypher, method):
    block_as_the_method_did(cypher, WITNESSES + ATTACKERS)
    changed.block("cafe60", "troll", why="threats")
    later = [rating(user, "inn", score, START + 999) for user, score in (("cafe50", 8), ("cafe60", 1), ("bar50", 1))]
    assert changed.load(later, options=WITH_ADDRESSES).blocked == 3

    run = changed.score(method)
    assert {source for source in standing(changed) if "address:" not in source} == {*ATTACKERS, "cafe60", "troll"}
    assert marked(cypher) == {"cafe60", "bar50"}
    assert changed.service("inn").reputation == 8
    assert any("199" in note and "new level" in note for note in run.notes)
    assert "user:cafe50" not in BloomFilter.from_json(changed.export_blocklist(false_positive_rate=1e-9))
    assert not any("lifted" in note for note in changed.score(method).notes)


def test_an_address_is_pardoned_unless_a_fraud_used_it(changed, cypher):
    changed.load([rating("crook", "inn", 1, START, "at-cafe71")], options=WITH_ADDRESSES)
    changed.verdict_on_user("crook", "fraud")
    changed.block("at-cafe70", "at-cafe71", "at-bar70", address=True)
    cypher("MATCH (b:Block) SET b.by = 'cusum-pcc', b.evidenceUntil = $at", at=START + 250.0)
    later = [rating(name, "inn", 3, START + 999, f"at-{name}") for name in ("cafe70", "cafe71", "bar70")]
    assert changed.load(later, options=WITH_ADDRESSES).blocked == 3
    changed.score("mean")
    assert marked(cypher) == {"cafe71", "bar70"}


def test_a_block_stays_while_an_attack_justifies_it_or_may(changed, cypher):
    both = [rating("bar50", "cafe", 10, START + 100)]
    washed = [rating("bar51", service, 10, 1_800_000_000) for service in ("cafe", "inn", "pub")]
    changed.load(both + washed + stream("deli", CALM * 20 + [10] * 40), options=WITH_ADDRESSES)
    block_as_the_method_did(cypher, ["bar50", "deli120", "gone"])
    block_as_the_method_did(cypher, ["bar51"], days=30)
    changed.score("mean")
    assert standing(changed) == {"bar50", "bar51", "deli120", "gone"}


def test_a_persons_block_stays_though_a_method_wrote_over_it(changed, cypher):
    block_as_the_method_did(cypher, ["cafe200"], since="2020-01-01T00:00:00Z", days=30)
    block_as_the_method_did(cypher, ["cafe201"])
    block_as_the_method_did(cypher, ["cafe202"], evidence=FUTURE)  # renewed, and made along with the one above
    changed.score("mean")
    assert standing(changed) == {"cafe200"}


def test_what_an_earlier_block_of_the_same_user_marked_stays_marked(changed, cypher):
    changed.block("cafe50")
    changed.load(
        [rating("cafe50", "inn", 1, START + 500), rating("cafe50", "pub", 8, 1_750_000_000)], options=WITH_ADDRESSES
    )
    cypher(
        "MATCH (b:Block) SET b.since = datetime({epochSeconds: $at}), b.until = datetime('2023-12-01T00:00Z')",
        at=START + 400,
    )
    block_as_the_method_did(cypher, ["cafe50"])
    changed.score("mean")
    assert [block.state for block in changed.blocks(past=True)] == ["expired", "lifted"]
    assert cypher("MATCH ()-[:RATED {blocked: true}]->(s) RETURN s.id") == [{"s.id": "inn"}]


def test_a_run_leaves_a_persons_block_as_it_is(graph):
    graph.load(stream("bar", CALM * 10 + [10] * 40 + CALM * 10, FUTURE), options=ReadOptions(scale=Scale(1, 10)))
    [before] = graph.block("bar60", days=1, why="threats")
    assert graph.score("cusum-pcc").flagged == 40
    assert [block for block in graph.blocks() if block.source == "user:bar60"] == [before]


def test_a_flood_that_turns_out_to_be_a_new_level_is_pardoned(graph):
    def regular(places):
        return [rating("regular", "cafe", 10, FUTURE + place) for place in places]

    options = ReadOptions(scale=Scale(1, 10))
    graph.run(stream("cafe", CALM * 10, FUTURE) + regular(range(50, 80)), options=options, method="cusum-pcc")
    assert standing(graph) == {"regular"}
    graph.run(stream("cafe", [10] * 280, FUTURE)[80:], options=options, method="cusum-pcc")
    assert standing(graph) == set()
    assert graph.service("cafe").reputation == pytest.approx(np.mean(CALM * 10 + [10] * 201))
