"""Ratings in which every score is the same."""

import numpy as np
import pytest

import repgraph


def likes(score):
    counts = {"a": 1, "b": 200, "c": 5}
    return [(f"u{user}", service, score) for service, count in counts.items() for user in range(count)]


@pytest.mark.parametrize("score", [1, 5, "like"])
def test_the_most_liked_is_never_below_another(score):
    result = repgraph.score_file(likes(score))
    assert np.ptp(result.services["reputation"]) == 0
    assert result.services["reputationLow"][1] == result.services["reputationLow"].max()
    assert sum("cannot rank" in note for note in result.notes) == 1


def test_a_graph_of_likes_says_that_it_cannot_rank(graph):
    graph.load(likes(1))
    assert any("cannot rank" in note for note in graph.score().notes)
    assert {row.reputation for row in graph.top(3)} == {1}
