"""What the flags mean once the ratings are in a graph."""

import pytest

from tests.ingest.samples import delimited, members

HEADER = ("user", "item", "rating", "status")
STORED = "MATCH (u:User)-[r:RATED]->(:Service {id: 'kettle'}) RETURN u.id AS user, r.score AS score"


@pytest.mark.usefixtures("graph")
def test_a_shops_export_is_loaded_again_longer_and_moderated(cli, cypher, tmp_path):
    def load(visits, *more):
        rows = [*((*row, "ok") for row in members()), *(("0", "kettle", score, status) for score, status in visits)]
        (tmp_path / "shop.csv").write_text(delimited(rows, HEADER))
        return cli("load", "shop.csv", "--anonymous", "0", "--where", "status=ok", *more).out

    assert "22 added, 0 already there, 1 rejected" in load([(5, "ok"), (5, "ok"), (1, "spam")])
    assert "1 added, 22 already there" in load([(2, "ok"), (5, "ok"), (1, "spam"), (5, "ok")])
    assert sorted(row["score"] for row in cypher(STORED)) == [2, 5, 5]
    load([(2, "ok"), (5, "spam"), (5, "ok")], "--sync")
    assert sorted(row["score"] for row in cypher(STORED)) == [2, 5]
    assert list(tmp_path.glob("rejects*")) == []
