import time
from dataclasses import replace

import numpy as np
import pytest

from repgraph import Ratings, score_ratings
from repgraph.lab.marketplace import SPARSE, marketplace
from repgraph.lab.scenarios import demo_marketplace
from repgraph.lab.traffic import Programme, Traffic, up_to_now
from repgraph.values.ratings import DAY, find


@pytest.fixture(scope="module")
def past():
    return up_to_now(marketplace(SPARSE, 1).ratings)


def scored_after(past, programme, seed):
    """The past and the whole stream in one run, and the attacks that the stream announced."""
    start = time.time() - programme.length
    columns = past.user_ids[past.user], past.service_ids[past.service], past.score, past.time - programme.length
    rows, attacks = list(zip(*columns, strict=True)), []
    for second, (arrivals, attack) in enumerate(programme.seconds(Traffic(past, seed))):
        rows += [(each.user, each.service, each.score, start + second) for each in arrivals]
        attacks += [attack] if attack else []
    return score_ratings(Ratings.of(*zip(*rows, strict=True), scale=past.scale)), attacks


@pytest.mark.parametrize("seed", [0, 1])
def test_the_model_finds_the_streamed_attacks_and_accuses_nobody_else(past, seed):
    scored, (ring, bomb) = scored_after(past, Programme(length=150), seed)
    users, services, scores = scored.ratings.user_ids, scored.ratings.service_ids, scored.scores
    assert [set(users[each.members]) for each in scores.rings] == [set(ring.accounts)]
    assert bomb.targets[0] in {services[each.service] for each in scores.bursts}
    assert set(users[scores.flagged]) <= {*ring.accounts, *bomb.accounts}


def test_ordinary_ratings_alone_raise_nothing(past):
    scored, attacks = scored_after(past, replace(Programme(), first_attack=Programme.length), 0)
    assert (attacks, scored.scores.rings, scored.scores.flagged.sum()) == ([], [], 0)


def test_attacks_push_where_there_is_room_and_never_share_a_target(past):
    traffic, means = Traffic(past), past.service_means()
    ring, bomb, aged = traffic.ring(), traffic.bomb(), traffic.bomb(aged=True)
    assert len({*ring.targets, *bomb.targets, *aged.targets}) == 7
    assert means[find(past.service_ids, ring.targets)].max() < means[find(past.service_ids, bomb.targets)].min()
    assert (find(past.user_ids, aged.accounts) >= 0).all()
    assert (find(past.user_ids, [*ring.accounts, *bomb.accounts]) < 0).all()


def test_a_moved_history_keeps_its_volumes_beside_its_ratings():
    before = demo_marketplace().ratings
    after = up_to_now(before)
    [shift] = np.unique(np.round(after.time - before.time))
    assert 0 <= time.time() - after.time.max() < DAY + 60
    assert all([start + shift for start in own] == list(after.volumes[id]) for id, own in before.volumes.items())
