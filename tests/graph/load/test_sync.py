import json
from dataclasses import replace
from datetime import UTC, datetime

import pytest

from repgraph import InputError, ReadOptions, Repgraph, Scale, UsageError, score_file
from repgraph.config import General
from repgraph.graph.load import bolt, sync
from repgraph.graph.load.sync import Removal
from tests.helpers import everything, stored_ratings, write_ratings
from tests.jobs.test_connect import server_with

START, AT_START = 1_700_000_000.0, "2023-11-14T22:13:20+00:00"
ROWS = [
    (user, service, float(1 + (row + column) % 5), START + 10 * row + column)
    for row, user in enumerate(["ann", "bob", "cy", "di", "ed"])
    for column, service in enumerate(["bar", "cafe", "deli", "inn"])
]
EDS_INN = ROWS[-1]
SKIPPING = ReadOptions(skip_bad=True)


@pytest.fixture
def loaded(graph, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    graph.load(ROWS)
    return graph


def holds(graph, rows):
    return stored_ratings(graph) == sorted(rows, key=repr)


def with_line(path, rows, line):
    dated = [(*row[:3], datetime.fromtimestamp(row[3], UTC).isoformat()) for row in rows]
    path.write_text(write_ratings(path, dated).read_text() + line + "\n")
    return path


def test_the_graph_ends_up_equal_to_the_input_and_stays_so(loaded):
    rows = [*ROWS[1:-1], (*EDS_INN[:2], 1.0, EDS_INN[3]), ("flo", "pub", 2.0, START)]
    done = loaded.load(rows, sync=True)
    assert (done.added, done.replaced, done.removed) == (1, 1, 1)
    assert done.removals == [Removal("ann", "bar", 1.0, datetime.fromtimestamp(START, UTC))]
    assert holds(loaded, rows)
    loaded.score("mean")
    assert loaded.load(rows, sync=True).removed == 0
    assert not loaded.status().stale


def test_a_plain_load_removes_nothing(loaded):
    assert loaded.load(ROWS[1:]).removed is None
    assert holds(loaded, ROWS)


def test_of_a_users_ratings_of_one_service_only_the_missing_ones_go(loaded):
    later, untimed, early = ("ann", "bar", 5.0, START + 0.25), ("ann", "bar", 3.0, None), ("ann", "bar", 2.0, -1.75)
    loaded.load([later, untimed, early])
    for others in ([untimed, early], [untimed], []):
        assert loaded.load([*ROWS, *others], sync=True).removed == 1
        assert holds(loaded, [*ROWS, *others])


def test_a_fifth_may_go_and_more_takes_force(loaded, cli, tmp_path):
    loaded.score("mean")
    before = everything(loaded)
    cut_off = write_ratings(tmp_path / "cut.csv", [*ROWS[:15], ("flo", "pub", 2.0, START)])
    for command in ("load", "run"):
        message = cli(command, cut_off, "--sync", expect=1).err
        assert all(part in message for part in ("5 of the graph's 20 ratings", "--force", "--dry-run"))
    assert everything(loaded) == before
    assert not loaded.status().stale

    assert "Removed 4 ratings" in cli("load", write_ratings(tmp_path / "r.csv", ROWS[:16]), "--sync").out
    cli("load", write_ratings(tmp_path / "r.csv", ROWS[:3]), "--sync", "--force")
    assert holds(loaded, ROWS[:3])


def test_an_empty_export_takes_force_and_then_leaves_no_score(loaded, cli, tmp_path):
    loaded.score()
    (tmp_path / "r.csv").write_text("user,service,rating,time\n")
    cli("run", "r.csv", "--sync", expect=1)
    assert holds(loaded, ROWS)
    cli("run", "r.csv", "--sync", "--force")
    assert holds(loaded, [])
    assert loaded.top() == []


@pytest.mark.parametrize("command", ["load", "run"])
def test_a_dry_run_lists_what_would_go(loaded, cli, tmp_path, command):
    before = everything(loaded)
    shown = cli(command, write_ratings(tmp_path / "r.csv", ROWS[:-1]), "--sync", "--dry-run").out
    listed = shown.partition("To remove: 1 rating")[2]
    assert all(part in listed for part in ("ed", "inn", "2023-11-14T22:14:03Z"))
    assert "refused" not in shown
    assert "will be refused" in cli(command, write_ratings(tmp_path / "r.csv", ROWS[:3]), "--sync", "--dry-run").out
    document = json.loads(cli(command, "r.csv", "--sync", "--dry-run", "--format", "json").out)
    removals = document.get("load", document)["removals"]
    assert [(each["user"], each["service"]) for each in removals] == [row[:2] for row in ROWS[3:]]
    assert everything(loaded) == before


@pytest.mark.parametrize(
    "line",
    [
        f"ann,bar,great,{AT_START}",
        f"ann,bar,,{AT_START}",
        "ann,bar,11,2024-01-31T09:00:00+00:00",
        "ann,bar,1,yesterday",
        f",bar,1,{AT_START}",
        f"ann,,1,{AT_START}",
        f"ann,bar,1,{AT_START},one,too many",
        "ann,ba",
    ],
)
def test_a_bad_row_keeps_its_rating_and_no_other(loaded, tmp_path, line):
    bobs_bar = ROWS[4]
    rows = [row for row in ROWS if row != bobs_bar]
    done = loaded.load(with_line(tmp_path / "r.csv", rows[1:], line), options=SKIPPING, sync=True)
    assert (done.rejected, done.spared, done.removed) == (1, 1, 1)
    assert "Kept 1 stored rating" in done.notes[-1]
    assert holds(loaded, rows)


def test_a_bad_row_with_one_id_and_no_time_keeps_all_that_it_could_be(loaded, tmp_path):
    rows = [row for row in ROWS if row not in (ROWS[0], ROWS[4], EDS_INN)]
    done = loaded.load(with_line(tmp_path / "r.csv", rows, ",bar,1,"), options=SKIPPING, sync=True)
    assert (done.spared, done.removed) == (2, 1)
    assert holds(loaded, ROWS[:-1])


def test_a_bad_row_that_could_be_anyones_stops_a_removal(loaded, tmp_path):
    assert loaded.load(with_line(tmp_path / "r.csv", ROWS, "#REF!"), options=SKIPPING, sync=True).removed == 0
    export = with_line(tmp_path / "r.csv", ROWS[1:], "#REF!")
    with pytest.raises(InputError, match=r"r\.csv, line 21 names no user or service"):
        loaded.load(export, options=SKIPPING, sync=True)
    assert holds(loaded, ROWS)
    assert loaded.load(export, options=SKIPPING, sync=True, force=True).removed == 1


def test_a_row_that_is_left_out_on_purpose_is_removed(loaded):
    names = ("user", "service", "rating", "time")
    rows = [dict(zip(names, row, strict=True), status="live") for row in ROWS]
    rows[0]["status"], rows[1]["rating"] = "spam", 0.0
    options = ReadOptions(where=("status=live",), unrated=("0",), skip_bad=True)
    assert loaded.load(rows, options=options, sync=True).removed == 2
    assert holds(loaded, ROWS[2:])


def test_a_guests_rating_is_removed_like_any_other(graph):
    guests = [("Anonymous", *row[1:]) for row in ROWS]
    options = ReadOptions(anonymous=("Anonymous",))
    graph.load(guests, options=options)
    done = graph.load(guests[1:], options=options, sync=True)
    assert (done.added, [(each.service, each.score) for each in done.removals]) == (0, [("bar", 1.0)])


def test_a_blank_aspect_clears_the_stored_one_and_an_unread_aspect_stays(graph, cypher):
    row = {"user": "ann", "service": "cafe", "rating": 4, "speed": 2, "value": 5, "taste": 3}
    stars = {"scale": Scale(1, 5), "aspect_scale": Scale(1, 5)}
    graph.load([row], options=ReadOptions(aspects=("speed", "value"), **stars))
    graph.load([row | {"speed": None}], options=ReadOptions(aspects=("speed", "taste"), **stars), sync=True)
    assert cypher("MATCH ()-[r:RATED]->() RETURN properties(r) AS r") == [
        {"r": {"score": 4, "aspect_value": 5, "aspect_taste": 3}}
    ]


def test_addresses_are_hashed_as_in_any_load(graph, cypher):
    graph.block("192.0.2.1", address=True)
    rows = [{"user": "ann", "service": "cafe", "rating": 4, "ip": "192.0.2.1"}]
    assert graph.load(rows, options=ReadOptions(address_column="ip"), sync=True).blocked == 1
    assert "192.0.2.1" not in repr(everything(graph))


def test_the_next_score_forgets_those_left_with_no_rating(loaded, cypher):
    loaded.run([("troll", "pub", 1.0, START)], method="mean")
    loaded.load([*ROWS[1:], ("bob", "inn", 1.0, START + 99), ("cy", "inn", 1.0, START + 99)], sync=True)
    status = loaded.status()
    assert (status.stale, status.ratings_since_run, status.users, status.services) == (True, 0, 5, 4)
    loaded.run(ROWS, sync=True)
    expected = score_file(ROWS).services
    assert {line.service: line.reputation for line in loaded.top()} == pytest.approx(
        dict(zip(expected["id"], expected["reputation"], strict=True))
    )
    assert cypher("MATCH (n) WHERE n.id IN ['troll', 'pub'] RETURN keys(n) AS keys") == [{"keys": ["id"]}] * 2


def test_verdicts_and_blocks_outlive_the_ratings(loaded):
    loaded.verdict_on_user("ed", "fraud")
    loaded.block("ed")
    decisions = loaded.verdicts(), loaded.blocks()
    loaded.run(ROWS[:16], sync=True)
    assert (loaded.verdicts(), loaded.blocks()) == decisions
    back, _ = loaded.run(ROWS, sync=True)
    assert back.blocked == 4
    assert loaded.user("ed").flagged


def test_edges_that_are_not_repgraphs_ratings_stay(loaded, cypher):
    cypher("""MATCH (u:User {id: 'ann'}), (s:Service {id: 'bar'})
              CREATE (u)-[:RATED {score: 1, theirs: true}]->(:Movie {id: 'bar'}), (u)-[:LIKES {theirs: true}]->(s),
                     (u)-[:RATED {score: 1, at: 'some day', theirs: true}]->(s)""")
    assert loaded.load(ROWS[1:], sync=True).removed == 1
    assert cypher("RETURN COUNT { ()-[{theirs: true}]->() } AS edges") == [{"edges": 3}]


def test_a_sync_that_is_cut_short_shows_until_a_sync_finishes_it(loaded, tmp_path, monkeypatch):
    export, delete, done = write_ratings(tmp_path / "r.csv", ROWS[4:]), sync._delete, []

    def interrupted(*given):
        if len(done) == 1:
            raise KeyboardInterrupt
        done.append(delete(*given))

    with monkeypatch.context() as patch:
        patch.setattr(sync, "RATINGS_PER_BATCH", 3)
        patch.setattr(sync, "_delete", interrupted)
        with pytest.raises(KeyboardInterrupt):
            loaded.load(export, sync=True)
    assert holds(loaded, ROWS[3:])
    loaded.load(export)
    assert loaded.status().unfinished_loads == ["r.csv with --sync"]
    assert loaded.load(export.rename("next.csv"), sync=True).removed == 1
    assert loaded.status().unfinished_loads == []


def test_force_needs_sync_and_sync_needs_ratings(loaded):
    with pytest.raises(UsageError, match="goes with --sync"):
        loaded.load(ROWS, force=True)
    with pytest.raises(UsageError, match="needs the ratings"):
        loaded.load(services=[{"service": "bar", "name": "Bar"}], sync=True, force=True)
    assert holds(loaded, ROWS)


@pytest.mark.server
def test_the_same_sync_may_begin_with_an_offline_import(tmp_path, monkeypatch):
    config = server_with()
    with Repgraph(tmp_path, config=replace(config, general=General(import_from=1))) as graph:
        try:
            assert graph.load(ROWS, sync=True, dry_run=True).removed == 0
            with monkeypatch.context() as patch:
                patch.setattr(bolt, "add_ratings", None)  # so nothing can go over Bolt
                assert graph.load(ROWS, sync=True).removed == 0
            assert graph.load(ROWS[1:], sync=True).removed == 1
            assert holds(graph, ROWS[1:])
            assert graph.status().unfinished_loads == []
        finally:
            graph.server.stop()
