from dataclasses import replace

import numpy as np
import pytest

from repgraph.lab.attacks import Bomb, Framing, Ring
from repgraph.lab.look_alikes import Critics, Decline, Fans, LaunchCrowd
from repgraph.lab.marketplace import DENSE, SPARSE
from repgraph.scoring import score_ratings
from repgraph.values.ratings import DAY, Scale
from tests.methods.samples import among_others, in_turn, table
from tests.model.markets import honest, planted, with_rows


@pytest.mark.parametrize("dated", [True, False], ids=["dated", "undated"])
@pytest.mark.parametrize("shape", [SPARSE, DENSE], ids=["sparse", "dense"])
@pytest.mark.parametrize(
    "plan",
    [
        Critics(),
        Critics(harshness=0.6),
        Fans(),
        Fans(accounts=150, services=10, turnout=0.5),
        LaunchCrowd(),
        LaunchCrowd(accounts=300, services=4),
        Decline(),
        Decline(services=8, drop=0.6, after=0.85),
    ],
    ids=["critics", "harshest", "fans", "keen-fans", "launch", "joint-launch", "decline", "recent-collapse"],
)
def test_honest_people_who_stand_out_are_not_accused(plan, shape, dated):
    market, scored = planted(plan, shape=shape, dated=dated)
    assert not scored.scores.rings
    assert scored.scores.flagged[market.look_alikes].mean() <= 0.01


def test_a_harsh_critic_stays_credible():
    market, scored = planted(Critics())
    peers = ~market.look_alikes & (market.ratings.user_degree >= Critics().activity)
    credibility = scored.scores.credibility
    assert credibility[market.look_alikes].mean() > credibility[peers].mean() - 0.15


def test_a_launch_crowd_is_heard():
    market, scored = planted(LaunchCrowd())
    launched = np.unique(market.ratings.service[market.look_alikes[market.ratings.user]])
    assert not scored.scores.bursts
    assert scored.scores.reputation[launched] == pytest.approx(scored.means[launched], abs=0.1)


def test_a_real_decline_is_heard_and_shows_in_the_trend():
    before, after = honest()[1], planted(Decline(after=0.8))[1]
    fell = before.means - after.means
    declined = fell > 0.01
    assert (before.scores.reputation - after.scores.reputation)[declined].sum() >= 0.8 * fell.sum()
    assert np.all(after.scores.trend[declined] < np.quantile(before.scores.trend, 0.05))


def test_a_newcomer_starts_neutral():
    ratings = honest()[0].ratings
    service = int(np.argmin(np.abs(ratings.service_means() - 4) + (ratings.service_degree < 50)))
    scored = score_ratings(with_rows(ratings, [("zoe", ratings.service_ids[service], 4)]))
    assert scored.scores.credibility[-1] == pytest.approx(0.5, abs=0.01)


@pytest.mark.parametrize(
    "plan",
    [Framing(lift=4), Framing(accounts=200, lift=8, cover=5), Ring(), Bomb(accounts=100, direction="up")],
    ids=["framing", "mass-framing", "ring", "bomb"],
)
def test_praise_by_liars_cannot_frame_a_service(plan):
    market, scored = planted(plan)
    moved = (scored.scores.reputation - honest()[1].scores.reputation)[market.targets]
    assert scored.scores.flagged[market.attackers].mean() > 0.9
    assert moved.min() > -0.02


@pytest.mark.parametrize("among_others", [False, True])
def test_one_five_does_not_outrank_twenty_four_and_a_halves(among_others):
    rows = [("zoe", "z-one", 5), *((f"v{user}", "z-twenty", 4.5) for user in range(20))]
    scores = score_ratings(with_rows(honest()[0].ratings, rows) if among_others else table(rows)).scores
    assert scores.reputation[-2] < scores.reputation[-1]
    assert scores.interval[0][-2] < scores.interval[0][-1]


def test_old_ratings_fade_by_the_half_life():
    old = [(f"old{user}", "cafe", 10, 0) for user in range(30)]
    ratings = table([*old, *((f"new{user}", "cafe", 4, 100) for user in range(30))], Scale(0, 10))

    def reputation(half_life):
        settings = {"half_life_days": half_life, "prior": False, "bursts": False, "credibility": False}
        return score_ratings(ratings, overrides=settings).scores.reputation[0]

    assert [reputation(days) for days in (None, 100, 50)] == pytest.approx([7, 6, 5.2])


def test_a_service_whose_ratings_have_faded_is_less_certain():
    ratings = honest()[0].ratings
    busiest = int(np.argmax(ratings.service_degree))
    aged = replace(ratings, time=ratings.time - 3_000 * DAY * (ratings.service == busiest))
    fresh, faded = (score_ratings(each, overrides={"half_life_days": 200}).scores.interval for each in (ratings, aged))
    assert (faded[1] - faded[0])[busiest] > 3 * (fresh[1] - fresh[0])[busiest]


@pytest.mark.parametrize("levels", [[(100, 4.4), (900, 2.0)], [(600, 4.4), (200, 2.0)], [(600, 4.8), (60, 1.3)]])
def test_witnesses_of_a_change_are_not_accused_where_raters_agree_closely(levels):
    assert not score_ratings(among_others(in_turn(levels, 0.2), 0.2)).scores.flagged.any()
