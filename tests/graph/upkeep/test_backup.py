import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st

from repgraph import InputError, ReadOptions, Scale
from repgraph.graph.load import bolt
from repgraph.graph.upkeep import archive
from repgraph.support.tables import revive
from tests.helpers import everything, read_csv, small_market, stored_ratings, wipe, write_ratings
from tests.released.listing import RELEASE

AWKWARD = ["007", "7", "1e5", "NA", "null", "12345678901234567890", "-1", "=1+1", "'=1", "@me", "a,b", 'say "x"']
AWKWARD += ["'}) DETACH DELETE n //", "$id", "</script><b>", "[red]x", "naïve", "rene\u0301", "日本", "🙂", "a\\b"]
ids = st.sampled_from(AWKWARD) | st.text(st.characters(categories="LMNPS"), min_size=1, max_size=8)


def fill(graph):
    """A little of every kind of source data."""
    graph.block("troll", days=36500, why="threats", by="kim")
    rows = [
        {"user": "007", "service": "cafe", "rating": 4, "time": "2024-05-01T10:00:00.5Z", "speed": 3, "ip": "a"},
        {"user": "007", "service": "cafe", "rating": 5, "time": "2024-06-01T10:00:00Z", "speed": None, "ip": None},
        {"user": "zoë", "service": "cafe", "rating": 2, "time": None, "speed": 1, "ip": "b"},
        {"user": "shill", "service": "cafe", "rating": 5, "time": None, "speed": 5, "ip": "b"},
        {"user": "troll", "service": "cafe", "rating": 1, "time": None, "speed": 1, "ip": "c"},
    ]
    graph.load(
        rows,
        options=ReadOptions(scale=Scale(1, 5), aspects=("speed",), aspect_scale=Scale(1, 5), address_column="ip"),
        services=[{"service": "cafe", "name": "Café", "category": "food", "latency": 120}],
        volumes=[{"service": "cafe", "period": "2024-05", "count": 30}],
    )
    graph.verdict_on_user("shill", "fraud", why="paid", by="kim")
    graph.verdict_on_user("zoë", "honest", by="lee")


@pytest.fixture
def backup(graph, tmp_path):
    fill(graph)
    graph.backup(tmp_path / "all.repgraph")
    return tmp_path / "all.repgraph"


def test_restore_brings_back_all_source_data(graph, backup, cli):
    before = everything(graph)
    wipe(graph)
    assert "5 ratings, 1 described service, 2 verdicts and 1 block" in cli("restore", backup).out
    assert everything(graph) == before
    assert graph.check_block("troll").blocked
    assert (graph.status().scale, graph.status().aspects) == ("1..5", ["speed"])


def test_restore_refuses_a_graph_that_is_not_empty(graph, backup):
    with pytest.raises(InputError, match="not empty"):
        graph.restore(backup)


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-200], lambda data: data[:99] + b"?" + data[100:], lambda _: b""]
)
def test_restore_refuses_a_damaged_file(graph, tmp_path, damage):
    (tmp_path / "damaged").write_bytes(damage((RELEASE / "backup.repgraph").read_bytes()))
    with pytest.raises(InputError, match="damaged"):
        graph.restore(tmp_path / "damaged")
    assert everything(graph) == []


def test_restore_refuses_a_newer_format(graph, backup, monkeypatch):
    monkeypatch.setattr(archive, "VERSION", 0)
    with pytest.raises(InputError, match="upgrade repgraph"):
        wipe(graph).restore(backup)


def test_a_restore_that_broke_off_is_finished_by_running_it_again(graph, tmp_path, monkeypatch):
    graph.load(small_market().ratings)
    graph.backup(tmp_path / "all")
    before = everything(graph)
    add_ratings = bolt.add_ratings

    def half(database, ratings, blocked):
        add_ratings(database, ratings.take(slice(1000)), blocked[:1000])
        raise KeyboardInterrupt

    monkeypatch.setattr(bolt, "add_ratings", half)
    with pytest.raises(KeyboardInterrupt):
        wipe(graph).restore(tmp_path / "all")
    monkeypatch.undo()
    assert graph.status().unfinished_loads
    graph.restore(tmp_path / "all")
    assert everything(graph) == before
    assert not graph.status().unfinished_loads


@settings(max_examples=12, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.dictionaries(st.tuples(ids, ids), st.integers(1, 5), min_size=1, max_size=12))
@example({(name, name): 3 for name in AWKWARD})
def test_awkward_ids_survive_file_graph_export_backup_and_restore(graph, tmp_path, scores):
    rows = sorted(((*pair, float(score), None) for pair, score in scores.items()), key=repr)
    file = write_ratings(tmp_path / "r.csv", [row[:3] for row in rows])
    wipe(graph).run(file, options=ReadOptions(scale=Scale(1, 5)), method="mean")
    assert stored_ratings(graph) == rows
    graph.export(tmp_path)
    for place, kind in enumerate(("user", "service")):
        assert {revive(row[kind]) for row in read_csv(tmp_path / f"{kind}s.csv")} == {row[place] for row in rows}
    graph.backup(tmp_path / "all")
    wipe(graph).restore(tmp_path / "all")
    assert stored_ratings(graph) == rows
