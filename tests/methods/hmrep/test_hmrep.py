import math
from dataclasses import replace
from statistics import fmean

import numpy as np
import pytest

from repgraph.errors import UsageError
from repgraph.lab.papers.hmrep_simulation import one_service, simulate
from repgraph.methods.compute import Compute
from repgraph.methods.cycles import Cycles
from repgraph.methods.hmrep import Settings, hmrep
from repgraph.methods.hmrep.filling import fill
from repgraph.methods.hmrep.weights import attribute_reputation, entropy_weights, fitted_weights
from repgraph.values.ratings import Ratings, Scale

STARS = Scale(1, 5)
NAN = np.nan


def market(attacks, honest=30):
    """Services that everybody honest gives five stars, and that the named users give one."""
    rows = [(f"honest{number}", service, 5) for service in attacks for number in range(honest)]
    rows += [(user, service, 1) for service, users in attacks.items() for user in users]
    return Ratings.of(*zip(*rows, strict=True), scale=STARS)


def rings_of(ratings):
    return sorted("".join(ratings.user_ids[ring.members]) for ring in hmrep(ratings).rings)


def plain_hmrep(table):
    """Sections 3.2 and 3.3 as printed, for cycles of ten: cumulative reputations and the discarded raters."""
    items = range(table.shape[1])
    reputation, discarded = [0.5 for _ in items], set()
    for start in range(0, len(table), 10):
        given = dict(enumerate(table[start : start + 10].tolist(), start))
        means = [fmean(row[q] for row in given.values() if not math.isnan(row[q])) for q in items]
        rows = {}
        for user, row in given.items():
            behaviour = fmean(row[q] - means[q] for q in items if not math.isnan(row[q]))
            rows[user] = [min(max(behaviour + means[q], 0), 1) if math.isnan(row[q]) else row[q] for q in items]
        for user, row in rows.items():
            far = [math.sqrt(sum((row[q] - other[q]) ** 2 for other in rows.values()) / 9) > 0.55 for q in items]
            if fmean(far) >= 0.3:
                discarded.add(user)
        kept = [row for user, row in rows.items() if user not in discarded]
        centre = [fmean(row[q] for row in kept) for q in items]
        credibility = []
        for row in kept:
            s = 1 - math.sqrt(fmean((row[q] - centre[q]) ** 2 for q in items))
            credibility.append(s + ((1 - s) / 2 * (1 - (1 - s) / 0.1) if 1 - s < 0.1 else -s / 2 * (1 - 0.1 / (1 - s))))
        for q in items:
            new = fmean([row[q] for row in kept], credibility)
            reputation[q] += (0.2 if new >= reputation[q] else 0.6) * (new - reputation[q])
    return reputation, discarded


@pytest.mark.parametrize("seed", range(3))
def test_it_matches_the_paper_written_as_plain_loops(seed):
    random = np.random.default_rng(seed)
    table = np.clip(random.normal([0.85, 0.9, 0.1, 0.7, 0.2], 0.1, (80, 5)), 0, 1)
    table[::7] = 1 - table[::7]
    table[np.arange(0, 80, 2), random.integers(0, 5, 40)] = NAN
    ratings = replace(one_service(table[:, 1:]), score=table[:, 0])
    scores = hmrep(ratings, Settings(cycle_size=10, initial=0.5, spare_majority=False))
    reputation, discarded = plain_hmrep(table)
    assert discarded
    assert set(np.flatnonzero(scores.flagged)) == discarded
    assert np.concatenate([scores.reputation, *scores.aspects.values()]) == pytest.approx(reputation)


