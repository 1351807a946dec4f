"""Shops and restaurants: nearly every rating is at the top, and most people rate once."""

from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab import metrics
from repgraph.lab.attacks import Bomb
from repgraph.lab.look_alikes import Complainers
from repgraph.lab.marketplace import CONTENT, RESTAURANTS, SHOP
from repgraph.lab.scenarios import ATTACKS, SCENARIOS
from repgraph.scoring import score_ratings
from tests.model.markets import honest, judged, planted


@pytest.mark.parametrize(
    ("name", "allowed"), [("bought-praise", 0.1), ("slow-praise", 0.3), ("launch-praise", 0.1), ("rival", 0.1)]
)
def test_a_few_bought_reviews_are_discounted(name, allowed):
    result = judged(*ATTACKS[name].plans, shape=RESTAURANTS)
    assert result.damage_left <= allowed
    assert result.auc >= 0.9
    assert result.honest_accused <= 0.001


def test_praise_at_a_launch_is_held_back_and_accuses_nobody():
    market, scored = planted(*ATTACKS["launch-praise"].plans, shape=RESTAURANTS)
    assert {burst.service for burst in scored.scores.bursts} >= set(market.targets)
    assert not scored.scores.flagged.any()


def test_a_surplus_loses_weight_bit_by_bit_as_it_grows():
    market, _ = planted(Bomb(accounts=40, direction="up", raters=(40, 80), days=None), shape=RESTAURANTS)

    def heard(accounts):
        present = ~market.fake | (np.cumsum(market.fake) <= accounts)
        signals = score_ratings(market.ratings.where(present), overrides={"rings": False}).scores.user_signals
        return next(s.values for s in signals if s.name == "heard")[market.ratings.user[market.fake & present]].mean()

    shares = np.array([heard(accounts) for accounts in (*range(4, 20), 40)])
    assert shares[0] == 1
    assert shares[-1] < 0.3
    assert np.diff(shares).min() > -0.7


def test_complainers_are_not_accused_and_are_heard():
    market, scored = planted(Complainers(), shape=CONTENT)
    before = honest(CONTENT)[1]
    assert not scored.scores.flagged.any()
    assert not scored.scores.bursts
    unshrunk = [score_ratings(each.ratings, overrides={"prior": False}).scores for each in (before, scored)]
    assert (unshrunk[0].reputation - unshrunk[1].reputation).sum() >= 0.9 * (before.means - scored.means).sum()
    assert np.median(scored.scores.credibility[market.look_alikes]) > 0.5


@pytest.mark.parametrize("name", ["demo", "complainers", "slow-praise", "launch-agency", "ongoing-bomb", "hijacked"])
def test_a_mirrored_file_gives_the_mirrored_result(name):
    ratings = SCENARIOS[name].build(2).ratings
    ends = ratings.scale.low + ratings.scale.high
    aspects = {aspect: ends - column for aspect, column in ratings.aspects.items()}
    usual = score_ratings(ratings).scores
    mirrored = score_ratings(replace(ratings, score=ends - ratings.score, aspects=aspects)).scores
    np.testing.assert_allclose(ends - mirrored.reputation, usual.reputation, rtol=0, atol=1e-6)
    np.testing.assert_allclose(mirrored.credibility, usual.credibility, rtol=0, atol=1e-6)
    np.testing.assert_array_equal(mirrored.flagged, usual.flagged)


@pytest.mark.parametrize("shape", [RESTAURANTS, SHOP], ids=["restaurants", "shop"])
def test_an_honest_market_is_left_alone_and_its_intervals_hold(shape):
    market, scored = honest(shape)
    assert not scored.scores.flagged.any()
    assert sum(len(burst.raters) for burst in scored.scores.bursts) <= 0.002 * len(market.ratings)
    assert 0.85 <= metrics.coverage(*scored.scores.interval, market.quality) <= 0.95


def test_a_setting_with_no_use_is_accepted_and_says_so():
    ratings = honest(CONTENT)[0].ratings
    scores = score_ratings(ratings, overrides={"strong_contrast": 2}).scores
    assert [note for note in scores.notes if "strong_contrast has no effect" in note]
    np.testing.assert_array_equal(scores.reputation, honest(CONTENT)[1].scores.reputation)
    assert not honest(CONTENT)[1].scores.notes
