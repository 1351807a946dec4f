"""Links and verified marks in the graph: loading, reading back, syncing, backing up and erasing."""

import hmac
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest

from repgraph import InputError, ReadOptions, Scale, UsageError, score_file
from repgraph.graph.read.snapshot import take_snapshot
from repgraph.graph.source import links
from repgraph.graph.state import read_state
from repgraph.graph.upkeep.archive import read_archive
from repgraph.ingest import read_ratings
from tests.helpers import everything, wipe
from tests.report import market

KEY = "a key for these tests"
COLUMNS = ("user", "service", "rating", "device", "card", "bought")
OPTIONS = ReadOptions(scale=Scale(1, 5), link_columns=("device", "card"), verified_column="bought")
CROWD = [(f"u{n}", "bar", 3, f"secret-own-{n}", "", "") for n in range(20)]
SHOP = [
    ("ann", "cafe", 5, "secret-tablet", "secret-visa", "yes"),
    ("ann", "bar", 4, "secret-phone", "secret-visa", "no"),
    ("bob", "cafe", 5, "secret-tablet", "unknown", ""),
    ("cy", "cafe", 2, "secret-visa", "", "no"),
    *CROWD,
]
MANUAL = (Path(__file__).parents[3] / "docs" / "links.md").read_text(encoding="utf-8")


@pytest.fixture(autouse=True)
def _key(monkeypatch):
    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", KEY)


def hashed(value):
    return hmac.new(KEY.encode(), value.encode(), "sha256").hexdigest()[:32]


def records(rows):
    return [dict(zip(COLUMNS, row, strict=True)) for row in rows]


def load(graph, rows, options=OPTIONS, **flags):
    return graph.load(records(rows), options=options, **flags)


def uses(rows):
    cells = [(row[0], kind, row[COLUMNS.index(kind)]) for row in rows for kind in OPTIONS.link_columns]
    return sorted({(user, kind, hashed(value)) for user, kind, value in cells if value.startswith("secret")})


def stored(graph):
    """Every use. A repeated edge would show, and so would a link without a user."""
    rows = graph.query("MATCH (l:Link) OPTIONAL MATCH (u)-[:USED]->(l) RETURN coalesce(u.id, ''), l.kind, l.key")
    return sorted(tuple(row.values()) for row in rows)


def marks(graph):
    rows = graph.query("MATCH (u)-[r:RATED]->(s) WHERE r.verified IS NOT NULL RETURN u.id + s.id AS k, r.verified AS v")
    return {row["k"]: row["v"] for row in rows}


def snapshot(graph):
    database = graph.connection.open()
    return take_snapshot(database, read_state(database))


def test_a_load_stores_keyed_hashes_once(graph, monkeypatch):
    monkeypatch.setattr(links, "USES_PER_BATCH", 5)
    assert (load(graph, SHOP, dry_run=True).linked, everything(graph)) == (len(uses(SHOP)), [])
    assert load(graph, SHOP).linked == len(uses(SHOP))
    assert stored(graph) == uses(SHOP)
    assert graph.status().links == len(uses(SHOP))
    assert marks(graph) == {"anncafe": True, "annbar": False, "cycafe": False}
    assert "secret" not in "".join(everything(graph))
    graph.score("mean")
    before = everything(graph)
    for dry_run in (True, False):
        again = load(graph, SHOP, dry_run=dry_run)
        assert (again.added, again.replaced, again.linked) == (0, 0, 0)
    assert (everything(graph), graph.status().stale) == (before, False)


def test_links_and_marks_can_follow_their_ratings(graph):
    load(graph, SHOP, ReadOptions(scale=Scale(1, 5)))
    graph.score("mean")
    loaded = load(graph, SHOP)
    assert (loaded.added, loaded.replaced, graph.status().stale) == (0, 3, True)
    load(graph, [("ann", "cafe", 5, "", "", ""), ("ann", "bar", 4, "", "", "yes")])
    assert (stored(graph), marks(graph)) == (uses(SHOP), {"anncafe": True, "annbar": True, "cycafe": False})


def test_another_key_is_refused_before_anything_is_written(graph, monkeypatch):
    load(graph, SHOP[:1])
    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", "another")
    with pytest.raises(UsageError, match="another key"):
        load(graph, SHOP)
    assert (stored(graph), graph.status().ratings) == (uses(SHOP[:1]), 1)


def test_ratings_in_memory_are_hashed_too_unless_their_values_are_gone(graph):
    with pytest.raises(UsageError, match="scored but not loaded"):
        graph.load(read_ratings([records(SHOP)], OPTIONS, link_values=False).ratings)
    graph.load(read_ratings([records(SHOP)], OPTIONS).ratings)
    assert stored(graph) == uses(SHOP)


def test_the_graph_gives_the_arrays_that_the_file_gives(graph, monkeypatch):
    monkeypatch.setattr(links, "USERS_PER_BATCH", 7)
    rng = np.random.default_rng(0)
    draws = zip(*(rng.integers(0, high, 300).tolist() for high in (60, 40, 50, 4)), strict=True)
    rows = [(f"u{u}", f"s{s}", 3, f"secret{d}", f"secret{c}", ("", "no", "yes")[(u + s) % 3]) for u, s, d, c in draws]
    load(graph, rows[150:])
    load(graph, rows[:150])
    ours, theirs = snapshot(graph).ratings, read_ratings([records(rows)], OPTIONS, link_values=False).ratings
    assert list(ours.links) == list(theirs.links) == ["card", "device"]
    for kind, found in ours.links.items():
        assert np.array_equal([found.user, found.link], [theirs.links[kind].user, theirs.links[kind].link])
    assert np.array_equal(ours.verified, theirs.verified)


