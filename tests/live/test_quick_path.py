"""What a posted rating does at once. The model runs only when a test settles."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from datetime import UTC, datetime, timedelta

import pytest

from repgraph import ReadOptions
from repgraph.errors import NotFoundError
from repgraph.graph.source import burst_verdicts
from repgraph.live import Rating, RatingError
from repgraph.values.verdict import BurstVerdict
from tests.helpers import everything, run_cypher
from tests.live.serving import START, assert_whole, node, regulars, settle

NOON = datetime(2025, 6, 1, 12, 0, 0, 123456, tzinfo=UTC)
LIKED = [4, 5, 4, 3, 5, 4, 4, 2, 5, 4] * 2


@pytest.fixture
def cafe(live, market, request):
    """A scored service of this test's own."""
    regulars(market, request.node.name, LIKED)
    settle(live)
    return request.node.name


def edges(graph, service):
    query = "MATCH (u:User)-[r:RATED]->(:Service {id: $id}) RETURN u.id AS user, properties(r) AS values"
    return run_cypher(graph, query, id=service)


def test_a_rating_moves_its_service_at_once_to_about_where_the_model_will(live, market, cafe):
    before = node(market, "Service", cafe)
    (figures,) = live.add([Rating("newcomer", cafe, 2, NOON)])
    quick = node(market, "Service", cafe)
    names = ("id", "reputation", "reputationLow", "reputationHigh", "meanRating", "ratingCount", "provisional")
    assert list(asdict(figures).values()) == [quick[name] for name in names]
    assert (figures.ratings, figures.provisional) == (21, True)
    assert figures.mean_rating == pytest.approx((sum(LIKED) + 2) / 21)
    assert_whole(quick)

    settle(live)
    full = node(market, "Service", cafe)
    assert "provisional" not in full
    assert "provisional" not in full["stepCauses"]
    assert quick["reputation"] - before["reputation"] == pytest.approx(full["reputation"] - before["reputation"], 0.25)
    assert run_cypher(market, "MATCH (p:Posting) RETURN p") == []


def test_a_new_service_is_scored_and_drawn_to_the_typical_one(live, market):
    (figures,) = live.add([Rating("pioneer", "brand new", 5)])
    assert figures.reputation_low < figures.reputation < figures.mean_rating == 5
    assert_whole(node(market, "Service", "brand new"))
    settle(live)
    assert node(market, "Service", "brand new")["reputation"] == pytest.approx(figures.reputation, abs=0.1)


def test_only_a_users_latest_rating_counts(live, cafe):
    (first,) = live.add([Rating("fickle", cafe, 5, NOON)])
    (older,) = live.add([Rating("fickle", cafe, 1, NOON - timedelta(days=1))])
    (newer,) = live.add([Rating("fickle", cafe, 3, NOON + timedelta(days=1)), Rating("fickle", cafe, 4)])
    assert older == first
    assert newer.ratings == first.ratings
    assert newer.mean_rating == pytest.approx(first.mean_rating - 1 / 21)
    assert newer.reputation < first.reputation


def test_a_retry_changes_nothing_even_when_all_arrive_at_once(live, market, cafe):
    rating = Rating("impatient", cafe, 4, NOON, {"device": "d-1"}, True, {"speed": 3})
    with ThreadPoolExecutor(8) as pool:
        replies = list(pool.map(live.add, [[rating, rating]] * 8))
    assert replies == [replies[0]] * 8
    assert len(edges(market, cafe)) == replies[0][0].ratings == 21
    settle(live)
    before = everything(market)
    assert not live.add([rating])[0].provisional
    assert everything(market) == before


def test_a_rating_is_stored_as_load_stores_it(live, market, tmp_path):

    file = tmp_path / "one.csv"
    file.write_text(f"user,service,rating,time,speed,device,ip,ok\nloaded,twin,4,{NOON.isoformat()},2,d-2,10.1.1.1,1\n")
    columns = {"aspects": ("speed",), "link_columns": ("device",), "address_column": "ip", "verified_column": "ok"}
    market.load(file, options=ReadOptions(**columns))
    live.add([Rating("posted", "twin", 4, NOON, {"device": " d-2", "card": "n/a"}, True, {"speed": 2}, "10.1.1.1")])
    loaded, posted = (edge["values"] for edge in edges(market, "twin"))
    assert loaded == posted
    query = "MATCH (:User {id: 'posted'})-[:USED]->(link) RETURN COUNT { (link)<-[:USED]-() } AS users"
    assert run_cypher(market, query) == [{"users": 2}]

    (figures,) = live.add([Rating("posted", "twin", 2, NOON)])
    assert sorted(edge["values"]["score"] for edge in edges(market, "twin")) == [2, 4]
    assert figures.provisional


def test_a_batch_with_a_bad_rating_writes_nothing_and_harms_no_other(live, market):
    good = [live.submit([Rating(f"fine-{place}", "batched", 3)]) for place in range(3)]
    bad = live.submit([Rating("spoilt", "batched", 3, aspects={"unheard of": 3}), Rating("spoilt", "other", 6)])
    with pytest.raises(RatingError, match=r"ratings\[1\]: the score 6 is not on the scale 1..5"):
        bad.result()
    assert max(reply.result()[0].ratings for reply in good) == 3
    assert node(market, "User", "spoilt") is None
    assert "unheard of" not in market.status().aspects
    assert live.add([]) == []


def test_verdicts_blocks_and_known_rings_are_obeyed_before_any_run(live, market, cafe):
    member = run_cypher(market, "MATCH (u:User)-[:MEMBER_OF]->() RETURN u.id AS id LIMIT 1")[0]["id"]
    live.add([Rating("fraudster", "elsewhere", 3)])
    market.verdict_on_user("fraudster", "fraud")
    market.block("blocked")
    window = BurstVerdict(cafe, NOON, NOON + timedelta(hours=1), "fraud", "ann", START, left_out=("spared",))
    market.connection.open().writing(lambda transaction: burst_verdicts.record(transaction, [window]))
    before = node(market, "Service", cafe)

    for rating in (*(Rating(user, cafe, 1) for user in (member, "fraudster", "blocked")), Rating("in", cafe, 1, NOON)):
        assert live.add([rating])[0].reputation == before["reputation"], rating.user
    assert node(market, "Service", cafe)["ratingCount"] == 24
    assert_whole(node(market, "Service", cafe))
    assert [edge["user"] for edge in edges(market, cafe) if edge["values"].get("blocked")] == ["blocked"]
    assert live.add([Rating("spared", cafe, 1, NOON)])[0].reputation < before["reputation"]


def test_withdrawing_and_forgetting_take_effect_with_the_next_run(live, market, cafe):
    live.add([Rating("leaver", cafe, 1, NOON, {"device": "d-3"}), Rating("regretter", cafe, 1, NOON)])
    settle(live)
    assert live.withdraw("regretter", cafe, NOON) == 1
    erased = live.forget("leaver")
    assert (erased.ratings, erased.links) == (1, 1)
    settle(live)
    service = node(market, "Service", cafe)
    assert (service["ratingCount"], service["meanRating"]) == (20, pytest.approx(sum(LIKED) / 20))
    assert not any("leaver" in text for text in everything(market))
    with pytest.raises(NotFoundError):
        live.withdraw("regretter", cafe)

    live.add([Rating("leaver", cafe, 1, NOON)])
    settle(live)
    assert "credibility" in node(market, "User", "leaver")
