"""GR and IGR."""

import statistics
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab.metrics import auc
from repgraph.lab.papers.igr import simulate
from repgraph.methods import igr as igr_module
from repgraph.methods.gr import gr
from repgraph.methods.groups import GroupSettings, find_levels
from repgraph.methods.igr import igr
from repgraph.shards.ratings import ShardedRatings
from repgraph.values.ratings import Scale
from tests.methods.samples import ShuffledCompute, random_ratings, table, triples, vouching_for


def plain_rewards(rows, weights):
    groups, columns, rewards = Counter(), Counter(), defaultdict(list)
    for user, service, score in rows:
        groups[service, score] += weights[user]
        columns[service] += weights[user]
    for user, service, score in rows:
        rewards[user].append(groups[service, score] / columns[service])
    return [rewards[user] for user in sorted(rewards)]


def plain_round(rows, weights):
    """The paper's formulas, with no rule for a zero deviation."""
    return [statistics.fmean(own) / statistics.stdev(own) for own in plain_rewards(rows, weights)]


@pytest.fixture(scope="module")
def dense():
    ratings = random_ratings(2, users=60, services=80, density=0.5)
    return table([row for row in triples(ratings) if ratings.user_degree[row[0]] >= 20])


def test_gr_is_the_papers_formula_for_users_with_twenty_ratings(dense):
    np.testing.assert_allclose(gr(dense).raw, plain_round(triples(dense), [1] * dense.n_users))


def test_igr_stops_where_the_paper_does(dense):
    weights, rounds, change = np.ones(dense.n_users), 0, np.inf
    while change >= 1e-4:
        updated = np.array(plain_round(triples(dense), weights))
        weights, rounds, change = updated, rounds + 1, np.mean((updated - weights) ** 2)
    scores = igr(dense)
    assert (scores.iterations, scores.converged) == (rounds, True)
    np.testing.assert_allclose(scores.raw, weights)
    rater = dense.user[dense.service == 0]
    assert scores.reputation[0] == pytest.approx(np.average(dense.score[dense.service == 0], weights=weights[rater]))


def test_a_short_history_is_filled_with_typical_deviations():
    ratings = random_ratings(4, services=15)
    rewards = plain_rewards(triples(ratings), [1] * ratings.n_users)
    typical = np.concatenate(rewards).var()
    variances = [max((np.var(own) * len(own) + (20 - len(own)) * typical) / 19, typical / len(own)) for own in rewards]
    assert min(map(len, rewards)) == 1
    np.testing.assert_allclose(gr(ratings).raw, [np.mean(own) for own in rewards] / np.sqrt(variances))


def test_equal_rewards_give_a_finite_reputation():
    ratings = table([(user, service, 4) for user in range(3) for service in range(25)])
    np.testing.assert_allclose(igr(ratings).raw, 25**0.5 / GroupSettings().min_deviation)


@pytest.mark.parametrize("seed", range(3))
def test_stable_on_sparse_data_when_sums_change_order(seed):
    ratings = random_ratings(seed, users=1500, services=900, density=0.003, scale=Scale(0, 10))
    scores, other = igr(ratings), igr(ratings, compute=ShuffledCompute())
    assert scores.converged
    assert scores.iterations == other.iterations
    np.testing.assert_allclose(other.raw, scores.raw, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    ("scores", "scale", "count", "exact"),
    [
        ([1, 2, 5], Scale(1, 5), 5, True),
        ([0.5, 3, 4.5], Scale(0.5, 5), 10, True),
        ([-10, 1, 3], Scale(-10, 10), 21, True),
        ([0.1, 0.3, 0.8], Scale(0, 1), 11, True),
        ([17, 50, 83], Scale(0, 100), 11, False),
        ([3.14159], Scale(1, 5), 11, False),
    ],
)
def test_levels(scores, scale, count, exact):
    ratings = table([(n, "cafe", score) for n, score in enumerate(scores)], scale)
    levels, is_exact = find_levels(ShardedRatings.of(ratings, 2).shards, scale, GroupSettings())
    assert (levels.count, is_exact) == (count, exact)


def test_continuous_ratings_are_binned_and_it_says_so(dense):
    blurred = replace(dense, score=np.clip(dense.score + np.random.default_rng(0).uniform(-0.3, 0.3, len(dense)), 1, 5))
    scores = igr(blurred, igr_module.Settings(bins=5))
    np.testing.assert_allclose(scores.raw, igr(dense).raw)
    assert "5 levels" in scores.notes[0]


@pytest.mark.parametrize("kind", ["malicious", "random"])
def test_spammers_rank_last(kind):
    simulation = simulate(kind, 0.1)
    assert auc(igr(simulation.ratings).credibility, simulation.spammer) > 0.95


def test_vouching_lifts_a_user_to_the_median(dense):
    worst = np.argmin(gr(dense).raw)
    assert gr(vouching_for(dense, dense.user == worst)).credibility[worst] == pytest.approx(0.5, abs=0.01)
