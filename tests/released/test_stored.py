"""What users stored with the release opens whole: a graph at format 2, a backup, and an exported filter."""

import json
from base64 import b64decode
from datetime import datetime
from hashlib import sha256
from pathlib import Path

import pytest

from repgraph import InputError, ReadOptions, Repgraph
from repgraph.config import Config
from repgraph.graph.migrate import known_migrations
from repgraph.graph.source.addresses import AddressKey
from repgraph.values.bloom import BloomFilter
from tests.released import usage
from tests.released.dump import dump
from tests.released.listing import RELEASE, lost, read_listing, read_records

GRAPH = read_records("graph.jsonl")
FILTER = json.loads((RELEASE / "filter.json").read_text(encoding="utf-8"))
BLOCKED = ["user:troll", f"address:{AddressKey(usage.ADDRESS_KEY).hash('203.0.113.9')}"]
NOT_BLOCKED = ["user:pardoned", "user:zoë", "user:007"]

FREE_TO_DIFFER = ("uri", "format", "age_seconds", "summary", "sentence")
"""Where and when the graph is read, how far it is migrated, and prose."""
SOURCE_PROPERTIES = {
    "User": ("id", "verdict"),
    "Service": ("id", "name", "category", "described", "qos_", "volume"),
    "RepgraphStore": ("scale", "aspect", "hasMarks", "addressKeyCheck"),
    "Verdict": ("",),
    "Block": ("",),
}
"""What their names start with."""


def as_released(today, released):
    """Today's value without the fields that came later, and with the released value where it may differ."""
    if isinstance(today, dict) and isinstance(released, dict):
        return {
            name: released[name] if name in FREE_TO_DIFFER else as_released(today[name], released[name])
            for name in released
            if name in today
        }
    if isinstance(today, list) and isinstance(released, list) and len(today) == len(released):
        return list(map(as_released, today, released))
    return pytest.approx(today) if isinstance(today, float) else today


def source_data(records):
    """The source data in a dump, by what identifies each node and edge."""
    found, ids = {}, {}
    for record in records:
        values = {name: _instants(value) for name, value in record.get("properties", {}).items()}
        for label in SOURCE_PROPERTIES.keys() & record.get("labels", ()):
            ids[record["node"]] = label, values.get("source") or values["id"]
            kept = {name: value for name, value in values.items() if name.startswith(SOURCE_PROPERTIES[label])}
            found.setdefault(ids[record["node"]], []).append(kept)
        if record.get("type") in ("RATED", "ABOUT"):
            found.setdefault((ids[record["from"]], ids[record["to"]], values.get("at")), []).append(values)
    return found


def _instants(value):
    match value:
        case {"datetime": text}:
            return datetime.fromisoformat(text.partition("[")[0])
        case {"datetimes": texts}:
            return [_instants({"datetime": text}) for text in texts]
    return value


def assert_holds_the_source_data(cypher):
    today, released = source_data(dump(cypher)), source_data(GRAPH)
    assert today.keys() == released.keys()
    for key, values in released.items():
        assert [{name: each.get(name) for name in values[0]} for each in today[key]] == values, key


def assert_scores_as_it_did(shell):
    shell.run(usage.MEANS[0])
    released = read_records("means.jsonl")
    assert as_released(shell.answer(usage.MEANS[1]), released) == released


def test_no_released_migration_was_edited():
    assert lost(read_listing("migrations.txt"), {each.name: [each.checksum] for each in known_migrations()}) == []


def test_the_graph_opens_whole_and_gives_the_answers_that_it_gave(shell, left_behind, cypher):
    assert dump(cypher) == GRAPH
    with Repgraph(shell.home) as graph:
        assert graph.migrate() == [each.name for each in known_migrations() if each.version > 2]
    assert_holds_the_source_data(cypher)
    for line, released in read_records("answers.jsonl"):
        assert as_released(shell.answer(line), released) == released, line
    assert shell.answer(f"load {usage.READING} --address-column ip --format json")["added"] == 0
    assert_holds_the_source_data(cypher)


