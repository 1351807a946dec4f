"""The number of shards and of threads changes no result."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import cache

import numpy as np
import pytest

from repgraph.graph.publish.findings import findings_of
from repgraph.lab.papers.hits import simulate
from repgraph.methods.compute import IN_PROCESS
from repgraph.scoring import Exclusions, score_ratings, with_second_opinions
from repgraph.scoring.columns import service_columns, user_columns
from repgraph.scoring.naming import name_findings
from repgraph.scoring.sharded import score_sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.support.threads import using_threads
from repgraph.values.ratings import Ratings, Scale
from repgraph.values.times import as_datetime
from repgraph.values.verdict import BurstVerdict
from tests.helpers import as_rows
from tests.shards.comparing import SHARDED, assert_same_columns, assert_same_findings, attacked_market


@cache
def judged():
    """The market with vouched users, frauds, blocked ratings, and verdicts on windows that overlap."""
    ratings, random = attacked_market().ratings, np.random.default_rng(0)
    fate, busiest = random.random(ratings.n_users), ratings.service_degree.argmax()
    moments = [as_datetime(each) for each in np.quantile(ratings.time[ratings.service == busiest], [0, 0.2, 0.4, 0.6])]
    windows = [
        BurstVerdict(ratings.service_ids[busiest], start, end, decision, "kim", datetime.now(UTC), burst=decision)
        for start, end, decision in zip(moments, moments[2:], ("fraud", "honest"), strict=False)
    ]
    vouched = (fate[ratings.user] < 0.03) | (random.random(len(ratings)) < 0.01)
    return replace(ratings, vouched=vouched), Exclusions(random.random(len(ratings)) < 0.01, fate > 0.97, windows)


@cache
def under_verdicts(method, shards):
    ratings, exclusions = judged()
    return score_ratings(ratings, method, exclusions=exclusions, shards=shards)


def columns(scored):
    return user_columns(scored, name_findings(scored)), service_columns(scored)


def assert_same(found, expected):
    assert_same_findings(found, expected)
    for one, other in zip(columns(found), columns(expected), strict=True):
        assert_same_columns(one, other)


@pytest.mark.parametrize("shards", [4, 64])
@pytest.mark.parametrize("method", SHARDED)
def test_shards_agree_under_verdicts_and_blocks(method, shards):
    single = under_verdicts(method, 1)
    assert {"verdicts", "blocklist", "burst-fraud", "burst-honest"} <= {step.cause for step in single.scores.steps}
    assert_same(under_verdicts(method, shards), single)


@pytest.mark.parametrize("method", SHARDED)
def test_threads_change_no_bit(method):
    def figures(threads):
        with using_threads(threads):
            scores = score_ratings(attacked_market().ratings, method, shards=4).scores
        return scores.raw.tobytes(), scores.reputation.tobytes()

    assert figures(1) == figures(5)


def test_second_opinions_agree():
    single, several = (
        with_second_opinions(under_verdicts("mean", 1), {}, IN_PROCESS, judged()[1], shards) for shards in (1, 7)
    )
    assert_same(several, single)
    np.testing.assert_array_equal(columns(single)[0]["igrReputation"], under_verdicts("igr", 1).scores.raw)


def test_hits_finds_a_gap_across_shards():
    simulation = simulate(0.2, users=30, services=60)
    scored = score_ratings(simulation.ratings, "hits", shards=8)
    np.testing.assert_array_equal(scored.scores.flagged, simulation.malicious)
    assert_same(scored, score_ratings(simulation.ratings, "hits", shards=1))


@pytest.mark.parametrize("method", SHARDED)
@pytest.mark.parametrize("scores", [[], [4], [1, 1, 1], [1, 2.2, 5]], ids=str)
def test_more_shards_than_users(method, scores):
    ratings = Ratings.of("abc"[: len(scores)], "xyy"[: len(scores)], scores, scale=Scale(1, 5))
    assert_same(score_ratings(ratings, method, shards=8), score_ratings(ratings, method, shards=1))


@pytest.fixture(scope="module")
def in_shards():
    return score_sharded(ShardedRatings.of(attacked_market().ratings, 5))


@pytest.mark.parametrize("everyone", [False, True])
def test_an_excerpt_has_all_that_is_published_of_services_and_findings(in_shards, everyone):
    whole, excerpt = in_shards.of(attacked_market().ratings), in_shards.excerpt(everyone=everyone)
    assert len(excerpt.ratings) < len(whole.ratings) / 4
    assert (excerpt.ratings.n_users == whole.ratings.n_users) == everyone
    assert_same_findings(excerpt, whole)
    found, expected = (findings_of(each, name_findings(each)) for each in (excerpt, whole))
    assert (found.rings, found.bursts, found.similarities) == (expected.rings, expected.bursts, expected.similarities)
    assert_same_columns(found.services, expected.services)
    present = np.searchsorted(whole.ratings.user_ids, excerpt.ratings.user_ids)
    for name, column in found.users.items():
        np.testing.assert_equal(list(column), [expected.users[name][user] for user in present], err_msg=name)


def test_an_excerpt_takes_further_raters_and_services(in_shards):
    whole, raters, services = attacked_market().ratings, np.array([3, 700]), np.array([0, 41])
    wanted = whole.take(np.isin(whole.user, raters) | np.isin(whole.service, services))
    found = in_shards.excerpt(raters=raters, services=services).ratings
    assert set(as_rows(found)) == {*as_rows(wanted), *as_rows(in_shards.excerpt().ratings)}


def test_the_shards_columns_are_the_wholes_in_pieces(in_shards):
    whole = in_shards.of(attacked_market().ratings)
    names = name_findings(whole)
    pieces = in_shards.by_shard().fetch(user_columns, names)
    joined = {name: [cell for piece in pieces for cell in piece[name]] for name in pieces[0]}
    assert_same_columns(joined, user_columns(whole, names))
    assert all(any(piece["ringId"]) for piece in pieces)
