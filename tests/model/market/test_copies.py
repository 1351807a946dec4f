from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab.attacks import Ring
from repgraph.lab.look_alikes import Variants
from repgraph.scoring import score_ratings
from repgraph.values.ratings import DAY
from tests.model.markets import honest, planted


@pytest.mark.parametrize("plan", [Variants(), Variants(accounts=200, services=3, raters=(10, 30), fondness=0.5)])
def test_buyers_whose_review_is_shown_on_every_size_are_no_ring(plan):
    market, scored = planted(plan)
    assert not scored.scores.flagged[market.look_alikes].any()
    assert f"{plan.accounts * (plan.services - 1)} ratings are copies" in " ".join(scored.scores.notes)


def test_copies_earn_no_experience():
    market, scored = planted(Variants())
    signals = {signal.name: signal.values[market.look_alikes] for signal in scored.scores.user_signals}
    np.testing.assert_array_equal([signals["experience"], signals["variety"], signals["independence"]], 1)


@pytest.mark.parametrize("raters", [(5, 10), (40, 80)], ids=["outnumbering", "outnumbered"])
def test_a_ring_that_rates_its_targets_at_one_moment_is_still_a_ring(raters):
    market, _ = planted(Ring(accounts=30, lift=0, bury=6, raters=raters))
    ratings = market.ratings
    moment = np.median(ratings.time[market.fake]) + ratings.user % 3 * DAY
    scores = score_ratings(replace(ratings, time=np.where(market.fake, moment, ratings.time))).scores
    assert scores.flagged[market.attackers].all()
    assert not scores.notes


def test_ratings_that_share_only_their_day_are_no_copies():
    ratings = honest()[0].ratings
    assert not score_ratings(replace(ratings, time=ratings.time // DAY * DAY)).scores.notes
