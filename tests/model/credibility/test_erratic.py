import numpy as np
import pytest

from repgraph.lab.attacks import Spammers
from repgraph.lab.papers.hmrep_simulation import one_service
from repgraph.scoring import score_ratings
from tests.model.markets import planted

QUALITY = np.array([0.1, 0.9, 0.2, 0.85, 0.15, 0.8])
ODD = np.arange(800) % 8 == 0


def flagged(odd_view, quality=QUALITY, noise=0.2, seed=0):
    views = np.where(ODD[:, None], odd_view, quality)
    table = np.clip(views + np.random.default_rng(seed).normal(0, noise, views.shape), 0, 1)
    return score_ratings(one_service(table)).scores.flagged


@pytest.mark.parametrize("seed", range(3))
def test_noisy_colluders_who_turn_the_aspects_upside_down_are_caught(seed):
    found = flagged(1 - QUALITY, seed=seed)
    assert found[ODD].mean() >= 0.9
    assert not found[~ODD].any()


@pytest.mark.parametrize("noise", [0.03, 0.2])
@pytest.mark.parametrize(
    ("odd_view", "quality"),
    [
        (np.zeros(6), QUALITY),
        (np.ones(6), QUALITY),
        (QUALITY * [1, 0, 1, 1, 1, 1], QUALITY),
        ([0, 1, 1, 1, 1, 1], np.full(6, 0.95)),
    ],
    ids=["furious", "delighted", "one-grievance", "one-grievance-among-the-content"],
)
def test_a_mood_or_a_grievance_accuses_nobody(odd_view, quality, noise):
    assert not flagged(odd_view, quality, noise).any()


def test_raters_who_toss_a_coin_are_still_found():
    market, scored = planted(Spammers(accounts=80, style="extreme", activity=30))
    assert scored.scores.flagged[market.attackers].mean() > 0.7
    assert {reason.code for reason in scored.scores.reasons} == {"erratic-ratings"}
