from dataclasses import replace

import numpy as np
import pytest

from repgraph.errors import InputError, UsageError
from repgraph.lab.attacks import Bomb, Framing, Ring, Spammers
from repgraph.lab.look_alikes import Critics, Decline, Fans, LaunchCrowd
from repgraph.lab.marketplace import marketplace
from repgraph.lab.metrics import auc
from repgraph.lab.planting import plant
from repgraph.lab.scenarios import ATTACKS, LOOK_ALIKES, SCENARIOS, demo_marketplace
from repgraph.lab.truth import NO_RING, Role
from repgraph.values.ratings import DAY, Ratings, Scale

BASE = marketplace(seed=5)


def strikes(market):
    return market.ratings.take(market.fake & (market.push[market.ratings.service] != 0))


def shift(market):
    return market.ratings.service_means() - BASE.ratings.service_means()


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_scenario_is_well_formed(name):
    market = SCENARIOS[name].build(seed=1)
    ratings = market.ratings
    assert list(ratings.user_ids) == sorted(set(ratings.user_ids))
    assert (np.diff(ratings.pair) > 0).all()
    assert {1, 4, 5} <= set(ratings.score) <= {1, 2, 3, 4, 5}  # a content market has next to nothing between
    assert set(ratings.user[market.fake]) == set(np.flatnonzero(market.attackers))
    assert np.array_equal(market.ring != NO_RING, market.role == Role.COLLUDER)
    assert market.attackers.any() == (name not in LOOK_ALIKES)
    moved = (ratings.service_means() - market.honest_ratings().service_means()) * market.push
    assert not len(market.targets) or moved[market.targets].mean() > 0.15


def test_ids_do_not_give_attackers_away():
    market = ATTACKS["farm"].build()
    assert len({len(name) for name in market.ratings.user_ids}) == 1
    assert auc(np.arange(market.ratings.n_users, dtype=float), market.attackers) == pytest.approx(0.5, abs=0.05)


def test_an_attack_leaves_the_honest_ratings_as_they_were():
    honest = plant(BASE, Ring(cover=10, hijacked=True), Bomb()).honest_ratings()
    rows = [sorted(zip(each.service, each.time, each.score, strict=True)) for each in (honest, BASE.ratings)]
    assert rows[0] == rows[1]


def test_a_ring_lifts_and_buries_within_its_window():
    market = plant(BASE, Ring(accounts=20, lift=3, bury=2, days=5))
    struck = strikes(market)
    assert len(struck) == 100
    assert np.array_equal(struck.score, np.where(market.push[struck.service] > 0, 5, 1))
    assert all(np.ptp(struck.time[struck.service == target]) <= 5 * DAY for target in market.targets)
    assert all(15 <= raters <= 60 for raters in BASE.ratings.service_degree[market.targets])


def test_turnout_softness_and_restraint():
    struck = strikes(plant(BASE, Ring(accounts=100, lift=20, turnout=0.3, softness=0.25, restraint=0.25)))
    assert len(struck) == pytest.approx(600, rel=0.1)
    assert set(struck.score) == {3, 4}


def test_sleepers_build_a_spotless_record_first():
    market = plant(BASE, Ring(cover=20, careful=True, age=200))
    cover = market.ratings.take(market.fake & (market.push[market.ratings.service] == 0))
    assert np.abs(cover.score - BASE.ratings.service_means()[cover.service]).max() <= 0.5
    assert np.median(strikes(market).time) - np.median(cover.time) > 50 * DAY


def test_cells_share_no_account_and_no_target():
    market = plant(BASE, Ring(accounts=20, lift=8, cells=4))
    struck = strikes(market)
    assert np.bincount(market.ring[market.attackers]).tolist() == [5, 5, 5, 5]
    assert len(set(zip(struck.service, market.ring[struck.user], strict=True))) == 8


def test_waves_strike_at_different_times():
    assert np.ptp(strikes(plant(BASE, Bomb(days=1, waves=5))).time) > 30 * DAY


def test_hijacked_accounts_have_a_past():
    market = plant(BASE, Ring(hijacked=True))
    assert market.ratings.n_users == BASE.ratings.n_users
    assert market.honest_ratings().user_degree[market.attackers].min() >= 4


