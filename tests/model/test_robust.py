from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.errors import UsageError
from repgraph.lab import metrics
from repgraph.lab.attacks import Spammers
from repgraph.lab.marketplace import DENSE, SPARSE, Shape, marketplace
from repgraph.lab.scenarios import ATTACKS, demo_marketplace
from repgraph.model.credibility.records import MAX_WEIGHT
from repgraph.scoring import score_ratings
from repgraph.values.ratings import Ratings
from tests.model.markets import honest, planted, undated


@cache
def demo():
    return score_ratings(demo_marketplace().ratings)


@pytest.mark.parametrize("overrides", [{}, {"half_life_days": 90}, {"prior": False}, {"credibility": False}])
def test_the_steps_explain_the_whole_way_from_the_mean(overrides):
    scored = score_ratings(demo().ratings, overrides=overrides)
    reached = scored.means.copy()
    for step in scored.scores.steps:
        reached[step.services] += step.shifts
    np.testing.assert_allclose(reached, scored.scores.reputation, atol=1e-9)
    causes = {step.cause for step in scored.scores.steps}
    assert {"ring", "burst", "links"} <= causes <= {"ring", "burst", "credibility", "links", "age", "prior"}
    assert ("age" in causes) == ("half_life_days" in overrides)


@pytest.mark.parametrize("dated", [True, False], ids=["dated", "undated"])
@pytest.mark.parametrize("name", ["demo", "low-turnout", "cells", "dense-hijacked"])
def test_ids_and_the_order_of_rows_change_nothing(name, dated):
    ratings = demo().ratings if name == "demo" else ATTACKS[name].build(3).ratings
    ratings, random = replace(ratings if dated else undated(ratings), details={}, links={}), np.random.default_rng(0)
    users, services, rows = (random.permutation(size) for size in (ratings.n_users, ratings.n_services, len(ratings)))
    renamed = Ratings.of(
        [f"{user:05}" for user in users[ratings.user[rows]]],
        [f"{service:05}" for service in services[ratings.service[rows]]],
        ratings.score[rows],
        ratings.time[rows],
        scale=ratings.scale,
        aspects={aspect: column[rows] for aspect, column in ratings.aspects.items()},
    )
    first, second = score_ratings(ratings).scores, score_ratings(renamed).scores
    np.testing.assert_allclose(second.reputation[services], first.reputation, rtol=0, atol=1e-9)
    np.testing.assert_allclose(second.credibility[users], first.credibility, rtol=0, atol=1e-9)
    assert {frozenset(ring.members) for ring in second.rings} == {
        frozenset(users[ring.members]) for ring in first.rings
    }


@pytest.mark.parametrize("shape", [SPARSE, DENSE], ids=["sparse", "dense"])
def test_intervals_cover_the_truth_as_often_as_they_claim(shape):
    market, scored = honest(shape)
    assert 0.85 <= metrics.coverage(*scored.scores.interval, market.quality) <= 0.95
    halves = score_ratings(market.ratings, overrides={"confidence": 0.5}).scores.interval
    assert 0.43 <= metrics.coverage(*halves, market.quality) <= 0.57


@pytest.mark.parametrize("style", ["random", "extreme"])
def test_spammers_rank_below_other_active_users(style):
    market, scored = planted(Spammers(accounts=80, style=style))
    active = market.ratings.user_degree >= Spammers().activity
    assert metrics.auc(scored.scores.credibility[active], market.attackers[active]) > 0.95


def test_every_flagged_user_is_less_credible_than_everyone_else():
    scores = demo().scores
    assert scores.credibility[scores.flagged].max() < scores.credibility[~scores.flagged].min()


def test_aspects_are_kept_from_the_rings_too():
    market, scores = demo_marketplace(), demo().scores
    clean = score_ratings(market.honest_ratings()).scores
    assert list(scores.aspects) == list(market.ratings.aspects)
    for name, column in market.ratings.aspects.items():
        means = replace(market.ratings, score=column).where(~np.isnan(column)).service_means()
        moved, mean_moved = (
            np.abs(each - clean.aspects[name])[market.targets] for each in (scores.aspects[name], means)
        )
        assert moved.sum() < 0.1 * mean_moved.sum()


def test_there_is_no_trend_without_times():
    assert honest(dated=False)[1].scores.trend is None


@cache
def small():
    return score_ratings(marketplace(Shape(users=150, services=30, ratings=900), seed=2).ratings)


@settings(max_examples=80, derandomize=True, deadline=None, database=None)
@given(
    lies=st.dictionaries(st.integers(0, 29), st.sampled_from([1, 2, 3, 4, 5]), min_size=1),
    spotless=st.booleans(),
)
def test_one_account_moves_no_reputation_beyond_the_bound(lies, spotless):
    """The account may first earn the best record there is, by copying the consensus on a day of its own each time."""
    ratings, before = small().ratings, small().scores
    given = (dict(enumerate(np.round(before.reputation))) if spotless else {}) | lies
    attacked = Ratings.of(
        [*ratings.user_ids[ratings.user], *["zoe"] * len(given)],
        ratings.service_ids[[*ratings.service, *given]],
        [*ratings.score, *given.values()],
        [*ratings.time, *np.linspace(ratings.time.min(), ratings.time.max(), len(given))],
        scale=ratings.scale,
    )
    (weight,) = (signal.values for signal in before.service_signals if signal.name == "weight")
    moved = np.abs(score_ratings(attacked).scores.reputation - before.reputation)
    assert np.all(moved <= ratings.scale.width * MAX_WEIGHT / (weight + 1 + MAX_WEIGHT))


@pytest.mark.parametrize("name", ["half_life_days", "confidence", "min_group", "surprise", "patience"])
def test_senseless_settings_are_refused(name):
    with pytest.raises(UsageError, match=name):
        score_ratings(small().ratings, overrides={name: 0})
