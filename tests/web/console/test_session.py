"""Who gets in, and which requests are refused, over plain HTTP."""

import re

import pytest

from repgraph.web.console import data, decisions, page
from tests.helpers import everything, run_cypher, wipe
from tests.web.conftest import eventually

OWN_PAGE = {"X-Repgraph-Console": "1"}
VERDICT = {"kind": "user", "id": "ann", "verdict": "fraud"}


@pytest.fixture(scope="module")
def served(shared_graph, serve):
    wipe(shared_graph).run([("ann", "cafe", 4), ("bob", "cafe", 5), ("bob", "inn", 1)], compute="numpy")
    return serve('compute = "numpy"')


def signed_in(served, token=None, **headers):
    client = served.client()
    body = {"token": token or served.tokens["analyst"]}
    return client, client.post("/console/session", json=body, headers=OWN_PAGE | headers)


def test_no_route_gives_data_without_a_session(served):
    routes = [(*route.methods, route.path) for route in (*data.router.routes, *decisions.router.routes)]
    assert len(routes) > 10
    for client in (served.client(), served.client("analyst")):
        assert {client.request(*route, headers=OWN_PAGE).status_code for route in routes} == {401}
    assert served.client().get("/console/session").json() == {"analyst": None}


def test_a_wrong_token_and_a_platforms_get_no_cookie(served):
    for token, status in (("guess", 401), (served.tokens["platform"], 403)):
        client, answer = signed_in(served, token)
        assert (answer.status_code, list(client.cookies)) == (status, [])


def test_the_cookie_is_guarded_and_is_not_the_token(served):
    client, answer = signed_in(served)
    cookie, [secret] = answer.headers["set-cookie"], client.cookies.values()
    assert {"httponly", "samesite=strict", "max-age=43200"} <= set(cookie.lower().split("; "))
    assert "secure" not in cookie.lower().split("; ")
    assert served.tokens["analyst"] not in cookie
    assert secret not in "".join(everything(served.graph))
    assert served.client(secret).get("/v1/queue").status_code == 401
    assert client.get("/console/api/queue").headers["cache-control"] == "no-store"

    _, behind_tls = signed_in(served, **{"Origin": "https://fraud.example", "X-Forwarded-Host": "fraud.example"})
    assert "secure" in behind_tls.headers["set-cookie"].lower().split("; ")


@pytest.mark.parametrize(
    "headers",
    [
        {},
        OWN_PAGE | {"Origin": "https://elsewhere.example"},
        OWN_PAGE | {"Origin": "http://127.0.0.1:1"},
        OWN_PAGE | {"Origin": "null"},
        OWN_PAGE | {"Origin": "http://["},
        OWN_PAGE | {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_a_write_from_another_page_is_refused(served, headers):
    client, _ = signed_in(served)
    assert client.post("/console/api/decide", json=VERDICT, headers=headers).status_code == 403
    assert client.post("/console/session", json={"token": served.tokens["analyst"]}, headers=headers).status_code == 403
    assert client.delete("/console/session", headers=headers).status_code == 403
    assert served.graph.verdicts() == []


def test_signing_out_ends_that_session_alone_and_for_good(served):
    (leaving, _), (staying, _) = signed_in(served), signed_in(served)
    copied = dict(leaving.cookies)
    assert leaving.delete("/console/session", headers=OWN_PAGE).status_code == 200
    leaving.cookies.update(copied)
    assert [client.get("/console/api/queue").status_code for client in (leaving, staying)] == [401, 200]


def test_a_session_expires(served):
    client, _ = signed_in(served, served.new_token("brief", "analyst"))
    assert client.get("/console/api/queue").status_code == 200
    age = "MATCH (t:RepgraphToken {name: 'brief'}) SET t.sessions = [e IN t.sessions | split(e, ':')[0] + ':1000']"
    run_cypher(served.graph, age)
    assert client.get("/console/api/queue").status_code == 401


def test_a_new_token_of_the_same_name_does_not_revive_a_session(served):
    client, _ = signed_in(served, served.new_token("twice", "analyst"))
    served.graph.revoke_token("twice")
    served.new_token("twice", "analyst")
    eventually(lambda: client.get("/console/api/queue").status_code == 401)


def test_bad_input_gets_a_clear_refusal(served):
    client, _ = signed_in(served)
    for path, status in {
        "case?kind=ring&id=none": 404,
        "case?kind=club&id=none": 422,
        "user?id=nobody": 404,
        "service?id=nowhere": 404,
        "kept?id=none": 404,
        "queue?after=nonsense": 422,
        "members?kind=ring&id=none&offset=-1": 422,
    }.items():
        answer = client.get(f"/console/api/{path}")
        assert (answer.status_code, bool(answer.json()["error"]["message"])) == (status, True), path


def test_the_policy_is_strict_and_the_page_carries_every_asset(served):
    client = served.client()
    answer = client.get("/")
    policy = dict(part.strip().split(" ", 1) for part in answer.headers["content-security-policy"].split(";"))
    assert (policy["default-src"], policy["frame-ancestors"]) == ("'none'", "'none'")
    assert set(policy.values()) <= {"'none'", "'self'", "'script'"}
    for name in re.findall(r'"(assets/[^"]+)"', answer.text):
        assert "immutable" in client.get(f"/{name}").headers["cache-control"]
    assert client.get("/assets/page.html").status_code == 404
    assert {path.stem for path in (page.ASSETS / "scripts").iterdir()} == set(page.SCRIPTS)
    assert {path.stem for path in (page.ASSETS / "styles").iterdir()} == set(page.STYLES)
