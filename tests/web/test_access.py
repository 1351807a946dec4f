"""Nobody gets in without a good token of the right role."""

import json
import re
from zipfile import ZipFile

import pytest
from fastapi.routing import iter_route_contexts

from repgraph.web.app import create_app
from tests.helpers import everything, wipe
from tests.web.conftest import eventually, head, ok, post, rating, raw_exchange, refused

BOTH = {"platform", "analyst"}
ROLES = {
    "POST /v1/ratings": {"platform"},
    "DELETE /v1/ratings": {"platform"},
    "DELETE /v1/users/{id}": {"platform"},
    "GET /v1/services/{id}": BOTH,
    "GET /v1/services": BOTH,
    "GET /v1/users/{id}": BOTH,
    "GET /v1/events": BOTH,
    "GET /metrics": BOTH,
    "GET /v1/rings": {"analyst"},
    "GET /v1/rings/{id}": {"analyst"},
    "GET /v1/bursts/{id}": {"analyst"},
    "GET /v1/queue": {"analyst"},
    "GET /v1/statements/{id}": {"analyst"},
    "POST /v1/verdicts": {"analyst"},
}
SIGNING_IN = {"GET /", "GET /assets/{name}", *(f"{method} /console/session" for method in ("GET", "POST", "DELETE"))}
OPEN = {"GET /healthz", "GET /openapi.json", *SIGNING_IN}
ROUTES = sorted(
    f"{method} {route.path_format}"
    for route in iter_route_contexts(create_app(context=None).routes)
    for method in route.methods - {"HEAD"}
)


@pytest.fixture(scope="module")
def served(shared_graph, serve):
    wipe(shared_graph).run([("ann", "cafe", 4), ("bob", "cafe", 1), ("ann", "bar", 5)])
    return serve()


@pytest.fixture(scope="module")
def revoked(served):
    """A token of each role that has worked once."""
    clients = [served.client(served.new_token(f"former {role}", role)) for role in BOTH]
    for role, client in zip(BOTH, clients, strict=True):
        ok(client.get("/v1/services/cafe"))
        served.graph.revoke_token(f"former {role}")
    eventually(lambda: all(client.get("/v1/services/cafe").status_code == 401 for client in clients))
    return clients


def call(client, route):
    method, pattern = route.split()
    return client.request(method, re.sub(r"\{\w+\}", "nothing", pattern), json={})


def test_no_route_is_left_out_of_the_walk():
    assert {route for route in ROUTES if " /console/api/" not in route} == ROLES.keys() | OPEN


@pytest.mark.parametrize("route", [route for route in ROUTES if route not in OPEN])
def test_a_route_turns_away_no_token_a_revoked_one_and_the_wrong_role(served, revoked, platform, analyst, route):
    for client in (served.client(), served.client("rg_made-up"), *revoked):
        refused(call(client, route), 401)
    for role, client in (("platform", platform), ("analyst", analyst)):
        if role in ROLES.get(route, ()):
            assert call(client, route).status_code in (200, 404, 422)
        else:
            refused(call(client, route), 403 if route in ROLES else 401)  # the console takes only its own sessions


def test_the_description_states_each_routes_roles(served):
    paths = ok(served.client().get("/openapi.json"))["paths"]
    stated = {f"{method.upper()} {path}": paths[path][method] for path in paths for method in paths[path]}
    assert {route: set(each["x-roles"]) for route, each in stated.items() if "security" in each} == ROLES


def test_a_token_counts_only_as_a_bearer_in_the_header(served):
    token, client = served.tokens["platform"], served.client()
    digest = next(each.digest for each in served.graph.tokens() if each.name == served.names["platform"])
    for header in (token, f"Basic {token}", "Bearer", f"Bearer {token[:-1]}", f"Bearer {digest}", b"Bearer \xff"):
        reply = client.get("/v1/services", params={"access_token": token}, headers={"Authorization": header})
        refused(reply, 401)
        assert reply.headers["WWW-Authenticate"] == "Bearer"
    ok(client.get("/v1/services", headers={"Authorization": f"bearer {token}"}))


@pytest.mark.parametrize(("role", "status"), [(None, 401), ("analyst", 403)])
def test_a_caller_is_turned_away_before_the_body_is_read(served, role, status):
    refused(raw_exchange(served, head(served, role, content_length=100)), status)


def test_a_token_is_printed_alone_works_at_once_and_is_stored_as_a_hash(served, cli):
    [token] = cli("token", "create", "zoë", "--role", "platform").out.splitlines()
    ok(post(served.client(token), rating("cy", "cafe")))
    listed = cli("token", "list", "--format", "json").out
    [row] = [row for row in json.loads(listed) if row["name"] == "zoë"]
    assert (row["role"], set(row)) == ("platform", {"name", "role", "created_at"})
    assert token[3:] not in listed + served.log + "".join(everything(served.graph))
    assert "already" in cli("token", "create", "zoë", "--role", "analyst", expect=1).err
    assert token not in cli("token", "revoke", token, expect=1).err
    cli("token", "revoke", "zoë")
    assert "zoë" not in cli("token", "list").out


@pytest.mark.parametrize("name", ["", " ann", "ann\nbob", "\udcff", "x" * 101])
def test_a_name_must_be_fit_to_sign_a_verdict(cli, name):
    assert "printable" in cli("token", "create", name, "--role", "analyst", expect=2).err


def test_a_backup_holds_no_token(served, tmp_path):
    served.graph.backup(tmp_path / "backup")
    with ZipFile(tmp_path / "backup") as archive:
        content = b"".join(archive.read(name) for name in archive.namelist())
    assert not any(token.digest.encode() in content for token in served.graph.tokens())