def test_links_and_marks_move_the_graphs_scores_as_they_move_a_files(graph):
    rows = [
        (user, service, score, f"secret-{user}", "", "yes" if day % 2 < 1 else "no")
        for user, service, score, day in market.honest_ratings()
    ]
    rows += [(f"puppet-{number}", "shop-0", 5, "secret-phone", "", "no") for number in range(4)]
    load(graph, rows)
    graph.score(compute="numpy")
    linked, plain = (score_file(records(rows), options=each).services for each in (OPTIONS, ReadOptions()))
    published = {line.service: line.reputation for line in graph.top(100)}
    assert [published[service] for service in linked["id"]] == pytest.approx(linked["reputation"], abs=1e-9)
    assert linked["reputation"] != pytest.approx(plain["reputation"], abs=1e-3)


def test_a_platform_writes_links_as_the_manual_says(graph, cypher, monkeypatch):
    load(graph, SHOP)
    graph.score("mean")
    manual = {}
    exec(re.search(r"```python\n(import hmac.*?)```", MANUAL, re.S)[1], manual)
    add = re.search(r"```cypher\n(// Add a link.*?)```", MANUAL, re.S)[1]
    for user in ("cy", "cy", "never-rated"):
        cypher(add, user=user, kind="device", key=manual["link_key"](" secret-tablet "))
    assert graph.status().stale
    cypher("MATCH (u:User {id: 'cy'}) CREATE (u)-[:USED]->(:Link {url: 'x'}), (u)-[:USED]->(:Link {kind: 'a', key: 7})")
    taken = snapshot(graph)
    devices = taken.ratings.links["device"]
    tablet = devices.keys.tolist().index(hashed("secret-tablet"))
    assert taken.ratings.user_ids[devices.user[devices.link == tablet]].tolist() == ["ann", "bob", "cy"]
    assert [note[:20] for note in taken.notes] == ["Left out 1 USED edge"]
    graph.score("mean")
    assert not graph.status().stale


def test_sync_makes_the_named_kinds_and_the_marks_equal_the_input(graph):
    load(graph, SHOP)
    edited = [("ann", "cafe", 5, "secret-tablet", "secret-visa", ""), ("cy", "cafe", 2, "secret-new", "", "yes")]
    edited += [SHOP[2], *CROWD]
    preview, loaded = (load(graph, edited, sync=True, dry_run=dry_run) for dry_run in (True, False))
    assert (preview.linked, preview.unlinked) == (loaded.linked, loaded.unlinked) == (1, 2)
    assert (stored(graph), marks(graph)) == (uses(edited), {"cycafe": True})
    blank = [(*row[:4], "", "") for row in edited]
    assert load(graph, blank, ReadOptions(link_columns=("device",)), sync=True).unlinked == 0
    assert (stored(graph), marks(graph)) == (uses(edited), {"cycafe": True})


def test_sync_needs_force_to_take_most_links(graph):
    load(graph, SHOP)
    blank = [(*row[:3], "", "", "") for row in SHOP]
    with pytest.raises(InputError, match="lacks 25 of the graph's 25 links"):
        load(graph, blank, sync=True)
    assert stored(graph) == uses(SHOP)
    load(graph, blank, sync=True, force=True)
    assert stored(graph) == []


@pytest.mark.parametrize("user", ["cy", ""])
def test_sync_spares_the_links_of_whoever_a_bad_row_may_be_by(graph, user, tmp_path):
    load(graph, SHOP)
    rows = [*SHOP[:3], (user, "cafe", "bad", "secret-visa", "", ""), *CROWD]
    options = ReadOptions(link_columns=OPTIONS.link_columns, skip_bad=True)
    load(graph, rows, options, sync=True, rejects=tmp_path / "rejects.csv")
    assert stored(graph) == uses(SHOP)
    assert "secret" not in (tmp_path / "rejects.csv").read_text()


def test_a_backup_brings_links_and_marks_back(graph, cypher, tmp_path):
    load(graph, SHOP)
    cypher("CREATE (:User {id: 'never-rated'})-[:USED]->(:Link {kind: 'phone', key: 'their own\\nkey'})")
    before, file = everything(graph), tmp_path / "backup"
    assert graph.backup(file).links == len(uses(SHOP)) + 1
    archive = read_archive(file)
    assert (archive.manifest["version"], len(zipfile.ZipFile(file).namelist())) == (2, 3)
    assert "secret" not in f"{archive.manifest}{archive.ratings.rows()}{archive.links.rows()}"
    wipe(graph).restore(file)
    assert everything(graph) == before
    assert load(graph, SHOP).linked == 0


def test_forgetting_takes_a_persons_links_and_those_that_nobody_else_used(graph, cypher):
    load(graph, SHOP)
    cypher("CREATE (:User {id: 'never-rated'})-[:USED]->(:Link {kind: 'phone', key: 'k'})")
    erased = graph.forget("ann", "never-rated").users
    assert [(each.links, each.kept) for each in erased] == [(3, False), (1, False)]
    assert stored(graph) == uses(SHOP[2:])


def test_the_command_line_tells_of_links_and_shows_no_value(graph, cli):
    Path("shop.csv").write_text("\n".join(",".join(map(str, row)) for row in [COLUMNS, *SHOP]))
    flags = ["shop.csv", "--link-columns", "device, card", "--verified-column", "bought"]
    said = [cli("load", *flags, "--dry-run"), cli("run", *flags), cli("user", "ann"), cli("backup", "b")]
    said += [cli("forget", "ann"), cli("load", *flags, "--dry-run", "--format", "json")]
    expected = ["To add: 25 links", "Added 25 links", "shared with", "25 links", "2 ratings, 3 links", '"linked": 3']
    assert [part for part, each in zip(expected, said, strict=True) if part not in each.out] == []
    assert "secret" not in repr(said)
