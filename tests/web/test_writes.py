"""Ratings in and out, verdicts, and the events that follow."""

import json
import re
from datetime import UTC, datetime

import pytest

from tests.helpers import stored_ratings
from tests.report import market
from tests.web.conftest import eventually, ok, path, post, rating, refused


def given(served, user):
    return [row[1:] for row in stored_ratings(served.graph) if row[0] == user]


def events_after(client, cursor):
    return ok(client.get("/v1/events", params={"after": cursor, "limit": 1_000}))


def test_a_rating_is_stored_before_the_reply_and_a_retry_changes_nothing(served, platform):
    before = ok(platform.get("/v1/services/shop-20"))
    for _ in range(2):
        [service] = ok(post(platform, rating("ann", score=1, at="2026-01-05T12:00:00.25+02:00")))["services"]
        assert given(served, "ann") == [("shop-20", 1, datetime(2026, 1, 5, 10, 0, 0, 250_000, UTC).timestamp())]
        assert (service["id"], service["ratings"]) == ("shop-20", before["ratings"] + 1)
        assert service["mean_rating"] < before["mean_rating"]
    eventually(lambda: not ok(platform.get("/v1/services/shop-20"))["provisional"])


def test_every_optional_field_reaches_the_graph(platform, analyst, cypher):
    more = {"links": {"device": "d41f", "card": None}, "verified": True, "aspects": {"speed": 2}}
    ok(post(platform, {"user": 12345678901234567890, "service": "shop-21", "score": 3.5, **more}))
    user = ok(analyst.get("/v1/users/12345678901234567890"))
    assert [(line["score"], line["verified"]) for line in user["ratings"]] == [(3.5, True)]
    assert [link["kind"] for link in user["links"]] == ["device"]
    assert "d41f" not in json.dumps(user)
    assert cypher("MATCH (:User {id: $id})-[r]->(:Service) RETURN r.aspect_speed AS it", id=user["id"]) == [{"it": 2}]


@pytest.mark.parametrize("id", ["a/b", "/a//b/", "100%", "%2F", "..", "../../healthz", "two\nlines", "?a#", "é😀+ +"])
def test_any_id_goes_in_is_found_and_goes_out(platform, id):
    ok(post(platform, rating(id, id)))
    assert ok(platform.get(path("services", id)))["id"] == ok(platform.get(path("users", id)))["id"] == id
    assert ok(platform.delete(path("users", id)))["ratings"] == 1
    refused(platform.get(path("users", id)), 404)


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"score": 9}, "ratings[1]: .*9.* 1..5"),
        ({"score": None}, "ratings[1]: .*score"),
        ({"score": "4"}, "ratings[1].score: should be a valid number"),
        ({"score": True}, "ratings[1].score: should be a valid number"),
        ({"score": float("nan")}, "ratings[1].score: is not a finite number"),
        ({"score": float("-inf")}, "ratings[1].score: is not a finite number"),
        ({"score": 10**400}, "ratings[1].score: .*too large"),
        ({"user": ""}, "ratings[1].user: .*at least 1"),
        ({"user": "  "}, "ratings[1]: .*user.*empty"),
        ({"user": 1.5}, "ratings[1].user: should be a valid string"),
        ({"user": "é" * 1_500}, "ratings[1]: .*2,000 bytes"),
        ({"user": "a\0b"}, "ratings[1].user: holds a NUL"),
        ({"service": "\ud800"}, "ratings[1].service: .*surrogate"),
        ({"links": {"\udfff": "x"}}, "ratings[1].links: .*surrogate"),
        ({"at": "yesterday"}, "ratings[1].at: should be an ISO 8601 time"),
        ({"at": 1_700_000_000}, "ratings[1].at: should be an ISO 8601 time"),
        ({"at": "0001-01-01T00:00:00+10:00"}, "ratings[1].at: .*outside the years"),
        ({"time": "2026-01-01"}, "ratings[1].time: is not a known field"),
        ({"verified": "yes"}, "ratings[1].verified: should be a valid boolean"),
        ({"aspects": {"speed": "fast"}}, "ratings[1].aspects.speed: should be a valid number"),
    ],
)
def test_a_batch_with_one_bad_rating_writes_nothing_and_names_it(served, platform, bad, message):
    body = json.dumps({"ratings": [rating("innocent"), rating("guilty") | bad, rating("innocent", "shop-21")]})
    assert re.match(message.replace("[", r"\["), refused(platform.post("/v1/ratings", content=body), 422))
    assert given(served, "innocent") == []


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"", "the body: is missing"),
        (b"{", "the body: is not JSON"),
        (b"[]", "the body: should be a JSON object"),
        (b"{}", "ratings: is missing"),
        (b'{"ratings": [7]}', "ratings[0]: should be a JSON object"),
        (b'{"ratings": [], "ratings": []}', "the body: has the field 'ratings' twice"),
        (b'{"ratings": ["caf\xe9"]}', "the body: is not UTF-8"),
        (b'{"ratings": [{"score": 1e999}]}', "ratings[0].score: is not a finite number"),
        (b'{"ratings": [' + b"9" * 5_000 + b"]}", "ratings[0]: is not a finite number"),
    ],
)
def test_a_malformed_body_is_refused_with_its_cause(platform, body, message):
    assert refused(platform.post("/v1/ratings", content=body), 422).startswith(message)


