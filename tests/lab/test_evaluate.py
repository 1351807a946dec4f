from dataclasses import replace

import numpy as np
import pytest

from repgraph.errors import InputError, UsageError
from repgraph.lab.adversary import Goal, Search, adversary
from repgraph.lab.attacks import Ring
from repgraph.lab.evaluate import against_truth, compare
from repgraph.lab.labels import read_labels
from repgraph.lab.scenarios import SCENARIOS
from repgraph.lab.tournament import tournament
from repgraph.scoring import score_ratings
from repgraph.values.ratings import Ratings, Scale
from repgraph.values.scores import Ring as FoundRing

MARKET = SCENARIOS["fast-ring"].build(seed=4)
FEW = Ratings.of(["1", "007", "7", "x"], "aaaa", [1, 2, 3, 4], scale=Scale(1, 5))


def test_the_plain_mean_keeps_all_the_damage_and_finds_nobody():
    (row,) = compare(MARKET.ratings, ["mean"], MARKET)
    assert (row.damage_left, row.auc, row.recall, row.ring_f1) == pytest.approx((1, 0.5, 0, 0))
    assert row.mae == pytest.approx(np.abs(MARKET.ratings.service_means() - MARKET.quality).mean())
    assert row.precision is None


def test_a_method_that_knew_the_truth_would_be_perfect():
    honest, attacked = score_ratings(MARKET.honest_ratings(), "mean"), score_ratings(MARKET.ratings, "mean")
    scores = replace(
        honest.scores,
        credibility=1.0 - MARKET.attackers,
        flagged=MARKET.attackers,
        rings=[FoundRing(np.flatnonzero(MARKET.attackers), [], "known", "Known.")],
        interval=(MARKET.quality, MARKET.quality),
    )
    row = against_truth(replace(attacked, scores=scores), MARKET, honest)
    assert (row.auc, row.precision, row.recall, row.ring_f1, row.coverage) == (1, 1, 1, 1, 1)
    assert (row.damage_left, row.honest_accused, row.backlash) == (0, 0, 0)


def test_declining_to_score_gains_nothing():
    honest, attacked = score_ratings(MARKET.honest_ratings(), "mean"), score_ratings(MARKET.ratings, "mean")
    silent = replace(attacked.scores, reputation=np.full(MARKET.ratings.n_services, np.nan))
    assert against_truth(replace(attacked, scores=silent), MARKET, honest).damage_left == pytest.approx(1)


def test_a_method_that_cannot_run_says_why():
    timeless = replace(MARKET.ratings, time=np.full(len(MARKET.ratings), np.nan))
    failed, fine = compare(timeless, ["dsw", "mean"], replace(MARKET, ratings=timeless))
    assert "--time-column" in failed.note
    assert failed.mae is None
    assert fine.mae > 0


def test_unknown_methods_and_foreign_truth_are_refused():
    with pytest.raises(UsageError, match="no method"):
        compare(MARKET.ratings, ["mean", "nope"], MARKET)
    with pytest.raises(InputError, match="other users"):
        compare(FEW, ["mean"], MARKET)


@pytest.mark.parametrize(
    ("text", "fraud"),
    [
        ("007,-1\n7,+1\n1,+1\n", "-1"),
        ("1,1\n007,0\n7,1\nstranger,0\n", "0"),
        ("007\t1\n7\t0\n1\t0\n", "+1"),
        ("007,spam\n7,ok\n1,ok\n", "spam"),
        ("id,verdict\n007,Spam\n7,ok\n1,OK\nx,\n", "spam"),
        ("007,1,\n7,0,\n1,0,\n", "1"),
        ("x,n/a\n007,1\n7,0\n1,0\n", "1"),
        ("label,user\nyes,007\nno,7\nno,1\n", "yes"),
        ("note,label,user\n,1,007\n,0,7\n,0,1\n", "1"),
    ],
)
def test_labels_are_read_with_or_without_a_header(tmp_path, text, fraud):
    (tmp_path / "labels.txt").write_text(text)
    labels = read_labels(tmp_path / "labels.txt", FEW, fraud)
    assert list(FEW.user_ids[labels.fraud]) == ["007"]
    assert list(FEW.user_ids[labels.known]) == ["007", "1", "7"]


@pytest.mark.parametrize(
    ("text", "fraud", "error", "message"),
    [
        ("007,1\n7,0\n", None, UsageError, "'0', '1'; say which one means fraud"),
        ("007,1\n7,0\n", "-1", UsageError, "--fraud-label"),
        ("007,1\n7,0\n1,2\n", "1", InputError, "must hold two labels"),
        ("x,unsure\n007,1\np,1\n7,0\n1,0\n", "1", InputError, "'unsure' on line 1"),
        ("007,1\n7,0\n7,1\n", "1", InputError, "line 3: user '7'"),
        ("user,label\nx,spam\np,ok,why\n7,ok\n", "spam", InputError, "line 3: expected 2 fields"),
        ("p,1\nq,0\n", "1", InputError, "none of the users"),
    ],
)
def test_doubtful_labels_are_refused(tmp_path, text, fraud, error, message):
    (tmp_path / "labels.csv").write_text(text)
    with pytest.raises(error, match=message):
        read_labels(tmp_path / "labels.csv", FEW, fraud)


def test_the_tournament_agrees_with_evaluating_each_scenario():
    (bout,) = tournament(["hits"], ["fast-ring"], seeds=[4, 5])
    rows = [compare(each.ratings, ["hits"], each)[0] for each in (MARKET, SCENARIOS["fast-ring"].build(5))]
    assert bout.damage_left == pytest.approx(np.mean([row.damage_left for row in rows]), rel=1e-3)
    assert bout.auc == pytest.approx(np.mean([row.auc for row in rows]))


def test_only_a_decline_has_a_change_to_hear():
    heard = [bout.change_heard for bout in tournament(["mean"], ["decline", "critics"])]
    assert heard == [pytest.approx(1), None]


def test_a_scenario_too_large_for_real_ratings_says_so():
    (bout,) = tournament(["mean"], ["farm"], real=FEW)
    assert "200 more rated services" in bout.note


def test_the_adversary_is_repeatable_and_its_strategy_can_be_pasted():
    first, again = (adversary("mean", 1, Search(budget=6, checks=1), [Goal((10,), (4,))]) for _ in range(2))
    assert first == again
    assert first[0].shift == pytest.approx(first[0].mean_shift)
    assert first[0].damage_per_account == pytest.approx(first[0].shift * 4 / 10)
    ring = eval(first[0].strategy, {"Ring": Ring})
    assert (ring.accounts, ring.lift + ring.bury) == (10, 4)


def test_searching_beats_the_blunt_attack():
    # `window` forgets old ratings, so a short campaign long ago achieves nothing.
    blunt, searched = (adversary("window", 0, Search(budget, checks=2), [Goal((30,), (6,))])[0] for budget in (1, 25))
    assert searched.damage_per_account > 2 * blunt.damage_per_account
