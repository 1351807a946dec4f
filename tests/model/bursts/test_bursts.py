from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab.attacks import Bomb
from repgraph.lab.marketplace import DENSE, SPARSE
from repgraph.scoring import score_ratings
from repgraph.values.ratings import DAY, Ratings
from tests.model.markets import honest, judged, planted, undated, with_rows

AGED = Bomb(accounts=80, raters=(60, 200), days=2, softness=0.2, hijacked=True)


@pytest.mark.parametrize("shape", [SPARSE, DENSE], ids=["sparse", "dense"])
@pytest.mark.parametrize(
    "bomb",
    [
        Bomb(accounts=150, raters=(60, 200), days=2, softness=0.2),
        Bomb(accounts=20, days=1),
        Bomb(accounts=60, days=None, softness=0.2),
        Bomb(accounts=50, direction="up", raters=(60, 200), cover=20, age=200),
        AGED,
    ],
    ids=["new", "small", "drip", "sleepers", "aged"],
)
def test_bombs_are_undone(bomb, shape):
    result = judged(bomb, shape=shape)
    assert result.damage_left <= 0.1
    assert result.recall >= 0.9
    assert result.honest_accused <= 0.01


def test_new_accounts_are_caught_without_times():
    _, scored = planted(Bomb(accounts=60), dated=False)
    (burst,) = scored.scores.bursts
    assert np.isnan([burst.start, burst.end]).all()
    assert judged(Bomb(accounts=60), dated=False).damage_left <= 0.1


def test_a_burst_has_its_window_and_its_raters_point_to_it():
    market, scored = planted(AGED)
    (burst,) = scored.scores.bursts
    assert (burst.service, burst.direction, burst.code) == (market.targets[0], "down", "passing-burst")
    assert 1.5 * DAY < burst.end - burst.start < 3 * DAY
    assert {reason.user for reason in scored.scores.reasons if reason.burst == 0} == set(burst.raters)


def test_a_flood_that_is_still_going_on_is_held_back_and_accuses_nobody():
    ongoing = replace(AGED, days=5, ongoing=True)
    assert [burst.code for burst in planted(ongoing)[1].scores.bursts] == ["unconfirmed-flood"]
    assert judged(ongoing).damage_left <= 0.1
    assert judged(ongoing).recall == 0


def test_a_flood_counts_once_later_raters_confirm_it():
    market, _ = planted(AGED)
    ratings, target = market.ratings, market.targets[0]
    later = (ratings.service == target) & (ratings.time >= ratings.time[market.fake].min())
    scored = score_ratings(replace(ratings, score=np.where(later, np.minimum(ratings.score, 2), ratings.score)))
    assert not scored.scores.bursts
    assert scored.scores.reputation[target] == pytest.approx(scored.means[target], abs=0.25)


def test_cleared_ratings_leave_a_burst_and_count_again():
    market, before = planted(AGED)
    cleared = before.scores.bursts[0].raters[:20]
    after = score_ratings(replace(market.ratings, vouched=np.isin(market.ratings.user, cleared))).scores
    assert not after.flagged[cleared].any()
    assert set(after.bursts[0].raters) == set(before.scores.bursts[0].raters[20:])
    assert after.reputation[market.targets] < before.scores.reputation[market.targets] - 0.1


def test_opposite_crowds_on_one_service_are_kept_apart():
    ratings = honest()[0].ratings
    middling = int(np.argmin(np.abs(ratings.service_means() - 3.3) + (ratings.service_degree < 50)))
    service = ratings.service_ids[middling]
    rows = [(f"z-{score}-{user}", service, score) for score in (1, 4) for user in range(150)]
    attacked = undated(with_rows(ratings, rows))
    bursts = score_ratings(attacked).scores.bursts
    (down,) = (burst for burst in bursts if burst.direction == "down")
    names = [name[:3] for name in attacked.user_ids[down.raters]]
    assert (names.count("z-1"), names.count("z-4")) == (150, 0)


def test_a_crowd_that_is_most_of_the_ratings_is_found_where_everyone_rates_once():
    random, ratings = np.random.default_rng(0), honest()[0].ratings
    days = np.append(random.uniform(0, 700, 20), random.uniform(300, 320, 25))
    attacked = Ratings.of(
        range(len(ratings) + 45),
        [*ratings.service_ids[ratings.service], *["z-hotel"] * 45],
        [*ratings.score, *random.integers(1, 5, 20), *[5] * 25],
        [*ratings.time, *(ratings.time.min() + days * DAY)],
        scale=ratings.scale,
    )
    (burst,) = (burst for burst in score_ratings(attacked).scores.bursts if burst.service == attacked.n_services - 1)
    assert (len(burst.raters), burst.numbers["kept"]) == (25, pytest.approx(0, abs=0.05))
