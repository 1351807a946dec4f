"""What each role reads, and that a platform reads no evidence."""

import json

import pytest

from tests.report import market
from tests.web.conftest import ok, path, refused

FIGURES = {"id", "name", "category", "reputation", "reputation_low", "reputation_high", "mean_rating", "ratings"}
FIGURES |= {"trend", "provisional"}


@pytest.fixture
def printed(served, cli):
    return lambda *words: json.loads(cli(*words, "--format", "json").out)


@pytest.fixture(scope="module")
def ring(analyst):
    return ok(analyst.get("/v1/rings"))["rings"][0]["id"]


def test_a_service_has_the_fields_that_the_command_line_prints(platform, analyst, printed):
    whole = printed("service", "shop-1")
    assert ok(platform.get("/v1/services/shop-1")) == {name: whole[name] for name in FIGURES}
    assert ok(analyst.get("/v1/services/shop-1?explain=true")) == whole


def test_the_top_is_the_command_lines(platform, printed):
    top = ok(platform.get("/v1/services?limit=4&min_ratings=5"))["services"]
    assert top == [
        line | {"id": line["service"], "provisional": False} for line in printed("top", "-n", 4, "--min-ratings", 5)
    ]
    of_category = ok(platform.get("/v1/services", params={"category": market.MARKUP}))["services"]
    assert [line["id"] for line in of_category] == ["shop-1"]
    assert ok(platform.get("/v1/services?category=none"))["services"] == []
    assert "no aspect" in refused(platform.get("/v1/services?by=speed"), 422)


def test_several_services_come_in_the_order_asked(platform):
    reply = ok(platform.get("/v1/services", params={"id": ["shop-9", "nowhere", market.MARKUP, "shop-9"]}))
    assert [service["id"] for service in reply["services"]] == ["shop-9", market.MARKUP]
    assert reply["unknown"] == ["nowhere"]


@pytest.mark.parametrize("user", market.AWKWARD)
def test_an_analyst_gets_a_users_evidence_and_a_platform_only_the_figures(platform, analyst, user):
    whole = ok(analyst.get(path("users", user)))
    assert whole["reasons"]
    assert ok(platform.get(path("users", user))) == {"id": user, "credibility": whole["credibility"], "flagged": True}


def test_a_user_and_a_ring_have_the_fields_that_the_command_line_prints(analyst, printed, ring):
    assert ok(analyst.get("/v1/users/crook-0")) == printed("user", "crook-0")
    assert ok(analyst.get(path("rings", ring))) == printed("ring", ring)
    assert ok(analyst.get("/v1/rings")) == {"rings": printed("rings"), "next": None}


@pytest.mark.parametrize("service", ["shop-0", market.BOMBED])
def test_a_platforms_steps_add_up_and_name_no_finding(platform, analyst, service):
    whole, reply = (client.get(f"/v1/services/{service}?explain=true") for client in (analyst, platform))
    findings = [step["finding"] for step in ok(whole)["steps"] if step["finding"]]
    assert findings
    assert not any(finding in reply.text for finding in findings)
    steps = ok(reply)
    assert set(steps) == FIGURES | {"summary", "steps", "aspects"}
    assert steps["mean_rating"] + sum(step["shift"] for step in steps["steps"]) == pytest.approx(steps["reputation"])
    assert {"A ring is discounted.", "A burst is discounted."} & {step["sentence"] for step in steps["steps"]}


def test_no_miss_tells_a_platform_of_another_user(platform):
    for reply in (
        platform.get("/v1/users/crook-"),
        platform.delete("/v1/users/crook-"),
        platform.delete("/v1/ratings?user=crook-&service=shop-0"),
    ):
        assert "crook-0" not in refused(reply, 404)


def test_members_come_in_pages(analyst, ring):
    pages = [ok(analyst.get(path("rings", ring), params={"offset": offset, "limit": 5})) for offset in (0, 5, 10, 15)]
    assert sorted(member["user"] for page in pages for member in page["members"]) == sorted(market.MEMBERS)
    assert {page["size"] for page in pages} == {len(market.MEMBERS)}
    burst = ok(analyst.get(f"/v1/services/{market.BOMBED}?explain=true"))["bursts"][0]
    page = ok(analyst.get(path("bursts", burst["id"]), params={"limit": 7}))
    assert (len(page["members"]), page["size"]) == (7, burst["size"])


def test_the_queue_comes_in_pages(analyst, ring):
    whole, first = (ok(analyst.get(f"/v1/queue?limit={limit}")) for limit in (100, 1))
    rest = ok(analyst.get("/v1/queue", params={"after": first["next"], "limit": 100}))
    assert first["cases"] + rest["cases"] == whole["cases"]
    assert [case["id"] for case in ok(analyst.get("/v1/queue?kind=ring"))["cases"]] == [ring]
    refused(analyst.get("/v1/queue?after=junk"), 422)


def test_an_analyst_gets_a_statement_of_reasons(analyst):
    assert ok(analyst.get("/v1/statements/crook-0"))["restricted"]


@pytest.mark.parametrize("kind", ["services", "users", "rings", "bursts", "statements"])
@pytest.mark.parametrize("id", ["nothing", "a\nb", "\0", "é" * 2_000])
def test_an_unknown_id_is_a_404_on_one_line(analyst, kind, id):
    assert refused(analyst.get(path(kind, id)), 404).isprintable()


def test_other_paths_and_methods_get_the_same_shape_of_error(platform):
    refused(platform.get("/v1/nothing"), 404)
    refused(platform.put("/v1/ratings"), 405)
    assert refused(platform.get("/v1/services?limit=0"), 422) == "limit: should be greater than or equal to 1"


def test_metrics_count_by_route_and_hold_no_id(served, platform):
    ok(platform.get("/v1/services/shop-33"))
    platform.get("/shop-33")
    text = platform.get("/metrics").text
    assert 'repgraph_http_requests_total{route="GET /v1/services/{id}",status="200"}' in text
    assert "repgraph_neo4j_up 1.0" in text
    assert "repgraph_live_runs_total" in text
    assert not any(word in text for word in ("shop-", "crook", *served.names.values(), *served.tokens.values()))
