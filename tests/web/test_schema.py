"""Seeded Schemathesis finds no 5xx, and no reply outside the schema."""

from itertools import product

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from tests.report import market
from tests.web.conftest import DEADLINE, ok
from tests.web.test_access import ROLES

CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]
EXAMPLES = 25


@pytest.fixture(scope="module")
def schema(served):
    return schemathesis.openapi.from_dict(ok(served.client().get("/openapi.json")))


def exchange(served, case, role):
    headers = {"Authorization": f"Bearer {served.tokens[role]}"}
    return case.call_and_validate(base_url=served.url, headers=headers, checks=CHECKS, timeout=DEADLINE)


def test_real_findings_fit_the_schema(served, schema, analyst):
    """A made-up id only ever gets a 404."""
    bombed = ok(analyst.get(f"/v1/services/{market.BOMBED}?explain=true"))
    known = {
        "services": ["shop-0", market.BOMBED],
        "users": ["crook-0", "bomber-0", "user-0"],
        "statements": ["crook-0", "user-0"],
        "rings": [ring["id"] for ring in ok(analyst.get("/v1/rings"))["rings"]],
        "bursts": [burst["id"] for burst in bombed["bursts"]],
    }
    for kind, ids in known.items():
        for role, id in product(ROLES[f"GET /v1/{kind}/{{id}}"], ids):
            case = schema[f"/v1/{kind}/{{id}}"]["GET"].Case(path_parameters={"id": id}, query={"explain": "true"})
            assert exchange(served, case, role).status_code == 200


@pytest.mark.parametrize(("route", "role"), [(route, role) for route in ROLES for role in sorted(ROLES[route])])
def test_no_request_gets_a_5xx_or_a_reply_outside_the_schema(served, schema, route, role):
    method, pattern = route.split()
    operation = schema[pattern][method]
    modes = GenerationMode if route != "GET /metrics" else [GenerationMode.POSITIVE]  # it takes nothing to get wrong

    @seed(0)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(st.one_of(operation.as_strategy(generation_mode=mode) for mode in modes))
    def check(case):
        exchange(served, case, role)

    check()
