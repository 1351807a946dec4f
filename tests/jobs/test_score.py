"""Scoring the graph gives what scoring the file gives, wherever the steps run."""

import math
from dataclasses import replace

import pytest

from repgraph import Ratings, Scale, score_file
from repgraph.scoring.registry import METHODS
from tests.helpers import as_rows, read_csv, small_market, wipe

IN_CYPHER = [name for name, method in METHODS.items() if method.iterates_in_cypher or method.compares_in_cypher]


def assert_same_files(one, other):
    for name in ("users.csv", "services.csv"):
        for ours, theirs in zip(read_csv(one / name), read_csv(other / name), strict=True):
            for column, cell in ours.items():
                same = cell == theirs[column] or math.isclose(float(cell), float(theirs[column]), abs_tol=1e-9)
                assert same, (name, column, ours, theirs)


def assert_like_the_file(graph, ratings, method, compute, folder):
    run = graph.score(method, compute=compute)
    graph.export(folder / "graph")
    from_file = score_file(ratings, method=method, out=folder / "file")
    assert_same_files(folder / "file", folder / "graph")
    assert run.compute == compute
    return from_file.scored.scores


class TestOnAMarketplace:
    @pytest.fixture(scope="class")
    @classmethod
    def loaded(cls, shared_graph):
        wipe(shared_graph).load(small_market().ratings)
        return shared_graph

    @pytest.fixture(autouse=True)
    def _no_earlier_rings(self, cypher):
        cypher("MATCH (ring:Ring) DETACH DELETE ring")  # else a ring would inherit its id

    @pytest.mark.parametrize("method", METHODS)
    def test_every_method_equals_the_file(self, loaded, method, tmp_path):
        assert_like_the_file(loaded, small_market().ratings, method, "numpy", tmp_path)

    @pytest.mark.parametrize("method", IN_CYPHER)
    def test_cypher_equals_the_file(self, loaded, method, tmp_path, cypher):
        ratings = small_market().ratings
        edges = assert_like_the_file(loaded, ratings, method, "cypher", tmp_path).similarities
        pairs = zip(ratings.user_ids[edges.first], ratings.user_ids[edges.second], strict=True)
        stored = cypher("MATCH (a)-[e:SIMILAR_TO]->(b) RETURN a.id AS a, b.id AS b, e.similarity AS value")
        assert {(row["a"], row["b"]): row["value"] for row in stored} == pytest.approx(
            dict(zip(pairs, edges.similarity, strict=True)), abs=1e-9
        )
        assert bool(stored) == METHODS[method].compares_in_cypher

    def test_auto_leaves_cypher_above_the_limit_but_still_compares_there(self, loaded):
        assert loaded.score("gr").compute == "cypher"
        run = loaded.score(settings={"cypher_limit": 100})
        assert (run.method, run.compute, run.similarity_compute) == ("robust", "numpy", "cypher")

    def test_a_default_run_adds_second_opinions(self, loaded, cypher):
        loaded.score(compute="numpy")
        hits, igr = (score_file(small_market().ratings, method=name) for name in ("hits", "igr"))
        users = cypher("MATCH (u:User) RETURN u.hitsCredibility AS hits, u.igrReputation AS igr ORDER BY u.id")
        services = cypher("MATCH (s:Service) RETURN s.hitsReputation AS hits ORDER BY s.id")
        assert [row["hits"] for row in users] == pytest.approx(hits.users["credibility"])
        assert [row["igr"] for row in users] == pytest.approx(igr.users["raw"])
        assert [row["hits"] for row in services] == pytest.approx(hits.services["reputation"])

    def test_a_run_that_did_not_converge_says_so(self, loaded, cli):
        assert "did not converge" in cli("score", "--method", "hits", "--set", "max_iterations=1").out
        assert not loaded.status().run.converged


@pytest.mark.parametrize("method", ["hits", "igr"])
def test_cypher_counts_only_the_latest_rating_also_on_a_negative_scale(graph, method, tmp_path):
    rows = [(user, service, 5 * score - 15, at) for user, service, score, at in as_rows(small_market().ratings)[:600]]
    rows += [(user, service, -score, at - 60) for user, service, score, at in rows[::7]]
    ratings = Ratings.of(*zip(*rows, strict=True), scale=Scale(-10, 10))
    graph.load(ratings)
    assert_like_the_file(graph, ratings, method, "cypher", tmp_path)


def test_a_method_that_needs_times_says_so(graph, cli):
    ratings = small_market().ratings
    graph.load(replace(ratings, time=ratings.time * math.nan))
    assert "time" in cli("score", "--method", "dsw", expect=1).err


def test_an_empty_graph_says_what_to_do(graph, cli):
    assert "repgraph load" in cli("score", expect=1).err
    assert "repgraph score" in cli("top", expect=1).err
