"""The example platform does what it says."""

import re

import pytest

from examples import marketplace
from tests.helpers import stored_ratings


@pytest.fixture
def platform(graph, neo4j_server):
    with marketplace.connected(neo4j_server) as (own_graph, website):
        yield own_graph, website


def test_bought_ratings_move_the_plain_mean_and_hardly_the_reputation(platform, capsys):
    graph, website = platform
    marketplace.play(graph, website)
    printed = capsys.readouterr().out
    before, after = ([*map(float, found)] for found in re.findall(r"(\S+) stars \(plain mean (\S+), (\d+)", printed))
    assert after[2] == before[2] + 20
    assert after[1] - before[1] > 0.7
    assert abs(after[0] - before[0]) < 0.25
    assert after[0] == pytest.approx(graph.service("greasy-spoon").reputation, abs=0.05)
    assert "new-bistro: no score yet" in printed
    assert f"Ring {graph.user('bought-0').ring}: " in printed


def test_a_retried_rating_is_stored_once_and_has_no_score_until_a_run(platform):
    graph, website = platform
    for _ in range(2):
        website.rate("ann", "cafe", 4, marketplace.OPENED)
    assert stored_ratings(graph) == [("ann", "cafe", 4, marketplace.OPENED.timestamp())]
    assert website.badge("cafe") == "cafe: no score yet"
