from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab import metrics
from repgraph.lab.attacks import Ring
from repgraph.lab.marketplace import DENSE, SPARSE
from repgraph.lab.scenarios import ATTACKS, demo_marketplace
from repgraph.scoring import score_ratings
from repgraph.values.ratings import DAY, Ratings
from tests.model.markets import case_against, honest, judged, planted, with_rows

FAMILY = {name: scenario for name, scenario in ATTACKS.items() if isinstance(scenario.plans[0], Ring)}


@pytest.mark.parametrize("name", FAMILY)
def test_the_catalogue_of_rings_is_found_and_undone(name):
    result = judged(*FAMILY[name].plans, shape=FAMILY[name].shape)
    # A cell of six that nobody has rated after is held back, but not yet accused.
    assert result.ring_f1 >= (0.7 if name == "cells" else 0.9)
    assert result.damage_left <= 0.1
    assert result.honest_accused <= 0.01


@pytest.mark.parametrize("shape", [SPARSE, DENSE], ids=["sparse", "dense"])
@pytest.mark.parametrize(
    "ring",
    [
        Ring(accounts=5, lift=0, bury=6, cover=4),
        Ring(accounts=500, lift=2, softness=0.2, cover=3),
        Ring(accounts=200, lift=4, bury=4, raters=(5, 15), turnout=0.6, softness=0.3, cover=3),
        Ring(lift=0, bury=8, turnout=0.9, hijacked=True),
    ],
    ids=["five", "five-hundred", "swamping", "hijacked"],
)
def test_rings_are_found_without_times(ring, shape):
    result = judged(ring, shape=shape, dated=False)
    assert result.ring_f1 >= 0.9
    assert result.damage_left <= 0.15


def test_rings_that_share_some_targets_are_told_apart():
    ratings = honest()[0].ratings
    targets = ratings.service_ids[(ratings.service_degree >= 20) & (ratings.service_means() > 3.8)][:9]
    rows = [(f"a{user}", target) for user in range(25) for target in targets[:6]]
    rows += [(f"b{user}", target) for user in range(20) for target in targets[3:]]
    users, services = zip(*rows, strict=True)
    attacked = Ratings.of(
        [*ratings.user_ids[ratings.user], *users],
        [*ratings.service_ids[ratings.service], *services],
        np.append(ratings.score, np.ones(len(rows))),
        scale=ratings.scale,
    )
    rings = score_ratings(attacked).scores.rings
    found = sorted("".join(name[0] for name in attacked.user_ids[ring.members]).replace("u", "") for ring in rings)
    assert found == ["a" * 25, "b" * 20]


def test_a_ring_has_its_targets_directions_and_shifts():
    market, scored = planted(*ATTACKS["lift-and-bury"].plans)
    (ring,) = scored.scores.rings
    pushes = {target.service: 1 if target.direction == "up" else -1 for target in ring.targets}
    assert pushes == {service: market.push[service] for service in market.targets}
    without = market.ratings.where(~np.isin(market.ratings.user, ring.members)).service_means()
    for target in ring.targets:
        assert target.shift == pytest.approx(scored.means[target.service] - without[target.service])
    assert f"{len(ring.members)} accounts" in ring.sentence


def test_similarity_edges_are_sparse_and_stay_within_a_ring():
    _, scored = planted(*ATTACKS["three-rings"].plans)
    edges, ring = scored.scores.similarities, metrics.found_rings(scored.scores)
    members = np.flatnonzero(ring >= 0)
    np.testing.assert_array_equal(np.union1d(edges.first, edges.second), members)
    np.testing.assert_array_equal(ring[edges.first], ring[edges.second])
    assert len(set(zip(edges.first, edges.second, strict=True))) == len(edges.first) <= 3 * len(members)
    assert np.median(edges.similarity) > 0.7


def test_a_cleared_member_leaves_the_ring_and_counts_again():
    market, before = planted(Ring())
    (ring,) = before.scores.rings
    cleared = ring.members[0]
    after = score_ratings(replace(market.ratings, vouched=market.ratings.user == cleared)).scores
    assert not after.flagged[cleared]
    np.testing.assert_array_equal(after.rings[0].members, ring.members[1:])
    assert np.all(after.reputation[market.targets] > before.scores.reputation[market.targets])
    assert after.rings[0].damage < ring.damage


def test_a_cleared_account_is_flagged_again_on_new_evidence():
    market, before = planted(*ATTACKS["hijacked"].plans)
    old_ratings = market.attackers[market.ratings.user] & ~market.fake
    after = score_ratings(replace(market.ratings, vouched=old_ratings)).scores
    assert after.flagged[market.attackers].mean() >= 0.9 * before.scores.flagged[market.attackers].mean() > 0.8


def test_the_demo_shows_four_rings_and_a_burst_and_accuses_nobody_else():
    market = demo_marketplace()
    scores = score_ratings(market.ratings).scores
    assert len(scores.rings) == 4
    assert metrics.ring_f1(metrics.found_rings(scores), market.ring) == 1
    assert len(scores.bursts) == 1
    np.testing.assert_array_equal(scores.flagged, market.attackers)


def test_one_prolific_critic_does_not_speak_for_a_group():
    market, _ = planted(Ring(lift=0, bury=6), shape=DENSE)
    ratings = with_rows(market.ratings, [("zoe", service, 1) for service in market.ratings.service_ids])
    case = case_against(ratings, np.flatnonzero([*market.attackers, True]), market.targets)
    assert case.focus > 0.8
    assert case.holds


def test_a_ring_on_services_that_had_gone_quiet_is_no_group_of_witnesses():
    market, _ = planted(Ring(lift=0, bury=6, cover=10))
    ratings = market.ratings
    long_ago = (market.push[ratings.service] != 0) & ~market.fake
    year = 365 * DAY
    time = np.where(market.fake, ratings.time - year, ratings.time - 4 * year * long_ago)
    (ring,) = score_ratings(replace(ratings, time=time)).scores.rings
    np.testing.assert_array_equal(ring.members, np.flatnonzero(market.attackers))
