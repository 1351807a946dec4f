from dataclasses import replace

import numpy as np
import pytest

from repgraph import NotFoundError, score_ratings
from repgraph.scoring.registry import METHODS
from tests.helpers import as_rows, read_csv, small_market, wipe

NUMPY = {"compute": "numpy"}


@pytest.fixture
def ring(graph):
    graph.run(small_market().ratings, **NUMPY)
    return graph.ring(graph.rings()[0].id)


class TestUnderEveryMethod:
    @pytest.fixture(scope="class")
    @classmethod
    def judged(cls, shared_graph):
        """Half of the planted ring are frauds, and the other half are cleared."""
        market = small_market()
        members = market.ratings.user_ids[market.attackers].tolist()
        wipe(shared_graph).load(market.ratings)
        verdicts = [{"user": user, "verdict": ("fraud", "honest")[n % 2]} for n, user in enumerate(members)]
        shared_graph.import_verdicts(verdicts)
        return members[::2], members[1::2]

    @pytest.mark.parametrize("method", METHODS)
    def test_frauds_count_for_nothing_and_the_cleared_are_not_flagged(self, shared_graph, cypher, judged, method):
        frauds, cleared = judged
        shared_graph.score(method, compute="cypher" if method == "hits" else "numpy")
        flagged = {row["id"] for row in cypher("MATCH (u:User {flagged: true}) RETURN u.id AS id")}
        assert flagged >= set(frauds)
        assert flagged.isdisjoint(cleared)

        ratings = small_market().ratings
        rest = ratings.take(~np.isin(ratings.user_ids, frauds)[ratings.user])
        vouched = np.isin(rest.user_ids, cleared)[rest.user]
        expected = score_ratings(replace(rest, vouched=vouched), method).scores.reputation
        published = cypher("MATCH (s:Service) RETURN coalesce(s.reputation, NaN) AS value ORDER BY s.id")
        assert [row["value"] for row in published] == pytest.approx(expected, abs=1e-9, nan_ok=True)


def test_a_verdict_keeps_who_when_why_and_its_history(graph, ring):
    user = ring.members[0].user
    graph.verdict_on_user(user, "fraud", why="same card", by="kim")
    graph.verdict_on_user(user, "honest", why="appeal upheld", by="lee")
    graph.run(small_market().ratings, **NUMPY)
    found = graph.user(user)
    assert [(each.verdict, each.by, each.why) for each in found.verdicts] == [
        ("fraud", "kim", "same card"),
        ("honest", "lee", "appeal upheld"),
    ]
    assert found.verdicts[0].at < found.verdicts[1].at
    assert (found.verdict, found.flagged, found.ring) == ("honest", False, None)

    graph.verdict_on_user(user, "clear")
    graph.score(**NUMPY)
    assert (graph.user(user).verdict, graph.user(user).ring) == (None, ring.id)


def test_a_rings_verdict_reaches_its_members_of_that_moment(graph, ring):
    members = [member.user for member in ring.members]
    graph.verdict_on_ring(ring.id, "fraud")
    graph.load([("latecomer", *row[1:]) for row in as_rows(small_market().ratings) if row[0] == members[0]])
    graph.score(**NUMPY)
    assert sorted(verdict.user for verdict in graph.verdicts()) == members
    assert graph.user("latecomer").verdict is None
    assert graph.user(members[0]).credibility == 0
    assert graph.service(ring.targets[0].service).steps[0].cause == "verdicts"
    assert len(graph.verdict_on_ring(ring.id, "clear")) == len(members)


def test_new_evidence_can_flag_someone_who_was_cleared(graph):
    market = small_market()
    members = market.ratings.user_ids[market.attackers]
    rows = as_rows(market.ratings)
    graph.load([*(row for row in rows if row[0] != members[0]), (members[0], "elsewhere", 3.0, rows[0][3])])
    graph.verdict_on_user(members[0], "honest")
    graph.run(rows, **NUMPY)
    assert graph.user(members[0]).flagged


def test_verdicts_survive_export_and_import(graph, ring, cli, tmp_path):
    cli("verdict", "ring", ring.id, "fraud", "--why", '=HYPERLINK("x"), and\nmore', "--by", "kim")
    cli("verdict", "user", ring.members[0].user, "honest")
    cli("verdict", "export", "--out", "verdicts.csv")
    assert read_csv(tmp_path / "verdicts.csv")[0]["why"].startswith("'=")
    history = graph.verdicts()
    assert "Recorded 0 verdicts" in cli("verdict", "import", "verdicts.csv").out

    wipe(graph).load(small_market().ratings)
    cli("verdict", "import", "verdicts.csv")
    assert graph.verdicts() == history


def test_an_import_with_an_unknown_user_records_nothing(graph, cli, tmp_path):
    graph.load([("ann", "cafe", 4)])
    (tmp_path / "v.csv").write_text("user,verdict\nann,fraud\nnobody,fraud\n")
    assert "line 3" in cli("verdict", "import", "v.csv", expect=1).err
    assert graph.verdicts() == []
    with pytest.raises(NotFoundError, match="did you mean 'ann'"):
        graph.verdict_on_user("anna", "fraud")
