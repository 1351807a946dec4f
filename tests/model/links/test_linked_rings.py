from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.lab.attacks import Bomb, Ring
from repgraph.lab.devices import OnDevices, Sharing
from repgraph.lab.marketplace import DENSE, RESTAURANTS, SPARSE
from repgraph.lab.scenarios import demo_marketplace
from repgraph.scoring import score_ratings
from repgraph.values.links import Links
from repgraph.values.previous import Previous
from repgraph.values.ratings import GUEST_PREFIX, Ratings, Scale
from tests.model.markets import honest, planted, with_rows

DRIP = (OnDevices(Bomb(accounts=32, raters=(60, 150), days=None, softness=0.2, cover=10), devices=8), Sharing())


def unlinked(ratings):
    return score_ratings(replace(ratings, links={})).scores


def damage(market, scored):
    clean = score_ratings(market.honest_ratings())
    moved = (scored.scores.reputation - clean.scores.reputation, scored.means - clean.means)
    return np.divide(*(np.abs(each[market.targets]).sum() for each in moved))


def visited(households, size, scores, prefix="x"):
    """Households on a device each, who all give a well-rated service the next of these scores."""
    base = honest()[0].ratings
    place = base.service_ids[np.argmax((base.service_degree > 80) * base.service_means())]
    users = [f"{prefix}{number:03}" for number in range(households * size)]
    given = np.repeat(
        np.resize(base.score[base.service_ids[base.service] == place] if scores is None else scores, households), size
    )
    ratings = with_rows(base, list(zip(users, [place] * len(users), given, strict=True)))
    return ratings.linking("device", users, np.arange(len(users)) // size)


def linked_rings(ratings, **more):
    return [ring for ring in score_ratings(ratings, **more).scores.rings if ring.code == "linked-accounts"]


def test_devices_give_away_a_drip_that_ratings_do_not():
    market, scored = planted(*DRIP)
    assert not unlinked(market.ratings).flagged[market.attackers].any()
    (ring,) = linked_rings(market.ratings)
    np.testing.assert_array_equal(ring.members, np.flatnonzero(market.attackers))
    assert [target.service for target in ring.targets] == market.targets.tolist()
    assert ring.numbers["parties"] == 8 > 5 * ring.numbers["expectedParties"]
    assert {reason.user for reason in scored.scores.reasons if reason.code == "linked-accounts"} == set(ring.members)
    assert damage(market, scored) < 0.05


def test_the_demo_has_a_ring_that_only_its_devices_give_away():
    ratings = demo_marketplace().ratings
    (ring,) = linked_rings(ratings)
    assert not unlinked(ratings).flagged[ring.members].any()


@pytest.mark.parametrize(("devices", "most"), [(1, 0.1), (3, 0.2), (5, 0.1), (15, 0.6)])
def test_a_drip_does_the_damage_of_its_devices_at_most(devices, most):
    market, scored = planted(
        OnDevices(Bomb(accounts=30, raters=(60, 150), days=None, cover=10), devices), Sharing(families=0)
    )
    assert damage(market, scored) < most
    # Where a farm works in pairs, an honest couple who say the same cannot be told from it.
    assert scored.scores.flagged[~market.attackers].sum() <= 2 * (devices == 15)


def test_links_add_to_the_evidence_of_ratings():
    market, scored = planted(OnDevices(Ring(accounts=20, lift=0, bury=4, cover=5), devices=5))
    (without,), (ring,) = unlinked(market.ratings).rings, scored.scores.rings
    assert ring.numbers["linkEvidence"] > 12
    assert ring.numbers["evidence"] > without.numbers["evidence"] + 6


@pytest.mark.parametrize(("accounts", "devices"), [(10, 1), (30, 1), (30, 2), (30, 15)])
def test_sharing_devices_does_not_hide_a_ring(accounts, devices):
    market, scored = planted(OnDevices(Ring(accounts=accounts), devices), Sharing())
    assert scored.scores.flagged[market.attackers].all()


def test_separate_farms_are_separate_rings():
    market, _ = planted(DRIP[0], DRIP[0], DRIP[0])
    assert [len(ring.members) for ring in linked_rings(market.ratings)] == [32, 32, 32]


@pytest.mark.parametrize("shape", [SPARSE, DENSE, RESTAURANTS], ids=["sparse", "dense", "restaurants"])
@pytest.mark.parametrize(
    "sharing", [Sharing(), Sharing(couples=0.3, families=0.3, offices=0.4, office=8, outings=8)], ids=["some", "all"]
)
def test_honest_sharing_accuses_nobody(shape, sharing):
    _, scored = planted(sharing, shape=shape)
    assert not scored.scores.rings


def test_links_clear_families_that_ratings_alone_would_accuse():
    market, scored = planted(Sharing(families=0.3))
    assert unlinked(market.ratings).rings
    assert not scored.scores.rings


@pytest.mark.parametrize(("households", "size", "scores"), [(40, 4, None), (1, 8, [1]), (2, 6, [1]), (1, 30, [1])])
def test_neither_many_households_nor_a_few_odd_ones_are_a_ring(households, size, scores):
    assert not linked_rings(visited(households, size, scores))


def test_families_that_like_a_place_a_star_less_than_others_do_are_no_ring():
    ratings = visited(40, 4, None)
    theirs = np.char.startswith(ratings.user_ids.astype(str), "x")[ratings.user]
    assert not linked_rings(replace(ratings, score=np.maximum(ratings.score - theirs, 1)))


def test_guests_are_in_no_ring():
    assert linked_rings(visited(8, 4, [1]))
    scores = score_ratings(visited(8, 4, [1], GUEST_PREFIX), overrides={"bursts": False}).scores
    assert not scores.rings
    assert "links" in {step.cause for step in scores.steps}


def test_an_honest_verdict_takes_a_member_out():
    market, _ = planted(*DRIP)
    first, *rest = np.flatnonzero(market.attackers)
    (ring,) = linked_rings(replace(market.ratings, vouched=market.ratings.user == first))
    assert ring.members.tolist() == rest
    assert not linked_rings(replace(market.ratings, vouched=market.fake))


def test_a_remembered_ring_stays_on_less_and_ends_without_its_links():
    ratings = visited(8, 4, [1])
    (ring,) = linked_rings(ratings)
    previous = Previous.of(ratings.user_ids, names := ratings.user_ids[ring.members], {"r": names})
    stricter = {"surprise": 2 * ring.numbers["evidence"]}
    assert not linked_rings(ratings, overrides=stricter)
    (kept,) = linked_rings(ratings, overrides=stricter, previous=previous)
    np.testing.assert_array_equal(kept.members, ring.members)
    ended = score_ratings(replace(ratings, links={}), previous=previous).scores
    assert not ended.rings
    assert ended.ended_rings["r"]


def test_mirrored_ratings_give_mirrored_scores():
    market, scored = planted(*DRIP)
    mirrored = score_ratings(replace(market.ratings, score=6 - market.ratings.score)).scores
    np.testing.assert_allclose(6 - mirrored.reputation, scored.scores.reputation, atol=1e-9)
    np.testing.assert_array_equal(mirrored.flagged, scored.scores.flagged)


def test_ids_keys_kinds_and_the_order_of_rows_change_nothing():
    market, scored = planted(*DRIP)
    ratings, random = market.ratings, np.random.default_rng(0)
    users, services, rows = (random.permutation(size) for size in (ratings.n_users, ratings.n_services, len(ratings)))
    renamed = Ratings.of(
        [f"{user:05}" for user in users[ratings.user[rows]]],
        [f"{service:05}" for service in services[ratings.service[rows]]],
        ratings.score[rows],
        ratings.time[rows],
        scale=ratings.scale,
    )
    links = {
        name: Links.of(users[old.user], random.permutation(old.n_links)[old.link])
        for name, old in zip("ab", reversed(ratings.links.values()), strict=True)
    }
    again = score_ratings(replace(renamed, links=links)).scores
    np.testing.assert_allclose(again.reputation[services], scored.scores.reputation, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(again.flagged[users], scored.scores.flagged)


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 10**6), users=st.integers(1, 60), services=st.integers(1, 6), size=st.integers(1, 8))
def test_any_small_market_is_scored_and_explained(seed, users, services, size):
    """Half of the accounts are on shared devices, and most of those give the lowest score."""
    random = np.random.default_rng(seed)
    user, service = random.integers(users, size=3 * users), random.integers(services, size=3 * users)
    shared = 2 * user < users
    score = np.where(shared & (random.random(len(user)) < 0.9), 1, random.integers(4, 6, len(user)))
    links = {"device": np.where(shared, user // size, user), "address": random.integers(users, size=len(user))}
    ratings = Ratings.of(user, service, score, scale=Scale(1, 5), links=links, verified=random.random(len(user)) < 0.5)
    first = score_ratings(ratings).scores
    previous = Previous(first.flagged, {str(number): ring.members for number, ring in enumerate(first.rings)})
    again = score_ratings(ratings, previous=previous).scores
    assert np.isfinite(again.reputation).all()
    assert again.flagged[first.flagged].all()
    assert ratings.cannot_rank or "method" not in {step.cause for step in again.steps}
    members = [member for ring in again.rings for member in ring.members]
    assert len(members) == len(set(members))
