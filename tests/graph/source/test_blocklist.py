import json
from datetime import UTC, datetime

import pytest

from repgraph import ReadOptions, Repgraph, Scale, UsageError
from repgraph.values.bloom import BloomFilter
from tests.helpers import everything

WITH_ADDRESSES = ReadOptions(address_column="ip", scale=Scale(1, 10))


def rating(user, score, ip, time=0):
    return {"user": user, "service": "cafe", "rating": score, "time": 1_700_000_000 + time, "ip": ip}


def mean_of_cafe(graph):
    graph.score("mean")
    return graph.service("cafe").reputation


@pytest.fixture(autouse=True)
def _address_key(monkeypatch):
    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", "a secret")


def test_a_blocked_rating_is_kept_and_marked_and_does_not_count(graph, cypher, cli):
    graph.load([("ann", "cafe", 4), ("troll", "bar", 1)])
    cli("blocklist", "add", "troll", "--why", "threats")
    assert graph.load([("troll", "cafe", 1)]).blocked == 1
    assert cypher("MATCH (u)-[:RATED {blocked: true}]->(s) RETURN u.id, s.id") == [{"u.id": "troll", "s.id": "cafe"}]
    assert mean_of_cafe(graph) == 4
    assert [step.cause for step in graph.service("cafe").steps] == ["blocklist"]
    assert graph.service("bar").reputation == 1
    assert "threats" in cli("blocklist", "list").out

    cli("blocklist", "remove", "troll")
    assert mean_of_cafe(graph) == 2.5
    assert "not on the blocklist" in cli("blocklist", "remove", "troll", expect=1).err


def test_a_platforms_rating_from_a_blocked_user_does_not_count_either(graph, cypher):
    graph.load([("ann", "cafe", 4), ("troll", "bar", 1)])
    graph.block("troll")
    cypher("MATCH (u {id: 'troll'}), (s {id: 'cafe'}) CREATE (u)-[:RATED {score: 1, at: datetime()}]->(s)")
    assert mean_of_cafe(graph) == 4


def test_entries_expire(graph, cypher):
    [block] = graph.block("troll", days=2)
    assert (block.until - datetime.now(UTC)).days == 1
    cypher("MATCH (b:Block) SET b.until = datetime()")
    assert graph.blocks() == []
    assert [block.state for block in graph.blocks(past=True)] == ["expired"]
    assert graph.load([("troll", "cafe", 1)]).blocked == 0
    assert graph.export_blocklist()["entries"] == 0


def test_a_false_hit_of_the_filter_blocks_nobody(graph, cli, tmp_path):
    (tmp_path / "repgraph.toml").write_text("false_positive_rate = 0.5")
    cli("blocklist", "add", *(f"troll{n}" for n in range(20)))
    innocents = [f"user{n}" for n in range(20)]
    checks = [graph.check_block(user) for user in innocents]
    assert any(check.filter_hit for check in checks)
    assert not any(check.blocked for check in checks)
    assert graph.load([(user, "cafe", 3) for user in [*innocents, "troll0"]]).blocked == 1


def test_addresses_are_stored_only_as_keyed_hashes(graph, monkeypatch):
    graph.block("203.0.113.9", address=True)
    rows = [rating("ann", 8, "198.51.100.1"), rating("fresh", 1, "203.0.113.9"), rating("bob", 6, None)]
    assert graph.load(rows, options=WITH_ADDRESSES).blocked == 1
    assert mean_of_cafe(graph) == 7
    assert not any("203.0.113.9" in node or "198.51.100.1" in node for node in everything(graph))
    graph.unblock("203.0.113.9", address=True)
    assert mean_of_cafe(graph) == 5

    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", "another")
    with pytest.raises(UsageError, match="another key"):
        graph.load(rows, options=WITH_ADDRESSES)


def test_cusum_stores_a_burst_and_blocks_its_sources(graph, cypher, cli):
    calm = [4, 5, 6, 5, 5] * 10
    scores = [*calm, *[10] * 40, *calm]
    rows = [rating(f"u{n}", score, "farm" if score == 10 else f"home{n}", n) for n, score in enumerate(scores)]
    graph.run(rows, options=WITH_ADDRESSES, method="cusum-pcc")
    assert cypher(
        "MATCH (b:Burst)-[:HIT]->(s) RETURN b.direction AS way, (b.end.epochSeconds - b.start.epochSeconds) AS span"
    ) == [{"way": "up", "span": 39}]
    assert len(graph.blocks()) == 41
    assert json.loads(cli("blocklist", "check", "farm", "--address", "--format", "json").out)["blocked"]
    assert graph.load([rating("new", 10, "farm", 999)], options=WITH_ADDRESSES).blocked == 1

    bloom = BloomFilter.from_json(json.loads(cli("blocklist", "export").out))
    assert all(block.source in bloom for block in graph.blocks())

    graph.unblock("u50")
    graph.verdict_on_user("u51", "honest")
    graph.score("cusum-pcc")
    assert not {"user:u50", "user:u51"} & {block.source for block in graph.blocks()}


def test_checking_an_address_makes_no_key(graph, cypher, tmp_path):
    endpoint = graph.connection.open().endpoint
    with Repgraph(tmp_path / "home", uri=endpoint.uri, password=endpoint.password) as visitor:
        assert not visitor.check_block("203.0.113.9", address=True).blocked
    assert cypher("MATCH (store:RepgraphStore) RETURN store") == []
    assert not (tmp_path / "home").exists()