def test_framing_praises_services_that_are_good_already():
    means = BASE.ratings.service_means()
    assert means[plant(BASE, Framing()).targets].min() >= np.median(means) >= means[plant(BASE, Ring()).targets].max()


@pytest.mark.parametrize(("style", "levels"), [("extreme", {1, 5}), ("random", {1, 2, 3, 4, 5})])
def test_spammers_replace_their_own_ratings(style, levels):
    market = plant(BASE, Spammers(style=style))
    assert len(market.ratings) == len(BASE.ratings)
    assert set(market.ratings.score[market.fake]) == levels


def test_critics_are_harsh_and_fans_are_fond():
    for plan, low, high in ((Critics(), -1.6, -1.0), (Fans(others=0), 0.4, 1.0)):
        market = plant(BASE, plan)
        theirs = market.ratings.take(market.look_alikes[market.ratings.user])
        assert low < (theirs.score - BASE.ratings.service_means()[theirs.service]).mean() < high


def test_a_launch_crowd_comes_first_and_tells_the_truth():
    market = plant(BASE, LaunchCrowd())
    theirs = market.look_alikes[market.ratings.user]
    others = (market.ratings.service == market.ratings.service[theirs][0]) & ~theirs
    assert market.ratings.time[theirs].max() <= market.ratings.time[others].min()
    assert np.abs(shift(market)).max() < 0.2


def test_a_decline_changes_the_truth():
    market = plant(BASE, Decline(services=2))
    assert (shift(market) < -0.4).sum() == 2
    assert market.quality - BASE.quality == pytest.approx(shift(market))


def test_real_ratings_keep_their_levels_re_ratings_and_missing_times():
    rng = np.random.default_rng(0)
    score = np.append(rng.choice([-2, -0.5, 0.5, 2], 1_999), np.nan)
    real = Ratings.of(
        rng.integers(200, size=2_000),
        rng.integers(60, size=2_000),
        score,
        np.where(rng.random(2_000) < 0.3, np.nan, rng.uniform(0, 400 * DAY, 2_000)),
        scale=Scale(-2, 2),
        aspects={"speed": rng.integers(11, size=2_000)},
        aspect_scale=Scale(0, 10),
    )
    real = replace(real, vouched=np.ones(len(real), dtype=bool), address=np.zeros(len(real), dtype=np.int32))
    plans = (Ring(softness=0.5, cover=4), Spammers(accounts=5), Fans(), LaunchCrowd(), Decline(), Critics())
    for ratings in (real, replace(real, time=np.full(len(real), np.nan)).in_order()):
        market = plant(ratings, *plans)
        planted = market.ratings
        assert set(planted.score[~np.isnan(planted.score)]) == {-2, -0.5, 0.5, 2}
        assert planted.has_times == ratings.has_times
        assert planted.vouched.sum() == (planted.address == 0).sum() == len(ratings)
        assert np.array_equal(planted.in_order().time, planted.time, equal_nan=True)
        assert strikes(market).aspects["speed"].mean() > 7
        assert np.isnan(market.quality).all()


def test_plans_that_do_not_fit_say_so():
    with pytest.raises(InputError, match="700 more rated services"):
        plant(BASE, Ring(lift=700))
    with pytest.raises(InputError, match="existing accounts"):
        plant(BASE, Spammers(accounts=5_000))
    with pytest.raises(InputError, match="no ratings"):
        plant(Ratings.of([], [], [], scale=Scale(1, 5)), Ring())


@pytest.mark.parametrize("wrong", [{"turnout": 0}, {"lift": 0}, {"cells": 7}, {"days": 0}, {"raters": (9, 3)}])
def test_senseless_rings_are_refused(wrong):
    with pytest.raises(UsageError, match=next(iter(wrong))):
        Ring(**wrong)


def test_the_demo_has_a_little_of_everything():
    market = demo_marketplace(seed=2)
    ratings = market.ratings
    assert len(ratings) == pytest.approx(15_000, rel=0.05)
    assert len(ratings.aspects) == 3
    assert set(ratings.details) == set(ratings.volumes) == set(ratings.service_ids)
    assert set(market.role) == set(Role) - {Role.CRITIC, Role.EARLY_ADOPTER}
    assert market.ring.max() == 3
    assert list(ratings.links) == ["address", "device"]
