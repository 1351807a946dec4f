from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest

from repgraph.lab.attacks import Ring
from repgraph.model.rings import pairs, stances
from repgraph.model.rings.leads import Leads
from repgraph.model.rings.lockstep import Lockstep
from repgraph.model.settings import DEFAULTS
from tests.model.markets import as_market, planted


@pytest.mark.parametrize(("at_once", "shards"), [(256, 1), (256, 7), (pairs.BATCH, 2)])
def test_pairs_are_counted_as_a_plain_loop_counts_them(at_once, shards, monkeypatch):
    planting, _ = planted(Ring())
    monkeypatch.setattr(pairs, "BATCH", at_once)
    ratings, market = planting.ratings, as_market(planting.ratings, shards)
    held, expected = defaultdict(list), defaultdict(set)
    high = ratings.scale.to_unit(ratings.score) > market.norms.pivot(ratings.service)
    for user, stance in zip(ratings.user.tolist(), (2 * ratings.service + high).tolist(), strict=True):
        held[user].append(stance)
    for user, own in held.items():
        for pair in combinations(own, 2):
            expected[pair].add(user)
    lockstep = Lockstep.of(market, DEFAULTS)
    sharers = lockstep.sharers(np.arange(len(lockstep.pairs)))
    found = {tuple(pair): set(users) for pair, users in zip(lockstep.pairs.stances.tolist(), sharers, strict=True)}
    assert found == {pair: expected[pair] for pair in found}
    assert set(combinations(2 * planting.targets + 1, 2)) <= set(found)


def test_a_ring_survives_a_tight_budget(monkeypatch):
    monkeypatch.setattr(stances, "MIN_PAIRS", 0)
    market, _ = planted(Ring(lift=0, bury=6, cover=40))
    best = Leads(Lockstep.of(as_market(market.ratings, shards=3), DEFAULTS), DEFAULTS).stances[:15]
    assert set(map(tuple, best)) == set(combinations(2 * market.targets, 2))


def test_honest_raters_are_not_in_lockstep_for_sharing_a_ring_s_pair():
    market, _ = planted(Ring())
    lockstep, on_targets = Lockstep.of(as_market(market.ratings), DEFAULTS), market.push[market.ratings.service] != 0
    (before,), (after,) = (
        lockstep.among(lockstep.halves.beside([kept]), DEFAULTS).values()
        for kept in (np.ones(len(market.ratings)), 1.0 - market.fake)
    )
    assert before[market.fake].all()
    assert after[on_targets].mean() < before[on_targets & ~market.fake].mean() / 2
