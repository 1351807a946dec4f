import math
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from repgraph.errors import InputError
from repgraph.lab.papers.cusum import detection_rates
from repgraph.methods.cusum_pcc import DEFAULTS, Settings, cusum_pcc, pearson
from repgraph.methods.cusum_pcc.chart import cusum_step
from repgraph.values.ratings import Ratings, Scale, as_ids
from tests.methods.samples import STARS, in_turn

TEN = Scale(1, 10)
CALM = [4, 5, 6, 5, 5]


def stream(scores, scale=TEN):
    users = [f"{number:04}" for number in range(len(scores))]
    return Ratings.of(users, ["s"] * len(scores), scores, range(len(scores)), scale=scale)


def test_a_step_adds_the_log_likelihood_ratio_of_eq_2():
    before, after = (math.exp(-((3 - mean) ** 2) / (2 * 1.5)) for mean in (0, 4))
    assert cusum_step(0.2, 3, 4, 1.5) == pytest.approx(0.2 + math.log(after / before))
    assert cusum_step(0.2, 0, 4, 1.5) == 0


@pytest.mark.parametrize("side", [1, -1])
def test_it_catches_a_20_interval_attack_with_few_false_alarms(side):
    caught, false = detection_rates(np.random.default_rng(0), side, DEFAULTS, services=40)
    assert caught >= 0.9
    assert false <= 0.05


@pytest.mark.parametrize(("score", "direction"), [(10, "up"), (1, "down")])
@pytest.mark.parametrize("offset", [0, -20])
def test_a_burst_is_dropped_whole_and_its_sources_are_blocked(score, direction, offset):
    ratings = stream(np.array(CALM * 10 + [score] * 100 + CALM * 10) + offset, Scale(1 + offset, 10 + offset))
    scores = cusum_pcc(ratings)
    assert [(burst.start, burst.end, burst.direction) for burst in scores.bursts] == [(50, 149, direction)]
    assert scores.reputation == pytest.approx([5 + offset])
    assert scores.users_to_block.tolist() == list(range(50, 150))
    assert ratings.service_means() + scores.steps[0].shifts == pytest.approx(scores.reputation)


def test_steps_of_several_bursts_add_up():
    ratings = stream(CALM * 5 + [10] * 20 + CALM * 5 + [1] * 10 + CALM)
    scores = cusum_pcc(ratings)
    assert [step.finding for step in scores.steps] == [0, 1]
    assert ratings.service_means() + sum(step.shifts for step in scores.steps) == pytest.approx([5])


def test_a_short_burst_accuses_nobody():
    scores = cusum_pcc(stream(CALM * 10 + [10] * 10 + CALM))
    assert len(scores.bursts) == 1
    assert not scores.flagged.any()


def test_a_bystander_in_a_burst_is_not_blocked():
    scores = cusum_pcc(stream(CALM * 10 + [10] * 22 + [5] + [10] * 22 + CALM))
    assert 72 in scores.bursts[0].raters
    assert set(scores.users_to_block) == set(range(50, 95)) - {72}


def test_one_account_that_floods_is_blocked():
    users = [*range(50), *["flood"] * 30]
    ratings = Ratings.of(users, ["s"] * 80, CALM * 10 + [10] * 30, range(80), scale=TEN)
    scores = cusum_pcc(ratings)
    assert ratings.user_ids[scores.users_to_block].tolist() == ["flood"]
    assert any("real change" in note for note in scores.notes)


def test_shared_and_vouched_addresses_stay_open():
    ratings = stream(CALM * 10 + [10] * 30)
    address = np.repeat([0, 1, 2, -1], [55, 10, 10, 5])
    ratings = replace(ratings, address=address, address_ids=as_ids(["a", "b", "c"]), vouched=ratings.user == 70)
    scores = cusum_pcc(ratings)
    assert scores.addresses_to_block.tolist() == [1]
    assert 70 not in scores.bursts[0].raters
    assert scores.reputation == pytest.approx([260 / 51])


@pytest.mark.parametrize("scale", [STARS, Scale(0, 100), Scale(-10, 10)], ids=str)
@pytest.mark.parametrize("spread", [0.02, 0.1, 0.25])
@pytest.mark.parametrize(
    "levels",
    [
        [(100, 0.85), (900, 0.25)],
        [(400, 0.1), (200, 0.9)],
        [(15, 1.0), (1000, 0.33)],
        [(15, 0.0), (60, 0.9)],
        [(200, 0.9), (200, 0.1), (200, 0.9)],
    ],
    ids=["fall", "rise", "seeded-start", "young-seeded-start", "fall-and-recovery"],
)
def test_a_lasting_level_is_learned_and_accuses_nobody(levels, spread, scale):
    levels = [(count, scale.from_unit(level)) for count, level in levels]
    ratings = in_turn(levels, spread * scale.width, scale, services=3)
    scores = cusum_pcc(ratings)
    assert scores.reputation == pytest.approx(ratings.service_means(), abs=0.03 * scale.width)
    assert not scores.flagged.any()


def test_the_summary_counts_new_levels():
    assert any(
        "new level (max_alarm): 2." in note for note in cusum_pcc(in_turn([(50, 5), (200, 1)], 0.3, services=2)).notes
    )


@pytest.mark.parametrize("level", np.arange(2.4, 3.3, 0.1).round(1))
def test_a_change_that_goes_in_and_out_of_alarm_accuses_nobody(level):
    assert not cusum_pcc(in_turn([(100, 4.4), (300, level)], 0.5, services=10)).flagged.any()


