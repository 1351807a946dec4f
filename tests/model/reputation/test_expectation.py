from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab import metrics
from repgraph.scoring import score_ratings
from repgraph.values.ratings import ServiceDetail
from tests.model.markets import honest


def described(latency):
    """The market with these figures, and two new services that nobody has rated."""
    ratings = honest()[0].ratings
    figures = dict(zip(ratings.service_ids, latency, strict=True)) | {"z-fast": latency.min(), "z-slow": latency.max()}
    return ratings.describing({name: ServiceDetail(qos={"latency": value}) for name, value in figures.items()}, {})


def test_figures_that_predict_ratings_are_the_prior_of_services_with_few():
    market, plain = honest()
    ratings = described(np.exp(-market.quality + np.random.default_rng(0).normal(0, 0.3, len(market.quality))))
    scored = score_ratings(ratings)
    scores, few, many = scored.scores, plain.raters_per_service <= 4, plain.raters_per_service >= 200
    before, after = (np.abs(each - market.quality) for each in (plain.scores.reputation, scores.reputation[:-2]))
    assert after[few].mean() < 0.8 * before[few].mean()
    np.testing.assert_allclose(scores.reputation[:-2][many], plain.scores.reputation[many], atol=0.04)
    assert scores.reputation[-2] > scores.reputation[-1] + 1
    assert 0.85 <= metrics.coverage(*(bound[:-2] for bound in scores.interval), market.quality) <= 0.95
    assert "QoS figures predict" in scores.notes[0]
    assert "method" not in {step.cause for step in scores.steps}
    assert np.isnan(score_ratings(ratings, overrides={"prior": False}).scores.reputation[-2:]).all()


@pytest.mark.parametrize("seed", range(5))
def test_figures_that_predict_nothing_change_nothing(seed):
    market, plain = honest()
    ratings = described(np.random.default_rng(seed).random(len(market.quality)))
    scores = score_ratings(ratings).scores
    np.testing.assert_array_equal(scores.reputation, score_ratings(replace(ratings, details={})).scores.reputation)
    np.testing.assert_allclose(scores.reputation[:-2], plain.scores.reputation)
    assert not scores.notes
