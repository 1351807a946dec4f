"""What every scoring method promises, whatever it computes."""

import dataclasses
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from repgraph.errors import InputError, UsageError
from repgraph.methods.compute import IN_PROCESS
from repgraph.scoring.registry import DEFAULT_METHOD, METHODS
from repgraph.values.ratings import DAY, Ratings, Scale, as_ids
from repgraph.values.settings import build
from tests.methods.samples import STARS, START, ShuffledCompute, among_others, in_turn, table, vouching_for

pytestmark = pytest.mark.parametrize("method", METHODS)

HONEST, SERVICES, RING, TARGETS = 120, 30, 14, 6


def run(method, ratings, compute=IN_PROCESS):
    """Score, and hold the result to the promises that need no second run."""
    scores = METHODS[method](ratings, METHODS[method].settings(), compute)
    check_users(ratings, scores)
    check_services(ratings, scores)
    check_findings(ratings, scores)
    return scores


def check_users(ratings, scores):
    assert scores.credibility.shape == scores.raw.shape == scores.flagged.shape == (ratings.n_users,)
    assert scores.flagged.dtype == bool
    assert np.all((scores.credibility >= 0) & (scores.credibility <= 1))
    assert np.isfinite(scores.raw[ratings.user_degree > 0]).all()
    assert not scores.flagged[ratings.user_degree == 0].any()
    assert all(signal.values.shape == (ratings.n_users,) for signal in scores.user_signals)


def check_services(ratings, scores):
    reputation, scale = scores.reputation, ratings.scale
    assert reputation.shape == (ratings.n_services,)
    assert not np.any((reputation < scale.low) | (reputation > scale.high))
    assert all(signal.values.shape == (ratings.n_services,) for signal in scores.service_signals)

    # "No score" is for a service that nobody in good standing rated.
    latest = ratings.latest()
    suspect = scores.flagged.copy()
    for user in [reason.user for reason in scores.reasons] + [user for b in scores.bursts for user in b.raters]:
        suspect[user] = True
    assert np.isfinite(reputation[latest.service[~suspect[latest.user]]]).all()


def check_findings(ratings, scores):
    assert set(np.flatnonzero(scores.flagged)) <= {reason.user for reason in scores.reasons}
    for finding in [*scores.reasons, *scores.rings, *scores.bursts]:
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", finding.code)
        assert finding.sentence
        assert np.isfinite(list(finding.numbers.values())).all()
    members = [member for ring in scores.rings for member in ring.members]
    assert len(members) == len(set(members))
    assert scores.flagged[members].all()
    assert all(len(ring.members) >= 2 for ring in scores.rings)
    assert all(0 <= burst.service < ratings.n_services for burst in scores.bursts)


@cache
def marketplace():
    """Honest users with whole-day times, some of whom re-rate, and a ring that floors good services within two days."""
    random = np.random.default_rng(7)
    quality = np.where(np.arange(SERVICES) < TARGETS, 4.5, random.uniform(2.5, 4.5, SERVICES))
    rows = [
        (f"u{user:03}", f"s{service:02}", np.clip(round(random.normal(quality[service], 0.6)), 1, 5), day)
        for user in range(HONEST)
        for service in random.choice(SERVICES, random.integers(1, SERVICES))
        for day in [random.integers(200)]
    ]
    rows += [(f"x{user:02}", f"s{service:02}", 1, 150 + user % 2) for user in range(RING) for service in range(TARGETS)]
    return table(rows)


@cache
def usual(method):
    return run(method, marketplace())


def rebuilt(ratings, rows, user_ids=None, service_ids=None):
    users = (ratings.user_ids if user_ids is None else user_ids)[ratings.user[rows]]
    services = (ratings.service_ids if service_ids is None else service_ids)[ratings.service[rows]]
    return Ratings.of(users, services, ratings.score[rows], ratings.time[rows], scale=ratings.scale)


