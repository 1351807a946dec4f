import numpy as np
import pytest
from click.testing import CliRunner

from repgraph import InputError, score_file
from repgraph.cli import repgraph
from tests.helpers import read_csv, write_ratings

ROWS = [(user, "cafe", score, f"2024-03-0{score}") for score, user in enumerate(["ann", "ben", "cy", "di", "ed"], 1)]


def scored(text, tmp_path):
    (tmp_path / "verdicts.csv").write_text(text)
    return score_file(ROWS, method="mean", verdicts=tmp_path / "verdicts.csv")


@pytest.mark.parametrize(
    ("lines", "mean"),
    [
        ("ann,fraud,", 3.5),
        ("ann,fraud,\nann,clear,", 3),
        ("ann,honest,\nann,fraud,", 3.5),
        ("ann,fraud,2024-05-02\nann,honest,2024-05-01", 3.5),
        ("ann,honest,\nann,fraud,2024-05-01", 3),
    ],
)
def test_the_latest_verdict_on_a_user_stands(lines, mean, tmp_path):
    result = scored(f"user,verdict,at\n{lines}\n", tmp_path)
    assert (result.services["reputation"][0], result.users["flagged"][0]) == (mean, mean != 3)


def test_an_honest_users_ratings_are_vouched_for(tmp_path):
    ratings = scored("user,verdict\nben,honest\n", tmp_path).scored.ratings
    assert ratings.user_ids[ratings.user[ratings.vouched]].tolist() == ["ben"]


def test_a_window_and_ids_that_the_ratings_lack(tmp_path):
    lines = ["zed,fraud,,,", ",fraud,cafe,2024-03-01,2024-03-02", ",fraud,bar,2024-03-01,2024-03-09"]
    result = scored("\n".join(["user,verdict,service,start,end", *lines]), tmp_path)
    assert result.services["reputation"][0] == 4
    assert not np.any(result.users["flagged"])
    assert "Left out the verdicts on 1 user that the ratings lack: 'zed'." in result.notes
    assert "Left out the verdicts on 1 service that the ratings lack: 'bar'." in result.notes


def test_a_bad_verdict_stops_the_run(tmp_path):
    with pytest.raises(InputError, match=r"verdicts\.csv, line 2: the verdict 'guilty'"):
        scored("user,verdict\nann,guilty\n", tmp_path)


def test_the_command(tmp_path):
    write_ratings(tmp_path / "ratings.csv", ROWS)
    (tmp_path / "verdicts.csv").write_text("user,verdict\nann,fraud\n")
    words = ["score-file", tmp_path / "ratings.csv", "--out", tmp_path, "--verdicts", tmp_path / "verdicts.csv"]
    assert CliRunner().invoke(repgraph, list(map(str, words))).exit_code == 0
    assert read_csv(tmp_path / "users.csv")[0]["reasons"] == "verdict-fraud"