def test_the_graph_is_scored_again_under_its_verdicts_and_blocks(shell, left_behind, cypher):
    with Repgraph(shell.home) as graph:
        before, members = graph.status().run, [member.user for member in graph.ring(graph.rings()[0].id).members]
        run = graph.score()
        assert (run.ratings, run.blocked, run.malformed) == (before.ratings + 1, before.blocked, 0)  # one came since
        assert not graph.status().stale
        assert graph.changes().previous_finished_at == before.finished_at
        assert len(graph.top(100)) == before.services
        assert {graph.user(user).credibility for user in ("shill", *members)} == {0}
        assert not graph.user("zoë").flagged
    assert_holds_the_source_data(cypher)
    assert_scores_as_it_did(shell)


def test_a_platforms_own_property_survives_a_name_that_repgraph_took_up_later(shell, left_behind, cypher):
    [marked] = cypher("MATCH (s:Service)<-[:RATED]-() WITH s LIMIT 1 SET s.provisional = 'licence' RETURN s.id AS id")
    with Repgraph(shell.home) as graph:
        with pytest.raises(InputError, match="not repgraph's: 'provisional' on 1 Service node"):
            graph.score()
        assert cypher("MATCH (s:Service {provisional: 'licence'}) RETURN s.id AS id") == [marked]


def test_forgetting_repeats_the_releases_run_with_the_settings_that_it_stored(shell, left_behind):
    with Repgraph(shell.home) as graph:
        before = graph.status().run
        forgotten = graph.forget("007")
    assert [(each.ratings, each.verdicts) for each in forgotten.users] == [(2, 2)]
    assert before.settings.items() <= forgotten.run.settings.items()


def test_the_graph_gives_a_report_and_a_subgraph(shell, left_behind):
    with Repgraph(shell.home) as graph:
        [ring] = graph.rings()
        assert graph.report("report.html").rings.explained == 1
        assert len(graph.ring_graph(ring.id)) == 1 + ring.size + len(ring.targets)


def test_the_backup_restores_whole(shell, neo4j_server, cypher):
    server, home = neo4j_server.status(), Path("new-home")
    with Repgraph(home, uri=server.uri, password=server.password, config=Config()) as graph:
        graph.restore(RELEASE / "backup.repgraph")
        assert graph.check_block("203.0.113.9", address=True).blocked
    assert (home / "repgraph.toml").read_text(encoding="utf-8") == Path("repgraph.toml").read_text(encoding="utf-8")
    assert_holds_the_source_data(cypher)
    assert_scores_as_it_did(shell)


@pytest.mark.parametrize("stored", ["graph", "backup"])
def test_links_join_what_the_release_stored_under_its_key(stored, request, shell, neo4j_server, cypher):
    if stored == "graph":
        request.getfixturevalue("left_behind")
    with Repgraph(shell.home) as graph:
        if stored == "backup":
            graph.restore(RELEASE / "backup.repgraph")
        [first, *_] = graph.user("zoë").ratings
        assert (graph.user("zoë").links, first.verified) == ([], None)
        row = {"user": "zoë", "service": first.service, "rating": first.score, "time": first.at, "ip": "203.0.113.9"}
        loaded = graph.load([row], options=ReadOptions(link_columns=("ip",)))
        assert (loaded.added, loaded.linked, graph.status().format) == (0, 1, len(known_migrations()))
        assert [f"address:{link.key}" for link in graph.user("zoë").links] == BLOCKED[1:]
    assert_holds_the_source_data(cypher)


def test_the_exported_filter_opens():
    hits = BloomFilter.from_json(FILTER).contains_each(BLOCKED + NOT_BLOCKED)
    assert hits.tolist() == [True] * len(BLOCKED) + [False] * len(NOT_BLOCKED)


def test_a_platforms_check_for_the_released_filter_reads_todays(shell, left_behind):
    exported = shell.answer("blocklist export")
    assert (exported["format"], exported["version"]) == (FILTER["format"], FILTER["version"])

    def may_be_blocked(key):
        digests = (sha256(f"{i}:{key}".encode()).digest() for i in range(exported["hashes"]))
        positions = (int.from_bytes(digest[:6], "big") % exported["bits"] for digest in digests)
        return all(b64decode(exported["data"])[place // 8] >> (place % 8) & 1 for place in positions)

    assert list(filter(may_be_blocked, BLOCKED + NOT_BLOCKED)) == BLOCKED