def test_table_3_and_table_4():
    indexes = np.array([[0.25] * 4, [0.8, 0.25, 0.8, 0.8], [0.8, 0.8, 0.25, 0.8], [0.7] * 4])
    weights = np.tile([0.35, 0.25, 0.2, 0.1], (4, 1))
    first, second = (attribute_reputation(indexes[:, own], weights[:, own]) for own in ([0, 1], [2, 3]))
    assert first == pytest.approx([0.25, 0.57, 0.80, 0.70], abs=0.005)
    assert second == pytest.approx([0.25, 0.80, 0.43, 0.70], abs=0.005)
    assert (first.argmax(), second.argmax()) == (2, 1)


def test_weights_are_fitted_from_the_ratings_and_weigh_the_attributes():
    table = np.random.default_rng(0).uniform(0.3, 0.7, (200, 4))
    ratings = one_service(table)
    ratings = replace(ratings, score=table @ [0.35, 0.25, 0.2, 0.1] + 0.1, attributes={"a": ("index1", "index2")})
    scores = hmrep(ratings)
    signals = {signal.name: signal.values[0] for signal in scores.service_signals}
    assert [signals[f"weight_{name}"] for name in ratings.aspects] == pytest.approx([0.35, 0.25, 0.2, 0.1], abs=1e-3)
    one, two = scores.aspects["index1"], scores.aspects["index2"]
    assert scores.attributes["a"] == pytest.approx((0.35 * one + 0.25 * two) / 0.6, abs=1e-4)
    assert hmrep(ratings, Settings(weights="equal")).attributes["a"] == pytest.approx((one + two) / 2)


def test_weights_are_never_negative_and_are_equal_where_undetermined():
    table = np.random.default_rng(0).random((50, 2))
    assert fitted_weights(table, table @ [1, -0.5])[1] == 0
    assert fitted_weights(table[:, [0, 0]], table[:, 0]) == pytest.approx([0.5, 0.5])
    assert attribute_reputation(np.array([[1.0, 2.0, NAN]]), np.array([[0.0, 0.0, 1.0]])) == [1.5]


def test_entropy_weights_favour_the_aspect_that_varies():
    assert entropy_weights(np.array([[0.5, 1.0, 0.0], [0.5, 0.0, 0.0]])) == pytest.approx([0, 1, 0])


@pytest.mark.parametrize(("filling", "expected"), [("behaviour", 0.3), ("mean", 0.6), ("most-frequent", 0.8)])
def test_each_way_of_filling(filling, expected):
    table = np.array([[0.6, 0.8], [0.6, 0.8], [0.6, 0.2], [0.2, NAN]])
    assert fill(table, Cycles.cut(one_service(table), 10), filling)[3, 1] == pytest.approx(expected)


def test_a_rating_of_too_few_items_is_left_out():
    ratings = Ratings.of("ab", "ss", [5, 1], scale=STARS, aspects={"x": [5, NAN], "y": [5, NAN]})
    assert hmrep(ratings).reputation == [5]
    assert any("left out" in note for note in hmrep(ratings).notes)
    assert hmrep(ratings, Settings(min_rated=0)).reputation == pytest.approx([3])


def test_a_service_is_judged_on_the_items_that_it_was_rated_on():
    ratings = Ratings.of(
        "ab", "st", [NAN, 2], scale=Scale(1, 9), aspects={"x": [4, NAN], "y": [4, NAN]}, aspect_scale=STARS
    )
    scores = hmrep(ratings)
    assert scores.reputation == pytest.approx([7, 2])
    assert scores.aspects["x"] == pytest.approx([4, NAN], nan_ok=True)


def test_reputation_falls_faster_than_it_rises():
    rising = np.repeat([0.0, 1.0], 50)[:, None]
    assert hmrep(one_service(rising)).reputation == pytest.approx([0.2])
    assert hmrep(one_service(1 - rising)).reputation == pytest.approx([0.4])


def test_it_discards_the_colluders_of_the_papers_simulation():
    runs = [(run, hmrep(run.ratings).flagged) for run in (simulate(0.1, 0.5, seed) for seed in range(5))]
    assert fmean(flagged[run.colluders].mean() for run, flagged in runs) >= 0.95
    assert fmean(flagged[~run.malicious].mean() for run, flagged in runs) < 0.01


