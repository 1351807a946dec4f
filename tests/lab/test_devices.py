from dataclasses import replace

import numpy as np
import pytest

from repgraph.errors import UsageError
from repgraph.lab.adversary import Goal, Search, adversary
from repgraph.lab.attacks import Bomb, Ring
from repgraph.lab.devices import OnDevices, Sharing
from repgraph.lab.markdown import adversary_table
from repgraph.lab.marketplace import marketplace
from repgraph.lab.planting import plant
from repgraph.values.ratings import UNMARKED

BASE = marketplace(seed=5)


def sharers(market, kind):
    """Per account: the most accounts on any of its links."""
    links, most = market.ratings.links[kind], np.zeros(market.ratings.n_users, dtype=int)
    np.maximum.at(most, links.user, links.sharers[links.link])
    return most


def test_honest_people_share_as_asked():
    market = plant(BASE, Sharing(couples=0.2, families=0.1, carriers=1))
    devices, addresses = sharers(market, "device"), sharers(market, "address")
    assert devices.min() == 1
    assert [(devices == 2).mean(), (devices > 3).mean()] == pytest.approx([0.2, 0.1], abs=0.01)
    assert 0.05 < (addresses == 30).mean() <= 0.1
    assert 0.2 < (addresses > 100).mean() < 0.35
    assert len(market.ratings) > len(BASE.ratings)
    assert not market.attackers.any()


def test_a_campaign_keeps_to_its_devices_through_later_planting():
    market = plant(plant(BASE, OnDevices(Bomb(accounts=12), devices=3, padding=2), Sharing()), Sharing(couples=0))
    assert set(sharers(market, "device")[market.attackers]) == {6}
    assert market.attackers.sum() == 18


def test_planted_ratings_have_no_mark():
    market = plant(replace(BASE.ratings, verified=np.ones(len(BASE.ratings), dtype=np.int8)), Bomb())
    np.testing.assert_array_equal(market.ratings.verified == UNMARKED, market.fake)


def test_senseless_plans_are_refused():
    with pytest.raises(UsageError, match="devices"):
        OnDevices(Bomb(accounts=3), devices=4)
    with pytest.raises(UsageError, match="couples"):
        Sharing(couples=0.95)


def test_the_adversary_buys_devices():
    (exploit,) = adversary("mean", 1, Search(budget=8, trials=1, checks=1), [Goal((2, 20), (4,), devices=2)])
    plan = eval(exploit.strategy, {"Ring": Ring, "OnDevices": OnDevices})
    assert (plan.devices, plan.campaign.accounts) == (2, 20)
    assert exploit.damage_per_device == pytest.approx(exploit.shift * 4 / 2)
    assert "Damage per device" in adversary_table([exploit])[0]
