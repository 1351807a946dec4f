"""IR, CR and RR."""

import numpy as np
import pytest

from repgraph.methods import ir, rr
from repgraph.methods.cr import Settings as CrSettings
from repgraph.methods.cr import cr
from tests.methods.samples import random_ratings, table, triples


def plain_quality(rows, weights):
    quality = []
    for service in range(max(service for _, service, _ in rows) + 1):
        raters, scores = zip(*((user, score) for user, rated, score in rows if rated == service), strict=True)
        weight = [weights[user] for user in raters]
        quality.append(np.average(scores, weights=weight if sum(weight) else None))
    return quality


def plain_refinement(ratings, weights, judge, redistribute, rounds):
    rows = triples(ratings)
    for _ in range(rounds):
        quality = plain_quality(rows, weights)
        pairs = [[(score, quality[s]) for u, s, score in rows if u == user] for user in range(ratings.n_users)]
        weights = redistribute(np.array([judge(*np.array(own).T) for own in pairs]))
    return weights, plain_quality(rows, weights)


def correlation(given, deserved):
    return max(np.corrcoef(given, deserved)[0, 1], 0) if np.ptp(given) and np.ptp(deserved) else 0


@pytest.mark.parametrize("by_activity", [False, True])
def test_ir_matches_plain_loops(by_activity):
    def judge(given, deserved):
        return (len(given) if by_activity else 1) / (np.mean((given - deserved) ** 2) + 0.016)

    ratings = random_ratings(1)
    scores = ir.ir(ratings, ir.Settings(by_activity=by_activity))
    weights, quality = plain_refinement(ratings, np.ones(ratings.n_users), judge, np.array, scores.iterations)
    np.testing.assert_allclose(scores.raw, weights)
    np.testing.assert_allclose(scores.reputation, quality)


@pytest.mark.parametrize(("method", "theta"), [(cr, 1), (rr.rr, 3)])
def test_cr_and_rr_match_plain_loops(method, theta):
    def redistribute(temporal):
        return temporal**theta * temporal.sum() / (temporal**theta).sum()

    ratings = random_ratings(1)
    scores = method(ratings)
    weights, quality = plain_refinement(ratings, ratings.user_degree, correlation, redistribute, scores.iterations)
    np.testing.assert_allclose(scores.raw, weights, atol=1e-12)
    np.testing.assert_allclose(scores.reputation, quality)


def test_sample_deviations_scale_a_correlation_by_the_number_of_ratings():
    rows = [(user, service, service) for user, count in (("a", 2), ("b", 5)) for service in range(1, count + 1)]
    np.testing.assert_allclose(cr(table(rows), CrSettings(sample_deviations=True)).raw, [1 / 2, 4 / 5])


def test_a_contrarian_weighs_nothing_and_their_own_service_keeps_its_mean():
    rows = [(user, service, service) for user in "abc" for service in (1, 3, 5)]
    scores = cr(table([*rows, ("z", 1, 5), ("z", 5, 1), ("z", 9, 2)]))
    np.testing.assert_allclose(scores.credibility, [1, 1, 1, 0])
    np.testing.assert_allclose(scores.reputation, [1, 3, 5, 2])


def test_says_when_it_did_not_converge():
    assert not rr.rr(random_ratings(1), rr.Settings(max_iterations=1)).converged


def test_users_with_too_few_ratings_have_no_weight():
    ratings = random_ratings(5, users=200, services=30, density=0.12)
    few = ratings.user_degree < 4
    assert cr(ratings).raw[few].any()
    scores = cr(ratings, CrSettings(min_ratings=4))
    assert not scores.raw[few].any()
    assert scores.raw[~few].any()


def test_an_iteration_that_does_not_settle_names_the_remedy():
    scores = cr(random_ratings(5), CrSettings(max_iterations=1, tolerance=1e-12))
    assert not scores.converged
    assert "min_ratings" in scores.notes[0]
