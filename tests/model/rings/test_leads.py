from collections import defaultdict
from itertools import combinations

import numpy as np
import pytest

from repgraph.lab.attacks import Ring
from repgraph.model.market import chunks
from repgraph.model.market.panel import Panel
from repgraph.model.rings import leads
from repgraph.model.settings import DEFAULTS
from tests.model.markets import planted


def sharers(panel, pairs):
    users = np.split(panel.user[pairs.rows[:, 0]], np.cumsum(pairs.shared)[:-1])
    return {tuple(pair): set(each) for pair, each in zip(pairs.stances.tolist(), users, strict=True)}


@pytest.mark.parametrize("at_once", [128, chunks.CHUNK_ROWS])
def test_pairs_are_counted_as_a_plain_loop_counts_them(at_once, monkeypatch):
    market, _ = planted(Ring())
    monkeypatch.setattr(chunks, "CHUNK_ROWS", at_once)
    panel = Panel(market.ratings)
    held, expected = defaultdict(list), defaultdict(set)
    for user, service, value in zip(panel.user.tolist(), panel.service.tolist(), panel.value, strict=True):
        held[user].append(2 * service + int(value > panel.pivot[service]))
    for user, stances in held.items():
        for pair in combinations(stances, 2):
            expected[pair].add(user)
    found = sharers(panel, leads.find_pairs(panel, DEFAULTS))
    assert found == {pair: expected[pair] for pair in found}
    assert set(combinations(2 * market.targets + 1, 2)) <= set(found)


def test_a_ring_survives_a_tight_budget(monkeypatch):
    monkeypatch.setattr(leads, "MIN_PAIRS", 0)
    market, _ = planted(Ring(lift=0, bury=6, cover=40))
    panel = Panel(market.ratings)
    best = leads.Leads(panel, leads.find_pairs(panel, DEFAULTS), DEFAULTS).stances[:15]
    assert set(map(tuple, best)) == set(combinations(2 * market.targets, 2))


def test_honest_raters_are_not_in_lockstep_for_sharing_a_ring_s_pair():
    market, _ = planted(Ring())
    panel = Panel(market.ratings)
    pairs, on_targets = leads.find_pairs(panel, DEFAULTS), market.push[panel.service] != 0
    before = pairs.lockstep(np.ones(len(panel), dtype=bool), DEFAULTS)
    assert before[market.fake].all()
    assert pairs.lockstep(~market.fake, DEFAULTS)[on_targets].mean() < before[on_targets & ~market.fake].mean() / 2
