import json

import pytest

from repgraph import NotFoundError, Repgraph, UsageError
from repgraph.config import Config
from tests.helpers import small_market, wipe


class TestRankings:
    @pytest.fixture(scope="class")
    @classmethod
    def scored(cls, shared_graph):
        config = Config.parse('[attributes]\ncare = ["speed", "support"]')
        with Repgraph(wipe(shared_graph).home, config=config) as graph:
            graph.run(small_market().ratings, compute="numpy")
        return shared_graph

    def test_top_ranks_by_the_lower_end_of_the_interval(self, scored):
        lows = [line.reputation_low for line in scored.top(1000)]
        assert len(lows) == small_market().ratings.n_services
        assert lows == sorted(lows, reverse=True)

    def test_top_of_a_category(self, scored):
        everyone = scored.top(1000)
        category = everyone[0].category
        expected = [line.service for line in everyone if line.category == category]
        assert [line.service for line in scored.top(1000, category=category)] == expected
        with pytest.raises(NotFoundError, match=category):
            scored.top(category=category + "x")

    @pytest.mark.parametrize(
        ("by", "formula"),
        [
            ("speed", "s.reputation_speed"),
            ("care", "s.reputation_care"),
            ("speed=3,support=1", "0.75 * s.reputation_speed + 0.25 * s.reputation_support"),
        ],
    )
    def test_top_by_aspect_attribute_or_own_weights(self, scored, cypher, cli, by, formula):
        expected = cypher(f"MATCH (s:Service) RETURN s.id AS id ORDER BY {formula} DESC LIMIT 10")
        ranked = json.loads(cli("top", "--by", by, "--format", "json").out)
        assert [line["service"] for line in ranked] == [row["id"] for row in expected]

    def test_an_unknown_aspect_lists_the_known_ones(self, scored):
        with pytest.raises(UsageError, match="speed, support, care"):
            scored.top(by="price")

    def test_select_keeps_to_the_floor_or_says_that_it_cannot(self, scored, cli):
        chosen = json.loads(cli("select", "--min-reputation", 2, "--format", "json").out)["chosen"]
        assert sorted(each["category"] for each in chosen) == sorted({line.category for line in scored.top(1000)})
        assert min(each["reputation"] for each in chosen) >= 2
        assert "Utility" in cli("select").out
        assert "reputation" in cli("select", "--min-reputation", 5, expect=1).err


def test_status_tells_a_monitor_how_stale_the_scores_are(graph, cli):
    graph.load([("ann", "cafe", 4)])
    assert graph.status().stale
    cli("status", "--max-age", 3600, expect=1)
    graph.score("mean")
    assert not json.loads(cli("status", "--max-age", 3600, "--format", "json").out)["stale"]
    graph.load([("bob", "cafe", 2)])
    status = graph.status()
    assert (status.stale, status.ratings_since_run, status.users, status.ratings) == (True, 1, 2, 2)
    cli("status", "--max-age", 0, expect=1)


def test_a_look_up_in_the_wrong_folder_starts_no_server(tmp_path):
    with Repgraph(tmp_path / "typo") as graph, pytest.raises(NotFoundError, match="no store"):
        graph.top()
    assert not (tmp_path / "typo").exists()
