import json
from datetime import UTC, datetime

import pytest

from repgraph import InputError, ReadOptions, Scale
from tests.helpers import as_rows, everything, read_csv, small_market, stored_ratings, write_ratings

ROWS = [
    ("007", "cafe", 4.0, 1700000000.0),
    ("7", "cafe", 1.0, 1700000000.25),
    ("007", "cafe", 5.0, 1700086400.0),
    ("ann", "NA", 3.0, None),
]


def counts(loaded):
    return loaded.rows_read, loaded.added, loaded.already_there, loaded.rejected


def test_ids_times_and_re_ratings_are_stored_as_given(graph, cypher):
    assert counts(graph.load(ROWS)) == (4, 4, 0, 0)
    assert stored_ratings(graph) == sorted(ROWS, key=repr)
    [row] = cypher("MATCH (:User {id: '7'})-[r]->() RETURN r.at AS at")
    assert row["at"].to_native() == datetime(2023, 11, 14, 22, 13, 20, 250_000, UTC)


def test_a_time_before_1970_keeps_its_fraction(graph):
    rows = [("ann", "cafe", 4, "1969-12-31T23:59:58.25Z")]
    graph.load(rows)
    assert stored_ratings(graph) == [("ann", "cafe", 4.0, -1.75)]
    assert graph.load(rows).added == 0


def test_loading_twice_changes_nothing(graph):
    ratings = small_market().ratings
    graph.run(ratings, method="mean")
    before = everything(graph)
    assert counts(graph.load(ratings)) == (len(ratings), 0, len(ratings), 0)
    assert everything(graph) == before
    assert stored_ratings(graph) == as_rows(ratings)
    assert not graph.status().stale


def test_an_overlapping_file_adds_only_what_is_new(graph):
    graph.load(ROWS[:2])
    assert counts(graph.load([*ROWS, ROWS[3]])) == (5, 2, 3, 0)
    assert stored_ratings(graph) == sorted(ROWS, key=repr)


def test_a_later_score_for_the_same_user_service_and_time_wins_and_says_so(graph):
    graph.load(ROWS)
    loaded = graph.load([("ann", "NA", 5)])
    assert (loaded.added, loaded.replaced) == (0, 1)
    assert "1 stored rating" in loaded.notes[-1]
    assert ("ann", "NA", 5.0, None) in stored_ratings(graph)


def test_a_bad_row_stops_the_load_before_anything_is_written(graph, cli, tmp_path):
    write_ratings(tmp_path / "r.csv", [("ann", "cafe", 4), ("bob", "cafe", "great"), ("cy", "cafe", 2)])
    message = cli("load", "r.csv", expect=1).err
    assert all(part in message for part in ("r.csv", "line 3", "great", "--skip-bad"))
    assert everything(graph) == []

    loaded = json.loads(cli("load", "r.csv", "--skip-bad", "--format", "json").out)
    assert [loaded[name] for name in ("rows_read", "added", "already_there", "rejected")] == [3, 2, 0, 1]
    assert [row["line"] for row in read_csv(tmp_path / "rejects.csv")] == ["3"]


def test_a_dry_run_shows_the_reading_and_writes_nothing(graph, cli, tmp_path):
    graph.load(ROWS[:1])
    before = everything(graph)
    shown = cli("load", write_ratings(tmp_path / "r.csv", ROWS), "--dry-run").out
    assert "3 to add, 1 already there" in shown
    assert "service: service" in shown
    assert everything(graph) == before


def test_the_scale_is_inferred_printed_and_stored(graph, cli, tmp_path):
    outcome = cli("load", write_ratings(tmp_path / "r.csv", [("ann", "cafe", -10), ("bob", "cafe", 10)]))
    assert "-10..10 (inferred" in outcome.err
    assert graph.status().scale == "-10..10"


def test_a_file_on_another_scale_is_refused_or_converted(graph):
    graph.load(ROWS)
    tens, options = [("bob", "cafe", 10), ("cy", "cafe", 0)], ReadOptions(scale=Scale(0, 10))
    for given in (None, options):
        with pytest.raises(InputError, match="--rescale"):
            graph.load(tens, options=given)
    graph.load(tens, options=options, rescale=True)
    assert {("bob", "cafe", 5.0, None), ("cy", "cafe", 1.0, None)} <= set(stored_ratings(graph))


def test_aspects_are_stored_and_a_blank_replaces_nothing(graph, cypher):
    options = ReadOptions(aspects=("speed", "value"), scale=Scale(1, 5), aspect_scale=Scale(1, 5))
    row = {"user": "ann", "service": "cafe", "rating": 4}
    graph.load([row | {"speed": 2, "value": None}], options=options)
    assert cypher("MATCH ()-[r:RATED]->() RETURN properties(r) AS r") == [{"r": {"score": 4, "aspect_speed": 2}}]
    graph.load([row | {"speed": None, "value": 5}], options=options)
    assert cypher("MATCH ()-[r:RATED]->() RETURN r.aspect_speed AS speed, r.aspect_value AS value") == [
        {"speed": 2, "value": 5}
    ]


def test_service_details_and_volumes_go_on_the_nodes(graph, cypher, cli, tmp_path):
    (tmp_path / "s.csv").write_text("service,name,category,latency\ncafe,Café Nero,food,120\nnew,New,food,\n", "utf-8")
    (tmp_path / "v.csv").write_text("service,period,count\ncafe,2024-01,30\ncafe,2024-02,50\n")
    assert "Described 2 services" in cli("load", "--services", "s.csv", "--volumes", "v.csv").out
    [cafe] = cypher("MATCH (s:Service {id: 'cafe'}) RETURN s.name, s.category, s.qos_latency, s.volumeCounts")
    assert list(cafe.values()) == ["Café Nero", "food", 120, [30, 50]]
    assert graph.load(services=tmp_path / "s.csv", volumes=tmp_path / "v.csv").described == 0