def test_a_rating_is_withdrawn_by_the_query_or_the_body(served, platform):
    ok(post(platform, *(rating("bob", at=f"2026-01-0{day}") for day in (1, 2, 3, 4))))
    named = {"user": "bob", "service": "shop-20"}
    assert "4 ratings" in refused(platform.delete("/v1/ratings", params=named), 422)
    refused(platform.delete("/v1/ratings", params=named | {"at": "2026-01-09"}), 404)
    assert refused(platform.delete("/v1/ratings?user=bob"), 422) == "service: is missing"
    assert ok(platform.delete("/v1/ratings", params=named | {"at": "2026-01-01T01:00+01:00"})) == {"withdrawn": 1}
    assert ok(platform.request("DELETE", "/v1/ratings", json=named | {"at": "2026-01-02"})) == {"withdrawn": 1}
    assert ok(platform.delete("/v1/ratings", params=named | {"all": True})) == {"withdrawn": 2}
    assert given(served, "bob") == []


def test_a_verdict_is_signed_by_the_token_obeyed_and_told_to_a_platform_without_its_reason(served, platform, analyst):
    cursor = events_after(platform, "")["cursor"]
    verdict = {"kind": "user", "id": "user-7", "verdict": "fraud", "why": "chargebacks"}
    refused(analyst.post("/v1/verdicts", json=verdict | {"by": "someone else"}), 422)
    assert ok(analyst.post("/v1/verdicts", json=verdict))["by"] == served.names["analyst"]
    [stored] = served.graph.verdicts("user-7")
    assert (stored.by, stored.why) == (served.names["analyst"], "chargebacks")
    eventually(lambda: ok(platform.get("/v1/users/user-7"))["credibility"] == 0)

    def told(client):
        [event] = [each for each in events_after(client, cursor)["events"] if each["type"] == "verdict"]
        return event["id"], event["verdict"], event["by"], event["why"]

    assert told(analyst) == ("user-7", "fraud", served.names["analyst"], "chargebacks")
    assert told(platform) == ("user-7", "fraud", None, None)
    everything = events_after(platform, "")["events"]
    assert "finding" in {event["type"] for event in everything}
    assert not any(event[name] for event in everything for name in ("codes", "sentence", "ring", "by", "why"))


def test_a_second_analyst_is_told_and_may_overrule(served, analyst):
    burst = ok(analyst.get(f"/v1/services/{market.BOMBED}?explain=true"))["bursts"][0]["id"]
    other = served.client(served.new_token("second analyst", "analyst"))
    verdict = {"kind": "burst", "id": burst, "verdict": "fraud"}
    ok(analyst.post("/v1/verdicts", json=verdict))
    assert served.names["analyst"] in refused(other.post("/v1/verdicts", json=verdict | {"verdict": "honest"}), 409)
    overruling = verdict | {"verdict": "honest", "overrule": True}
    assert ok(other.post("/v1/verdicts", json=overruling))["by"] == "second analyst"
    refused(analyst.post("/v1/verdicts", json=verdict | {"id": "nothing"}), 404)