@pytest.mark.parametrize(("intervals", "dropped"), [(30, 150), (31, 0)])
def test_max_alarm_is_the_longest_burst(intervals, dropped):
    scores = cusum_pcc(stream(CALM * 40 + [10] * 5 * intervals + CALM * 40))
    assert sum(len(burst.raters) for burst in scores.bursts) == scores.flagged.sum() == dropped


def test_without_max_alarm_the_old_level_is_held():
    assert cusum_pcc(stream(CALM * 10 + [10] * 500), Settings(max_alarm=None)).reputation == pytest.approx([5])


def test_an_alarm_accuses_its_many_raters_only_once_the_ratings_have_come_back():
    during, after = (cusum_pcc(stream(CALM * 20 + [10] * 60 + CALM * calm)) for calm in (0, 2))
    assert during.reputation == after.reputation == pytest.approx([5])
    assert [scores.bursts[0].numbers["ongoing"] for scores in (during, after)] == [1, 0]
    assert (len(during.users_to_block), len(after.users_to_block)) == (0, 60)


def test_an_attack_on_a_new_level_is_caught():
    scores = cusum_pcc(stream([10] * 50 + CALM * 50 + [10] * 40 + CALM * 4))
    assert scores.users_to_block.tolist() == list(range(300, 340))


def test_fakes_on_both_sides_do_not_frame_the_honest_majority():
    assert not cusum_pcc(stream([10] * 15 + CALM * 20 + [10] * 15)).flagged[15:115].any()


def test_an_average_that_goes_on_learning_absorbs_the_attack():
    assert detection_rates(np.random.default_rng(0), 1, Settings(memory=0.5, freeze=False), services=40)[0] < 0.3


def test_it_says_that_it_needs_times():
    with pytest.raises(InputError, match="--time-column"):
        cusum_pcc(Ratings.of("a", "s", [1], scale=TEN))


def plain_adjustment(ratings, neighbours):
    given = [{} for _ in ratings.user_ids]
    for user, service, score in zip(ratings.user, ratings.service, ratings.score, strict=True):
        given[user][service] = score
    adjusted = []
    for user, service in zip(ratings.user, ratings.service, strict=True):
        mine, similar = given[user], []
        for theirs in given:
            shared = sorted(mine.keys() & theirs.keys())
            if theirs is mine or len(shared) < 3:
                continue
            a, b = ([one[key] - fmean(one.values()) for key in shared] for one in (mine, theirs))
            if (norm := math.hypot(*a) * math.hypot(*b)) and (correlation := round(np.dot(a, b) / norm, 9)) > 0:
                feedback = 1 - math.sqrt(fmean(((mine[key] - theirs[key]) / 9) ** 2 for key in shared))
                similar.append((correlation, feedback, theirs))
        least = min(sorted((one[0] for one in similar), reverse=True)[:neighbours], default=1)
        votes = [(theirs[service], weight) for value, weight, theirs in similar if value >= least and service in theirs]
        adjusted.append(fmean(*zip(*votes, strict=True)) if votes else mine[service])
    return adjusted


def tastes(seed):
    random = np.random.default_rng(seed)
    table = random.integers(1, 11, (25, 10))
    table[0], table[1:5] = 7, table[5]
    user, service = np.nonzero(random.random(table.shape) < 0.6)
    return Ratings.of(user, service, table[user, service], np.zeros(len(user)), scale=TEN)


@pytest.mark.parametrize(("seed", "batch"), [(0, 10**6), (1, 300), (2, 1)])
def test_the_adjustment_matches_plain_loops_in_any_batches(seed, batch, monkeypatch):
    monkeypatch.setattr(pearson, "_COMPARISONS_PER_BATCH", batch)
    ratings = tastes(seed)
    expected = np.array(plain_adjustment(ratings, 2))
    assert (expected != ratings.score).any()
    assert pearson.adjust(ratings, 2, 3, 10**9)[0] == pytest.approx(expected)
    reputation = ratings.service_sums(expected) / ratings.service_degree
    assert cusum_pcc(ratings, Settings(neighbours=2)).reputation == pytest.approx(reputation)


def test_services_beyond_the_budget_stay_as_rated():
    ratings = tastes(0)
    scores = cusum_pcc(ratings, Settings(neighbours=10, max_comparisons=1500))
    unchanged = np.isclose(scores.reputation, ratings.service_means())
    assert unchanged[ratings.service_degree.argmax()]
    assert not unchanged.all()
    assert any("max_comparisons" in note for note in scores.notes)


@pytest.mark.parametrize("side", [1, -1])
def test_headroom_bridges_the_weak_intervals_of_a_diluted_attack(side):
    bridged, broken = (
        detection_rates(np.random.default_rng(0), side, chart, services=40, purity=2 / 3)[0]
        for chart in (DEFAULTS, Settings(headroom=0))
    )
    assert bridged > broken + 0.15


def test_a_burst_ends_with_the_attack_though_its_sum_drains_later():
    scores = np.concatenate([np.tile([3, 4, 5, 6, 7], 20), np.full(50, 10), np.tile([4, 5, 6, 7, 8], 5)])
    ratings = Ratings.of(range(len(scores)), ["cafe"] * len(scores), scores, range(len(scores)), scale=Scale(1, 10))
    assert [(burst.start, burst.end) for burst in cusum_pcc(ratings).bursts] == [(100, 149)]