def test_a_ring_on_several_services_is_one_ring():
    ratings = market({"s": "abcd", "t": "abce", "u": "abcd"})
    scores = hmrep(ratings)
    assert rings_of(ratings) == ["abcde"]
    assert [(target.service, target.direction) for target in scores.rings[0].targets] == [(n, "down") for n in range(3)]
    assert [target.shift for target in scores.rings[0].targets] == pytest.approx(ratings.service_means() - 5)
    assert scores.steps[0].shifts == pytest.approx(5 - ratings.service_means())
    assert scores.reputation == pytest.approx([5, 5, 5])
    pairs = list(zip(scores.similarities.first, scores.similarities.second, strict=True))
    assert len(pairs) == len(set(pairs))


def test_one_shared_user_does_not_chain_two_rings():
    assert rings_of(market({"s": "abcde", "t": "efg"})) == ["abcde", "fg"]


def test_a_lone_suspect_is_discarded_but_is_no_ring():
    scores = hmrep(market({"s": "a"}))
    assert (list(scores.rings), [reason.code for reason in scores.reasons]) == ([], ["irresponsible-rater"])
    assert scores.reputation == [5]


def test_a_divided_cycle_keeps_its_majority():
    ratings = market({"s": "a"}, honest=2)
    assert hmrep(ratings).flagged.tolist() == [True, False, False]
    as_printed = hmrep(ratings, Settings(spare_majority=False))
    assert np.isnan(as_printed.reputation).all()
    assert any("no score" in note for note in as_printed.notes)


def test_vouched_ratings_count_and_accuse_nobody():
    ratings = market({"s": "abc"})
    scores = hmrep(replace(ratings, vouched=ratings.user == 0))
    assert np.flatnonzero(scores.flagged).tolist() == [1, 2]
    assert scores.reputation[0] < 5


class Counting(Compute):
    def __init__(self):
        self.calls = []

    def rating_similarity(self, ratings, rows, completed, first, second):
        self.calls.append(len(first))
        return super().rating_similarity(ratings, rows, completed, first, second)


@pytest.mark.parametrize(("noise", "most_pairs"), [(0, 999), (0.02, 16_000)])
def test_a_thousand_suspects_make_a_tree_from_few_pairs(noise, most_pairs):
    table = np.repeat([[0.9] * 9, [0.1] * 9], [4000, 1000], axis=0) + np.random.default_rng(0).normal(
        0, noise, (5000, 9)
    )
    compute = Counting()
    scores = hmrep(one_service(np.clip(table, 0, 1)), Settings(cycle_size=5000), compute)
    assert [len(ring.members) for ring in scores.rings] == [1000]
    assert len(scores.similarities.first) == 999
    assert len(compute.calls) == 1
    assert compute.calls[0] <= most_pairs


def test_clusters_are_the_components_of_all_pairs_at_gamma():
    suspects = np.random.default_rng(0).uniform(0, 0.3, (40, 3))
    ratings = one_service(np.vstack([suspects, np.ones((400, 3))]))
    lines = np.column_stack([suspects.mean(axis=1), suspects])
    groups = [{one} for one in range(40)]
    for one in range(40):
        for other in range(one):
            if 1 - math.dist(lines[one], lines[other]) / 2 >= 0.96:
                merged = groups[one] | groups[other]
                groups = [merged if member in merged else group for member, group in enumerate(groups)]
    expected = {frozenset(group) for group in groups if len(group) > 1}
    assert len(expected) > 2
    assert {frozenset(ring.members) for ring in hmrep(ratings, Settings(cycle_size=440, gamma=0.96)).rings} == expected


def test_an_attribute_of_an_unknown_aspect_is_refused():
    with pytest.raises(UsageError, match="'speed'"):
        hmrep(replace(market({"s": "a"}), attributes={"a": ("speed",)}))
