"""DSW and RRDSW."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from repgraph.lab.papers.sliding_window import TABLE_I, simulate
from repgraph.methods import dsw, rrdsw
from repgraph.values.ratings import DAY, Ratings, Scale
from tests.methods.samples import START, in_turn, table, vouching_for

PERCENT = Scale(0, 100)
AS_PRINTED = rrdsw.Settings(trust_calm=True)


def series(scores, per_day=1):
    return table([(f"{n:05}", "cafe", score, n / per_day) for n, score in enumerate(scores)], PERCENT)


def wobble(level, count):
    return level + np.resize([-1.0, 0.0, 1.0, 0.0], count)


class PlainLine:
    def __init__(self, points, noise):
        self.x, y = np.array(points).T
        sloped = len(y) >= 3
        slope = np.polyfit(self.x, y, 1)[0] if sloped else 0
        self.spread = np.var(self.x) * len(y) if sloped else np.inf
        residuals = y - y.mean() - slope * (self.x - self.x.mean())
        self.variance = (np.sum(residuals**2) + 5 * noise) / (len(y) - 1 - sloped + 5)
        self.slope = slope if sloped and slope**2 * self.spread > 4 * self.variance else 0
        self.height = y.mean()

    def at(self, x):
        return self.height + self.slope * (x - self.x.mean())

    def surprise(self, points):
        x, y = np.mean(points, axis=0)
        leverage = 1 / len(points) + 1 / len(self.x) + (x - self.x.mean()) ** 2 / self.spread
        return (y - self.at(x)) / np.sqrt(self.variance * leverage)


def plain_dsw(scores, noise):
    """One service, one rating at a time, with lists for the window and the run."""
    window, run, side, unfair, levels = [(0, scores[0])], [], 0, False, [scores[0]]
    for point in list(enumerate(scores))[1:]:
        surprise = PlainLine(window, noise).surprise([point])
        new_side = np.sign(surprise) if abs(surprise) > 1 else 0
        if new_side != side or not new_side:
            window, run = window + ([] if unfair else run), []
        (run if new_side else window).append(point)
        window, side = window[-100:], new_side
        unfair = len(run) >= 4 and abs(PlainLine(window, noise).surprise(run)) > NormalDist().inv_cdf(0.995)
        if len(run) > 9:
            window, run, side, unfair = run, [], 0, False
        line = PlainLine(window + ([] if unfair else run), noise)
        rho = np.exp(-abs(line.at(point[0]) - point[1]) / np.sqrt(line.variance) / len(line.x))
        levels.append(rho * line.at(point[0]) + (1 - rho) * levels[-1])
    return levels


@pytest.mark.parametrize("case", TABLE_I)
def test_services_side_by_side_match_a_plain_loop_over_each(case):
    ratings = simulate(case, 300, [(20, 26, -25.0), (200, 230, 25.0)], services=3, seed=1).ratings
    ratings = ratings.take(np.arange(len(ratings)) % 300 < np.array([120, 300, 1])[ratings.service])
    services = [ratings.score[ratings.service == service] for service in range(3)]
    noise = np.mean(np.concatenate([np.diff(scores) for scores in services]) ** 2) / 2
    expected = np.concatenate([plain_dsw(scores, noise) for scores in services])
    np.testing.assert_allclose(dsw.track(ratings).history(), np.clip(expected, ratings.scale.low, None), atol=1e-6)


@pytest.mark.parametrize("case", TABLE_I)
def test_rrdsw_is_within_a_quarter_of_table_i(case):
    simulation = simulate(case, services=40, seed=2)
    error = np.abs(rrdsw.track(simulation.ratings, AS_PRINTED).history().reshape(40, -1) - simulation.quality).mean()
    assert error <= 1.25 * TABLE_I[case]["RRDSW"]


def test_a_short_unfair_run_is_set_aside():
    scores = dsw.dsw(series([*wobble(80, 40), *[10] * 9, *wobble(80, 3)]))
    (burst,) = scores.bursts
    assert (burst.direction, burst.code, list(burst.raters)) == ("down", "unfair-run", list(range(40, 49)))
    assert (burst.start, burst.end) == (START + 40 * DAY, START + 48 * DAY)
    assert scores.reputation[0] == pytest.approx(80, abs=0.5)
    assert list(np.flatnonzero(scores.credibility == 0)) == list(burst.raters)


def test_a_longer_run_is_a_real_change():
    scores = dsw.dsw(series([*wobble(80, 40), *wobble(10, 14)]))
    assert not scores.bursts
    assert scores.reputation[0] == pytest.approx(10, abs=1)
    assert scores.service_signals[0].values[0] == 14


def test_vouched_ratings_are_not_set_aside():
    ratings = series([*wobble(80, 40), *[10] * 6])
    scores = dsw.dsw(vouching_for(ratings, ratings.score == 10))
    assert not scores.bursts
    assert scores.reputation[0] < 75


def test_trend_is_in_points_per_thirty_days():
    assert dsw.dsw(series(wobble(10, 200) + 0.2 * np.arange(200))).trend[0] == pytest.approx(6, abs=0.1)
    assert dsw.dsw(series(wobble(50, 200))).trend[0] == 0


def test_a_rise_within_a_day_is_not_extrapolated_to_a_month():
    assert 15 < dsw.dsw(series(np.linspace(40, 60, 50), per_day=100)).trend[0] <= 20


def test_ratings_that_share_a_time_are_judged_together():
    rows = [(f"{day}-{n}", "cafe", score, day) for day in range(20) for n, score in enumerate([20] * 6 + [80] * 6)]
    scores = dsw.dsw(table(rows, PERCENT))
    assert not scores.bursts
    assert scores.reputation[0] == pytest.approx(50)


def test_only_the_latest_history_is_replayed_and_it_says_so():
    scores = dsw.dsw(series([*wobble(80, 40), *[10] * 5, *wobble(80, 40)]), dsw.Settings(history=30))
    assert not scores.bursts
    assert "history" in scores.notes[0]


@pytest.mark.parametrize("per_day", [7, 10, 13])
def test_volumes_expose_an_attack_that_outlasts_dsws_patience(per_day):
    simulation = simulate("constant", 400, [(360, 400, -30.0)], per_day=per_day)
    scores = rrdsw.rrdsw(simulation.ratings)
    assert dsw.dsw(simulation.ratings).reputation[0] < 30
    assert scores.reputation[0] == pytest.approx(50, abs=4)
    assert scores.bursts[-1].code == "crowded-run"
    assert np.mean(scores.credibility[simulation.unfair] == 0) > 0.9


def test_trusted_volumes_confirm_a_real_change_sooner():
    ratings = simulate("pairwise", 68, ()).ratings
    assert dsw.dsw(ratings).reputation[0] < 30 < 80 < rrdsw.rrdsw(ratings, AS_PRINTED).reputation[0]


def with_steady_volumes(ratings, days):
    periods = dict.fromkeys(np.arange(START, ratings.time.max() + 1, days * DAY).tolist(), 40.0 * days)
    return ratings.describing({}, dict.fromkeys(ratings.service_ids, periods))


@pytest.mark.parametrize("days", [1, 10, 30])
@pytest.mark.parametrize("count", [4, 6, 9])
@pytest.mark.parametrize(("level", "fake", "spread"), [(80, 5, 4), (20, 100, 10), (70, 50, 6)])
def test_a_few_last_ratings_move_rrdsw_no_more_than_dsw(level, fake, spread, count, days):
    ratings = with_steady_volumes(in_turn([(480 - count, level), (count, fake)], spread, PERCENT, services=5), days)
    reputation = rrdsw.rrdsw(ratings).reputation
    assert reputation == pytest.approx(dsw.dsw(ratings).reputation)
    assert np.median(reputation) == pytest.approx(level, abs=spread / 2)


@pytest.mark.parametrize(("before", "after"), [(80, 30), (20, 70)])
@pytest.mark.parametrize("every", [1, 2, 3])
def test_regulars_do_not_make_the_last_period_look_crowded(before, after, every):
    once = in_turn([(440, before), (40, after)], 4, PERCENT)
    users = np.where(once.user % every, once.user, -1 - once.user % (20 * every))
    scores = rrdsw.rrdsw(with_steady_volumes(Ratings.of(users, once.service, once.score, once.time, scale=PERCENT), 10))
    assert scores.reputation[0] == pytest.approx(after, abs=4)
    assert "crowded-run" not in [burst.code for burst in scores.bursts]


@pytest.mark.parametrize("volumes", [{}, {"s0000": {0.0: 5.0}}, {"s0000": {0.0: 5.0, DAY: 0.0, 2 * DAY: 9.0}}])
def test_without_usable_volumes_rrdsw_is_dsw(volumes):
    ratings = replace(simulate("pairwise").ratings, volumes=volumes)
    scores = rrdsw.rrdsw(ratings)
    assert scores.reputation == dsw.dsw(ratings).reputation
    assert "scored by DSW" in scores.notes[0]
