"""One measure of evidence for a ring, and what a run remembers of the one before."""

from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab.attacks import Ring
from repgraph.lab.replay import remembered, replay
from repgraph.lab.scenarios import SCENARIOS
from repgraph.lab.shuffling import shuffled
from repgraph.model.settings import DEFAULTS
from repgraph.scoring import score_ratings
from repgraph.values.previous import Previous
from tests.model.markets import case_against, honest, planted


@pytest.mark.parametrize("name", ["three-rings", "dense-fans", "shop-agency", "agency"])
def test_nothing_is_found_once_coordination_is_shuffled_away(name):
    ratings = shuffled(SCENARIOS[name].build(1).ratings)
    scores = score_ratings(ratings, overrides={"bursts": False, "credibility": False}).scores
    assert not scores.rings
    np.testing.assert_array_equal(next(s.values for s in scores.user_signals if s.name == "heard"), 1)


def test_a_group_with_two_or_three_outsiders_has_little_evidence():
    market, _ = planted(Ring(accounts=15, lift=0, bury=6, raters=(30, 60), days=None, cover=10))
    ratings, members = market.ratings, np.flatnonzero(market.attackers)
    outsider = (market.push[ratings.service] != 0) & ~market.fake
    place = np.cumsum(outsider) - np.append(0, np.cumsum(np.bincount(ratings.service, outsider)))[ratings.service]

    def evidence(outsiders):
        return case_against(ratings.where(~outsider | (place <= outsiders)), members, market.targets).evidence

    two, three, thirty = map(evidence, (2, 3, 30))
    assert two < three < DEFAULTS.surprise / 2
    assert thirty > 2 * DEFAULTS.surprise


def test_weight_falls_smoothly_with_the_evidence_and_a_flag_is_a_threshold_on_it():
    market, scored = planted(Ring(accounts=12, lift=5, days=60, cover=10, softness=0.3))
    evidence = scored.scores.rings[0].numbers["evidence"]
    heard, flagged = [], []
    for bar in evidence * np.array([0.9, 1.1, 1.3, 1.5, 1.8]):
        scores = score_ratings(market.ratings, overrides={"surprise": bar, "bursts": False}).scores
        heard.append(next(s.values for s in scores.user_signals if s.name == "heard")[market.attackers].mean())
        flagged.append(scores.flagged[market.attackers].any())
    assert flagged == [True, False, False, False, False]
    assert heard == sorted(heard)
    assert heard[1] < 0.3 < heard[-1] < 1


@pytest.mark.parametrize("fresh", [True, False], ids=["fresh", "remembering"])
def test_a_growing_log_drops_no_accusation_and_moves_no_untouched_service(fresh):
    steadiness = replay(SCENARIOS["demo"].build(5).ratings, fresh=fresh)
    assert steadiness.accusations > 500
    assert steadiness.dropped <= (0.02 if fresh else 0) * steadiness.accusations
    assert steadiness.jumps == 0


def test_a_replay_shows_a_method_that_flaps():
    assert replay(SCENARIOS["demo"].build(5).ratings, "hmrep").dropped > 0


def test_the_same_ratings_give_the_same_scores_however_often_they_are_scored():
    ratings = SCENARIOS["demo"].build(0).ratings
    scored = score_ratings(ratings)
    first, again = scored.scores, score_ratings(ratings, previous=remembered(scored)).scores
    np.testing.assert_array_equal(again.reputation, first.reputation)
    np.testing.assert_array_equal(again.credibility, first.credibility)


def test_a_remembered_ring_stays_on_less_evidence_and_ends_when_it_has_clearly_gone():
    market, scored = planted(Ring(accounts=12, lift=5, days=60, cover=10, softness=0.3))
    (ring,) = scored.scores.rings

    def run(times, previous):
        overrides = {"surprise": times * ring.numbers["evidence"]}
        return score_ratings(market.ratings, overrides=overrides, previous=previous).scores

    assert not run(1.5, None).rings
    np.testing.assert_array_equal(run(1.5, remembered(scored)).rings[0].members, ring.members)
    ended = run(4, remembered(scored))
    assert not ended.flagged.any()
    assert ended.ended_rings["r0"].startswith("Its evidence fell to")


def test_memory_keeps_nobody_whose_ratings_are_gone_or_cleared():
    market, scored = planted(Ring())
    previous, ratings = remembered(scored), market.ratings
    for changed, why in (
        (market.honest_ratings(), "Too few of its members have ratings"),
        (replace(ratings, vouched=market.fake), "An analyst has cleared"),
    ):
        scores = score_ratings(changed, previous=previous).scores
        assert not scores.flagged.any()
        assert scores.ended_rings["r0"].startswith(why)


def test_memory_alone_accuses_nobody():
    ratings = honest()[0].ratings
    busiest = np.sort(np.argsort(ratings.user_degree)[-30:])
    scores = score_ratings(ratings, previous=Previous(np.ones(ratings.n_users, dtype=bool), {"r0": busiest})).scores
    assert not scores.rings
    assert scores.flagged.mean() <= 0.001
