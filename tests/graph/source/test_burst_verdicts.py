import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from repgraph import InputError, NotFoundError, UsageError, score_file
from repgraph.lab.attacks import Bomb
from repgraph.lab.planting import plant
from tests.helpers import as_rows, everything, small_market, wipe, write_ratings

NUMPY = {"compute": "numpy"}


@cache
def bombed():
    market = plant(small_market().honest_ratings(), Bomb(accounts=30), seed=1)
    return market.ratings, market.ratings.service_ids[market.targets[0]]


@pytest.fixture
def burst(graph):
    ratings, service = bombed()
    graph.run(ratings, **NUMPY)
    return graph.service(service).bursts[0]


def test_a_verdict_outlasts_its_burst_and_can_be_undone(graph, burst, cypher):
    before = graph.service(burst.service)
    graph.verdict_on_burst(burst.id, "honest", why="a real outage", by="kim")
    assert graph.status().stale
    graph.score(**NUMPY)
    honest = graph.service(burst.service)
    assert not honest.bursts
    assert honest.reputation < before.reputation - 0.5
    assert (honest.steps[0].cause, honest.steps[0].finding, honest.steps[0].shift) == ("burst-honest", burst.id, 0)

    graph.verdict_on_burst(burst.id, "fraud")
    for method in ("mean", "robust"):
        graph.score(method, **NUMPY)
        fraud = graph.service(burst.service)
        assert fraud.reputation == pytest.approx(before.reputation, abs=0.2)
        assert f"burst {burst.id} do not count" in fraud.steps[0].sentence
        assert fraud.steps[-1].after == pytest.approx(fraud.reputation)
        assert not cypher("MATCH (u:User {flagged: true})-[:RATED]->({id: $id}) RETURN u.id", id=burst.service)
    assert not graph.verdicts()

    graph.verdict_on_burst(burst.id, "clear")
    graph.score(**NUMPY)
    after = graph.service(burst.service)
    assert (after.reputation, after.bursts) == (before.reputation, before.bursts)
    assert [each.verdict for each in after.verdicts] == ["honest", "fraud", "clear"]
    first = after.verdicts[0]
    assert (first.start, first.end, first.by, first.why) == (burst.start, burst.end, "kim", "a real outage")


def test_backups_and_files_carry_it(graph, burst, tmp_path):
    graph.verdict_on_burst(burst.id, "fraud", why="=bomb")
    graph.verdict_on_user(bombed()[0].user_ids[0], "honest")
    history = graph.all_verdicts()
    assert graph.export_verdicts(tmp_path / "verdicts.csv") == graph.backup(tmp_path / "backup").verdicts == 2

    assert wipe(graph).restore(tmp_path / "backup").verdicts == 2
    assert graph.all_verdicts() == history
    assert graph.import_verdicts(tmp_path / "verdicts.csv") == (0, 2)

    wipe(graph).load(bombed()[0])
    assert graph.import_verdicts(tmp_path / "verdicts.csv") == (2, 0)
    assert graph.all_verdicts() == history


def test_a_file_of_verdicts_gives_the_scores_that_the_graph_does(graph, cypher, tmp_path):
    ratings, service = bombed()
    file = write_ratings(tmp_path / "ratings.csv", as_rows(ratings))
    graph.run(file, **NUMPY)
    graph.verdict_on_burst(graph.service(service).bursts[0].id, "fraud")
    raters = np.flatnonzero(ratings.user_degree)[::2]
    level = ratings.user_sums(ratings.service_means()[ratings.service])[raters] / ratings.user_degree[raters]
    told = np.where(level < np.quantile(level, 0.3), "fraud", "honest")
    given = zip(ratings.user_ids[raters], told.tolist(), strict=True)
    graph.import_verdicts([{"user": user, "verdict": verdict} for user, verdict in given])
    graph.export_verdicts(tmp_path / "verdicts.csv")

    run, filed = graph.score(fresh=True, **NUMPY), score_file(file, verdicts=tmp_path / "verdicts.csv")
    assert run.notes[-2].startswith("Learned from verdicts")
    assert run.notes[-2:] == filed.notes[-2:]
    for label, name, table in (("User", "credibility", filed.users), ("Service", "reputation", filed.services)):
        published = cypher(f"MATCH (n:{label}) RETURN coalesce(n.{name}, NaN) AS value ORDER BY n.id")
        assert [row["value"] for row in published] == pytest.approx(table[name], abs=1e-12, nan_ok=True)
    assert "learned" in [signal.name for signal in graph.user(ratings.user_ids[raters[0]]).signals]
    graph.score(settings={"learn": False}, **NUMPY)
    assert not cypher("MATCH (u:User) WHERE u.learned IS NOT NULL RETURN u.id")


def test_a_window_without_a_date_of_its_own_is_imported_once_and_all_or_none(graph, burst):
    row = {"service": burst.service, "start": burst.start, "end": burst.end, "verdict": "fraud"}
    before = everything(graph)
    with pytest.raises(InputError, match="the graph has no service 'nowhere'"):
        graph.import_verdicts([row, row | {"service": "nowhere"}])
    assert everything(graph) == before
    assert [graph.import_verdicts([row]) for _ in range(2)] == [(1, 0), (0, 1)]
    graph.score(**NUMPY)
    assert "window of a burst do not count" in graph.service(burst.service).steps[0].sentence


def test_a_burst_without_times_has_no_window(graph):
    ratings, service = bombed()
    graph.run(replace(ratings, time=np.full(len(ratings), np.nan)), **NUMPY)
    with pytest.raises(UsageError, match="have no times"):
        graph.verdict_on_burst(graph.service(service).bursts[0].id, "fraud")


def test_the_commands(graph, burst, cli):
    with pytest.raises(NotFoundError, match=f"did you mean '{burst.id}'"):
        graph.verdict_on_burst(burst.id[:-1], "fraud")
    assert f"ratings of service {burst.service}" in cli("verdict", "burst", burst.id, "fraud", "--why", "bomb").out
    (listed,) = json.loads(cli("verdict", "list", "--format", "json").out)
    assert (listed["user"], listed["burst"], listed["service"]) == (None, burst.id, burst.service)
    assert cli("verdict", "export").out.splitlines()[0] == "user,verdict,by,at,why,ring,burst,service,start,end"
    assert "bomb" in cli("service", burst.service).out.partition("Verdicts on bursts")[2]
