"""Learning from verdicts, on a marketplace where paid accounts hide from the default weights."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from repgraph.lab.attacks import Ring
from repgraph.lab.marketplace import SPARSE, marketplace
from repgraph.lab.metrics import auc, mean_absolute_error
from repgraph.model.credibility.further import further_signals
from repgraph.model.credibility.lesson import CALENDAR, TERMS, Lesson, default_weight
from repgraph.model.credibility.records import MAX_ODDS, MAX_WEIGHT, MEANINGS
from repgraph.model.learning import learn
from repgraph.model.robust import DEFAULTS, robust
from repgraph.scoring import Exclusions, score_ratings
from repgraph.shards.ratings import ShardedRatings
from repgraph.values.ratings import DAY, Ratings, Scale
from tests.model.markets import as_market, honest, planted, undated

SEEDS = range(3)


@cache
def paid():
    """A fifth of the accounts are an agency's. It works on weekdays, and adds a star to most of what it rates."""
    market, rng = marketplace(SPARSE, seed=5), np.random.default_rng(5)
    ratings = market.ratings
    fraud = rng.random(ratings.n_users) < 0.4 / np.sqrt(ratings.user_degree)
    own = fraud[ratings.user]
    days = (ratings.time // DAY).astype("datetime64[D]")
    time = ratings.time - 2 * DAY * (own & ~np.is_busday(days))
    score = np.minimum(ratings.score + own * (rng.random(len(own)) < 0.8), ratings.scale.high)
    return replace(ratings, time=time, score=score), fraud, market.quality


def judging(ratings, judged, fraud, **settings):
    vouched = replace(ratings, vouched=(judged & ~fraud)[ratings.user])
    return score_ratings(vouched, overrides=settings, exclusions=Exclusions(frauds=judged & fraud)).scores


def some(ratings, size, seed=0):
    return np.random.default_rng(seed).permutation(ratings.n_users) < size


def signals(scores):
    return {signal.name: signal.values for signal in scores.user_signals}


def has_learned(scores):
    return "learned" in signals(scores)


def gain(ratings, judged, told, fraud):
    """In AUC on the users without a verdict, over a run that obeys the same verdicts and learns nothing."""
    on, off = (judging(ratings, judged, told, learn=learning) for learning in (True, False))
    return auc(on.credibility[~judged], fraud[~judged]) - auc(off.credibility[~judged], fraud[~judged])


@cache
def taught():
    ratings, fraud, _ = paid()
    judged = some(ratings, 1_000)
    return judged, judging(ratings, judged, fraud), judging(ratings, judged, fraud, learn=False)


def test_verdicts_help_to_rank_the_users_that_nobody_judged():
    (_, fraud, quality), (judged, on, off) = paid(), taught()
    assert auc(on.credibility[~judged], fraud[~judged]) > auc(off.credibility[~judged], fraud[~judged]) + 0.03
    assert mean_absolute_error(on.reputation, quality) <= 1.01 * mean_absolute_error(off.reputation, quality)


def test_the_run_gives_both_figures_and_the_weights():
    _, on, off = taught()
    figures, weights = on.notes[-2:]
    learned, default = map(float, re.findall(r"0\.\d{4}", figures))
    assert figures.startswith("Learned from verdicts")
    assert learned < default
    assert float(re.search(r"weekends (\S+) \(0\)", weights)[1]) > 0.5
    assert all(f"{name} " in weights for name in MEANINGS)
    assert (has_learned(off), off.notes) == (False, on.notes[:-2])


def test_the_published_factors_still_multiply_to_the_odds():
    _, on, _ = taught()
    product = np.prod([signals(on)[name] for name in (*MEANINGS, "heard", "learned")], axis=0)
    assert on.raw[~on.flagged] == pytest.approx(0.1 + 0.9 * product[~on.flagged])


def test_it_flags_nobody_and_holds_nothing_against_the_cleared():
    (_, fraud, _), (judged, on, off) = paid(), taught()
    assert np.array_equal(on.flagged, off.flagged)
    assert on.credibility[~on.flagged].min() > on.credibility[on.flagged].max()
    cleared = judged & ~fraud
    assert (on.credibility[cleared] >= off.credibility[cleared]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_tenth_of_wrong_verdicts_does_no_harm(seed):
    ratings, fraud, _ = paid()
    wrong = some(ratings, ratings.n_users / 10, seed + 100)
    assert gain(ratings, some(ratings, 1_000, seed), fraud ^ wrong, fraud) >= 0


@pytest.mark.parametrize("size", [200, 1_000, 2_000])
def test_verdicts_on_only_the_least_credible_do_no_harm(size):
    ratings, fraud, _ = paid()
    judged = np.argsort(np.argsort(score_ratings(ratings).scores.credibility)) < size
    assert gain(ratings, judged, fraud, fraud) >= 0


def test_verdicts_on_only_the_flagged_teach_nothing():
    market, scored = planted(Ring(accounts=40, cover=3))
    flagged = scored.scores.flagged
    told = flagged & (np.cumsum(flagged) % 3 > 0)
    on, off = (judging(market.ratings, flagged, told, learn=learning) for learning in (True, False))
    assert "on users whom no finding sets aside, and has 0 fraud and 0 honest" in on.notes[-1]
    assert np.array_equal(on.credibility, off.credibility)
    assert np.array_equal(on.reputation, off.reputation, equal_nan=True)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_verdict_leaves_no_trace_in_the_signals(seed):
    """If vouching or a fraud's missing ratings showed in them, verdicts by the toss of a coin could be predicted."""
    ratings = honest()[0].ratings
    scores = judging(ratings, some(ratings, 1_000, seed), some(ratings, ratings.n_users / 2, seed + 100))
    assert not has_learned(scores)
    assert scores.notes[-1].startswith("Kept the default weights: on ")


def test_neither_ids_nor_their_order_matter():
    (ratings, fraud, _), (judged, on, _) = paid(), taught()
    place = np.random.default_rng(1).permutation(ratings.n_users)
    shuffled, back = replace(ratings, user=place[ratings.user].astype(np.int32)).in_order(), np.argsort(place)
    again = judging(shuffled, judged[back], fraud[back])
    assert again.notes == on.notes
    assert again.credibility[place] == pytest.approx(on.credibility)


def test_without_verdicts_nothing_changes():
    market, scored = honest()
    nobody = np.zeros(market.ratings.n_users, dtype=bool)
    scores = judging(market.ratings, nobody, nobody)
    assert np.array_equal(scores.credibility, scored.scores.credibility)
    assert np.array_equal(scores.reputation, scored.scores.reputation)
    assert (scores.notes, list(signals(scores))) == (scored.scores.notes, list(signals(scored.scores)))


def test_verdicts_of_one_kind_are_too_few():
    ratings, fraud, _ = paid()
    sharded = ShardedRatings.of(ratings, 3)
    lesson, notes = learn(sharded, sharded.per_user(fraud), sharded.per_user(np.zeros_like(fraud)), DEFAULTS)
    assert lesson is None
    assert f"has {fraud.sum():,} fraud and 0 honest" in notes[0]


def test_ratings_without_times_can_be_learned_from():
    ratings = undated(honest()[0].ratings)
    picky = ratings.user_sums(ratings.service_means()[ratings.service]) / ratings.user_degree
    judged, fraud = some(ratings, 500), picky < np.quantile(picky, 0.2)
    assert gain(ratings, judged, fraud, fraud) > 0.1


def weights_of(scores):
    return scores.service_signals[0].values


@pytest.mark.parametrize("size", [-30, 30])
def test_no_lesson_unbounds_an_account_or_silences_one(size):
    market, scored = honest()
    scores = robust(market.ratings, lesson=Lesson(dict.fromkeys(TERMS, size), dict.fromkeys(TERMS, 0.1)))
    assert (scores.raw <= MAX_ODDS).all()
    assert (weights_of(scores) <= MAX_WEIGHT * market.ratings.service_degree).all()
    assert (weights_of(scores) >= weights_of(scored.scores) / 2).all()


def test_what_is_learned_about_opinions_does_not_reach_a_ratings_weight():
    market, scored = honest()
    names = [name for name in TERMS if name not in CALENDAR]
    lesson = Lesson({name: default_weight(name) - 9 for name in names}, dict.fromkeys(names, 0.0))
    scores = robust(market.ratings, lesson=lesson)
    assert not np.allclose(scores.credibility, scored.scores.credibility)
    assert np.array_equal(scores.reputation, scored.scores.reputation)


def test_the_further_signals_of_a_small_market():
    saturday = 2 * DAY
    times = [saturday, saturday + 60, saturday + 30 * DAY, saturday + 30 * DAY, np.nan]
    ratings = Ratings.of("aaabc", "xyzzz", [5, 5, 5, 1, 3], times, scale=Scale(1, 5))
    (found,) = further_signals(as_market(ratings)).values()
    assert found["tenure"] == pytest.approx([np.log(2), 0, 0])
    assert found["seniority"] == pytest.approx([np.log(2), 0, 0])
    assert found["pace"] == pytest.approx([np.log(1.5), 0, 0])
    assert found["weekends"] == pytest.approx([2 / 3, 0, 0])
    assert found["surroundings"] == pytest.approx([1 / 3, 1 / 2, 1 / 2])