def assert_same(scores, expected, users=slice(None), services=slice(None)):
    np.testing.assert_allclose(scores.credibility[users], expected.credibility, rtol=0, atol=1e-9)
    np.testing.assert_allclose(scores.raw[users], expected.raw, rtol=0, atol=1e-9)
    np.testing.assert_allclose(scores.reputation[services], expected.reputation, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(scores.flagged[users], expected.flagged)
    assert sorted(len(ring.members) for ring in scores.rings) == sorted(len(ring.members) for ring in expected.rings)
    assert len(scores.bursts) == len(expected.bursts)


def test_empty(method):
    scores = run(method, Ratings.of([], [], [], scale=STARS))
    assert scores.converged


def test_no_rows_left(method):
    scores = run(method, marketplace().take(np.zeros(0, dtype=int)))
    assert np.isnan(scores.reputation).all()


def test_one_rating(method):
    scores = run(method, table([("ann", "cafe", 4, 0)]))
    assert not scores.flagged.any()
    assert scores.reputation[0] >= 3


@pytest.mark.parametrize("score", [0, 7, 10])
def test_constant_raters(method, score):
    rows = [(user, service, score, user + 20 * service) for user in range(12) for service in range(6)]
    scores = run(method, table(rows, Scale(0, 10)))
    assert not scores.flagged.any()
    assert np.ptp(scores.credibility) < 0.2
    np.testing.assert_allclose(scores.reputation, 10 if method == "trustws" and score else score, atol=0.5)


def test_better_services_score_higher(method):
    means = marketplace().latest().service_means()[TARGETS:]
    assert np.corrcoef(usual(method).reputation[TARGETS:], means)[0, 1] > 0.6


def test_negative_scale(method):
    ratings = dataclasses.replace(marketplace(), score=5 * marketplace().score - 15, scale=Scale(-10, 10))
    assert np.corrcoef(run(method, ratings).reputation[TARGETS:], usual(method).reputation[TARGETS:])[0, 1] > 0.9


def test_shuffled_rows(method):
    rows = np.random.default_rng(0).permutation(len(marketplace()))
    assert_same(run(method, rebuilt(marketplace(), rows)), usual(method))


def test_renamed_ids(method):
    ratings, random = marketplace(), np.random.default_rng(0)
    users, services = random.permutation(ratings.n_users), random.permutation(ratings.n_services)
    names = [as_ids([f"{index:04}" for index in order]) for order in (users, services)]
    assert_same(run(method, rebuilt(ratings, slice(None), *names)), usual(method), users, services)


def test_sums_in_another_order(method):
    assert_same(run(method, marketplace(), ShuffledCompute()), usual(method))


def test_users_and_services_without_rows_change_nothing(method):
    ratings = marketplace()
    padded = dataclasses.replace(
        ratings,
        user_ids=as_ids(["a", *ratings.user_ids, "z"]),
        service_ids=as_ids(["a", *ratings.service_ids, "z"]),
        user=ratings.user + 1,
        service=ratings.service + 1,
    )
    scores = run(method, padded)
    assert_same(scores, usual(method), slice(1, -1), slice(1, -1))
    assert np.isnan(scores.reputation[[0, -1]]).all()
    assert scores.credibility[0] == scores.credibility[-1] > 0


def test_only_the_latest_rating_counts(method):
    rows = [(user, "cafe", score, day + user) for user in range(3) for score, day in ((1, 0), (5, 400))]
    assert run(method, table(rows)).reputation[0] > 4


def test_partly_missing_times(method):
    ratings = marketplace()
    undated = (np.arange(len(ratings)) % 3 == 0) | (ratings.service == SERVICES - 1)
    scores = run(method, dataclasses.replace(ratings, time=np.where(undated, np.nan, ratings.time)).in_order())
    assert np.isfinite(scores.reputation).all()


def test_no_times_works_or_names_the_flag(method):
    ratings = dataclasses.replace(marketplace(), time=np.full(len(marketplace()), np.nan)).in_order()
    try:
        outcome = "scored" if np.isfinite(run(method, ratings).reputation).all() else "unscored"
    except InputError as error:
        outcome = str(error)
    assert outcome == "scored" or "--time-column" in outcome


def test_vouched_users_are_never_accused(method):
    ratings = marketplace()
    cleared = usual(method).flagged | (np.arange(ratings.n_users) >= HONEST)
    scores = run(method, vouching_for(ratings, cleared[ratings.user]))
    assert not scores.flagged[cleared].any()
    assert not any(cleared[burst.raters].any() for burst in scores.bursts)
    assert not cleared[scores.users_to_block].any()


def test_vouched_ratings_count(method):
    scores = run(method, vouching_for(marketplace(), marketplace().user >= HONEST))
    assert scores.reputation[:TARGETS].mean() <= usual(method).reputation[:TARGETS].mean() + 1e-9


LASTING_CHANGES = [
    [(100, 4.4), (900, 2.0)],
    [(100, 1.5), (500, 4.5)],
    [(325, 4.6), (325, 1.4)],
    [(600, 4.8), (60, 1.3)],
]
SEEDED_STARTS = [[(15, 5.0), (1000, 2.3)], [(40, 1.0), (300, 4.3)]]
SPREADS = (0.4, 0.8)
WARNING = "**It accuses honest raters**"


@cache
def witnessed(levels, spread):
    """In whole stars, on one service alone and in a market."""
    alone = in_turn(levels, spread)
    return [dataclasses.replace(each, score=each.score.round()) for each in (alone, among_others(alone, spread))]


def warns_in_its_first_lines(method):
    docs = Path(__file__).parents[2] / "docs"
    if method == DEFAULT_METHOD:
        return WARNING in (docs / "model.md").read_text(encoding="utf-8").split("\n\n")[1]
    sections = [part.split("\n\n") for part in (docs / "methods.md").read_text(encoding="utf-8").split("\n## ")[1:]]
    return any(f"`{method}`" in heading and WARNING in first for heading, first, *_ in sections)


@pytest.mark.parametrize(
    ("stories", "seeded"), [(LASTING_CHANGES, False), (SEEDED_STARTS, True)], ids=["change", "seed"]
)
def test_honest_witnesses_are_not_accused_unless_the_manual_warns_of_it(method, stories, seeded):
    accused = max(
        run(method, ratings).flagged[levels[0][0] * seeded :].mean()
        for levels in stories
        for spread in SPREADS
        for ratings in witnessed(tuple(levels), spread)
    )
    assert (accused > 0.02) == warns_in_its_first_lines(method), f"it accuses {accused:.1%}"


def test_sentences_name_no_ids(method):
    scores, ids = usual(method), {*marketplace().user_ids, *marketplace().service_ids}
    for finding in [*scores.reasons, *scores.rings, *scores.bursts]:
        assert ids.isdisjoint(re.findall(r"\w+", finding.sentence))


def test_the_ratings_are_left_as_they_were(method):
    ratings = rebuilt(marketplace(), slice(None))
    run(method, ratings)
    for column in ("user", "service", "score", "time"):
        np.testing.assert_array_equal(getattr(ratings, column), getattr(marketplace(), column))


def test_settings_survive_the_command_line(method):
    kind = METHODS[method].settings
    defaults = dataclasses.asdict(kind())
    text = {name: ",".join(map(str, v)) if isinstance(v, tuple) else str(v) for name, v in defaults.items()}
    text |= {name: "none" for name, value in defaults.items() if value is None}
    assert build(kind, text, method) == kind()
    with pytest.raises(UsageError, match="no setting"):
        build(kind, {"nonsense": "1"}, method)


@settings(max_examples=25, derandomize=True, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 4), st.integers(-2, 2), st.integers(0, 60)), max_size=40))
def test_any_small_table(method, rows):
    users, services, scores, days = np.array(rows, dtype=int).reshape(-1, 4).T
    ratings = Ratings.of(users, services, scores, START + DAY * days, scale=Scale(-2, 2))
    assert_same(run(method, ratings, ShuffledCompute()), run(method, ratings))
