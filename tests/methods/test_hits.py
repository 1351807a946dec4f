from dataclasses import replace

import numpy as np
import pytest

from repgraph.errors import UsageError
from repgraph.lab.papers.hits import SHARES, simulate
from repgraph.methods.hits import Settings, hits
from repgraph.values.ratings import Scale, ServiceDetail
from tests.methods.samples import ShuffledCompute, random_ratings, table, triples, vouching_for


def plain_phase(rows, rounds, origin):
    credibility = {user: 1.0 for user, _, _ in rows}
    for _ in range(rounds):
        reputation = {}
        for service in {service for _, service, _ in rows}:
            votes = [(credibility[user], score - origin) for user, rated, score in rows if rated == service]
            reputation[service] = sum(weight * score for weight, score in votes) / sum(weight for weight, _ in votes)
        for user in credibility:
            pairs = [(score - origin, reputation[service]) for rater, service, score in rows if rater == user]
            credibility[user] = np.mean([min(pair) / max(pair) if max(pair) else 1 for pair in pairs])
    return [credibility[user] for user in sorted(credibility)], [reputation[s] + origin for s in sorted(reputation)]


@pytest.mark.parametrize("scale", [Scale(1, 5), Scale(0, 10), Scale(-10, 10)], ids=str)
def test_phase_one_matches_plain_loops(scale):
    ratings = random_ratings(1, scale=scale)
    scores = hits(ratings, Settings(neutralise=False))
    credibility, reputation = plain_phase(triples(ratings), scores.iterations, min(scale.low, 0))
    np.testing.assert_allclose(scores.credibility, credibility, atol=1e-12)
    np.testing.assert_allclose(scores.reputation, reputation, atol=1e-12)


def test_phase_three_is_phase_one_without_the_flagged():
    ratings = simulate(0.2, users=30, services=60).ratings
    scores = hits(ratings, Settings(tolerance=1e-12))
    honest = [row for row in triples(ratings) if not scores.flagged[row[0]]]
    assert scores.flagged.sum() == 6
    np.testing.assert_allclose(scores.reputation, plain_phase(honest, 20, 0)[1], atol=1e-9)


@pytest.mark.parametrize("share", SHARES)
def test_the_papers_simulation(share):
    simulation = simulate(share, seed=5)
    scores = hits(simulation.ratings)
    assert np.abs(scores.reputation - simulation.quality).mean() <= 0.10
    np.testing.assert_array_equal(scores.flagged, simulation.malicious)


def lone_liar():
    rows = [(user, service, 5) for user in "abcde" for service in range(4)]
    return table([*rows, *(("liar", service, 1) for service in range(5))])


def test_a_service_rated_only_by_the_flagged_has_no_score():
    scores = hits(lone_liar())
    assert [reason.code for reason in scores.reasons] == ["below-credibility-gap"]
    np.testing.assert_array_equal(scores.reputation, [5, 5, 5, 5, np.nan])


def test_a_flagged_users_vouched_rating_counts():
    ratings = lone_liar()
    scores = hits(vouching_for(ratings, ratings.service == 4))
    assert scores.flagged[-1]
    assert scores.reputation[4] == 1


def test_vouched_ratings_are_no_evidence():
    ratings = lone_liar()
    scores = hits(vouching_for(ratings, ratings.service < 4))
    assert scores.credibility[-1] == 1
    assert not scores.flagged.any()


def test_the_majority_is_never_flagged():
    simulation = simulate(0.0, users=50, services=80)
    ratings = table([*triples(simulation.ratings), ("hermit", "cave", 5)], Scale(0, 10))
    scores = hits(ratings)
    assert not scores.flagged.any()
    assert "too many" in scores.notes[0]
    assert hits(ratings, Settings(max_malicious_share=1)).flagged.sum() == 50


def test_rounding_at_the_foot_of_a_negative_scale_changes_nothing():
    ratings = random_ratings(3, users=300, services=60, density=0.1, scale=Scale(-10, 10))
    ratings = replace(ratings, score=np.where(ratings.service % 2, ratings.score, -10.0))
    np.testing.assert_allclose(hits(ratings, compute=ShuffledCompute()).raw, hits(ratings).raw, atol=1e-9)


def test_says_when_it_did_not_converge():
    scores = hits(random_ratings(1), Settings(max_iterations=2, neutralise=False))
    assert (scores.iterations, scores.converged) == (2, False)


def with_qos(raters):
    details = {
        "fast": ServiceDetail(qos={"responseTime": 10, "availability": 0.99}),
        "slow": ServiceDetail(qos={"responseTime": 900, "availability": 0.90}),
    }
    return table([("ann", "other", 3), *((user, "fast", 2) for user in range(raters))]).describing(details, {})


def test_a_new_service_starts_at_its_perf_val():
    np.testing.assert_allclose(hits(with_qos(0)).reputation, [5, 3, 1])
    np.testing.assert_allclose(hits(with_qos(0), Settings(prior_ratings=0)).reputation, [np.nan, 3, np.nan])


@pytest.mark.parametrize(("raters", "expected"), [(1, 4.25), (3, 3.5), (297, 2.03)])
def test_the_prior_fades_as_ratings_arrive(raters, expected):
    scores = hits(with_qos(raters))
    assert scores.reputation[0] == pytest.approx(expected)
    assert (scores.steps[-1].cause, *scores.steps[-1].shifts) == ("prior", pytest.approx(expected - 2))


def test_bad_settings_are_refused():
    with pytest.raises(UsageError, match="max_iterations"):
        Settings(max_iterations=0)
