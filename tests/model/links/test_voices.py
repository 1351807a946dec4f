from dataclasses import replace

import numpy as np
import pytest

from repgraph.errors import UsageError
from repgraph.lab.devices import Sharing
from repgraph.model.links import company
from repgraph.model.market.market import Market
from repgraph.model.market.panel import Panel
from repgraph.scoring import score_ratings
from repgraph.shards.ratings import ShardedRatings
from repgraph.values.links import Links
from repgraph.values.ratings import UNMARKED, UNVERIFIED, VERIFIED
from tests.model.markets import honest, planted, with_rows

BASE = honest()[0].ratings
PLACE = BASE.service_ids[np.argmax((BASE.service_degree == 30) * BASE.service_means())]


def named(count, prefix="x"):
    return [f"{prefix}{number}" for number in range(count)]


def voices(scores, bystanders=0, base=BASE, kinds=("device",), vouched=False):
    """The voice of each new account that gives one service these scores, on one link with some who rate elsewhere."""
    raters, others = named(len(scores)), named(bystanders, "y")
    elsewhere = np.resize(base.service_ids[base.service_ids != PLACE], bystanders)
    rows = [
        *zip(raters, [PLACE] * len(raters), scores, strict=True),
        *zip(others, elsewhere, [3] * bystanders, strict=True),
    ]
    ratings = with_rows(base, rows)
    for kind in kinds:
        old = base.links.get(kind, Links.of(base.user[:0], base.user[:0]))
        users = [*base.user_ids[old.user], *raters, *others]
        ratings = ratings.linking(kind, users, [*old.link, *["ours"] * len(rows)])
    ours = np.isin(ratings.user_ids[ratings.user], raters)
    found, shares = in_company(replace(ratings, vouched=ours if vouched else None))
    return shares[ours] if found else np.ones(len(scores))


def in_company(ratings):
    """The visits that are in a meeting, and each rating's voice."""
    sharded = ShardedRatings.of(ratings, 1)
    market = Market.of(sharded)
    if not (found := company.find_company(market, sharded.uses)):
        return None, None
    return found.values()[0].visits, company.voices(market, found, market.panels.map(Panel.unweighted)).values()[0]


def assert_same(first, second):
    for name in ("reputation", "credibility", "flagged", "interval", "trend"):
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name))
    assert [step.cause for step in first.steps] == [step.cause for step in second.steps]


@pytest.mark.parametrize("accounts", [2, 4, 6, 30])
def test_accounts_on_a_device_of_their_own_have_one_voice(accounts):
    assert voices([1] * accounts).sum() == pytest.approx(1, abs=0.1)


def test_a_link_weighs_less_the_more_accounts_use_it():
    heard = [voices([1] * 4, bystanders).sum() for bystanders in (0, 6, 12, 26, 100, 1000)]
    assert heard == sorted(set(heard))
    assert heard[3] > 3.3
    assert heard[-1] == 4


def test_a_kind_that_is_usually_shared_ties_less():
    postcodes = replace(BASE, links={"postcode": Links.of(np.arange(BASE.n_users), np.arange(BASE.n_users) // 20)})
    assert voices([1] * 4, base=postcodes, kinds=["postcode"]).sum() > 3


def test_an_office_that_agrees_is_heard_where_offices_are_common():
    assert voices([1] * 30, base=planted(Sharing())[0].ratings, kinds=["address"]).sum() > 10


def test_two_links_in_common_do_not_halve_a_couple_twice():
    np.testing.assert_allclose(voices([1, 1], kinds=["address", "device"]), 1 / 2, atol=0.01)


@pytest.mark.parametrize("bystanders", [0, 25])
@pytest.mark.parametrize("opponents", [1, 4, 40])
def test_nobody_is_silenced_by_being_contradicted_from_their_own_link(opponents, bystanders):
    assert voices([1] + [5] * opponents, bystanders)[0] == 1


def test_a_colleague_is_hardly_quieter_for_being_copied():
    assert voices([1, 1, 1], bystanders=27).min() > 0.9


def test_cleared_ratings_keep_their_voice():
    assert voices([1] * 4, vouched=True).sum() == 4


def test_one_voice_flags_nobody_and_has_a_step_of_its_own():
    def scored(accounts):
        ratings = with_rows(BASE, [(user, PLACE, 1) for user in named(accounts)])
        return score_ratings(ratings.linking("device", named(accounts), "d" * accounts))

    alone, four, place = scored(1), scored(4), list(BASE.service_ids).index(PLACE)
    assert not four.scores.flagged.any()
    assert four.scores.reputation[place] == pytest.approx(alone.scores.reputation[place], abs=0.01)
    (step,) = (step for step in four.scores.steps if step.cause == "links")
    assert step.services.tolist() == [place]
    assert step.shifts[0] > 0.1
    assert "method" not in {step.cause for step in four.scores.steps}


@pytest.mark.parametrize(
    "link", [np.arange(BASE.n_users), np.zeros(BASE.n_users, int), np.zeros(0, int)], ids=["own", "hub", "blank"]
)
def test_links_that_tie_nobody_change_nothing(link):
    ratings = replace(BASE, links={"device": Links.of(np.arange(len(link)), link)})
    assert_same(score_ratings(ratings).scores, honest()[1].scores)


def test_an_account_with_countless_links_and_ratings_stays_within_the_budget(monkeypatch):
    monkeypatch.setattr(company, "MIN_VISITS", 0)
    ratings = with_rows(BASE, [(user, service, 1) for user in named(2) for service in BASE.service_ids])
    ratings = ratings.linking("address", named(2) * 3000, np.arange(6000) // 2)
    visits, shares = in_company(ratings)
    assert len(visits) <= company.VISITS_PER_RATING * len(ratings)
    assert shares[np.isin(ratings.user_ids[ratings.user], named(2))].max() < 0.51


def marked(marks):
    return replace(BASE, verified=np.resize(np.array(marks, dtype=np.int8), len(BASE)))


@pytest.mark.parametrize("marks", [[VERIFIED], [UNVERIFIED], [UNMARKED], [VERIFIED, UNMARKED], [UNVERIFIED, UNMARKED]])
def test_marks_that_tell_no_rating_from_another_change_nothing(marks):
    assert_same(score_ratings(marked(marks)).scores, honest()[1].scores)


@pytest.mark.parametrize("share", [0.5, 0.2])
def test_an_unverified_rating_weighs_its_share(share):
    ratings, plain = marked([VERIFIED, UNVERIFIED, UNMARKED]), {"bursts": False, "credibility": False, "prior": False}
    scores = score_ratings(ratings, overrides=plain | ({} if share == 0.5 else {"unverified": share})).scores
    weight = np.where(ratings.verified == UNVERIFIED, share, 1)
    rated = ratings.service_degree > 0
    totals = (
        np.bincount(ratings.service, each, ratings.n_services)[rated] for each in (weight * ratings.score, weight)
    )
    np.testing.assert_allclose(scores.reputation[rated], np.divide(*totals))
    assert [step.cause for step in scores.steps] == ["unverified"]


def test_a_senseless_share_is_refused():
    with pytest.raises(UsageError, match="unverified"):
        score_ratings(BASE, overrides={"unverified": 2})
