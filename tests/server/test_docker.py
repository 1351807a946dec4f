"""What can be checked of the Docker files without a Docker engine."""

import re
import tomllib
from pathlib import Path

import yaml

from repgraph.cli.serve import DEFAULT_PORT
from repgraph.server import ServerSettings, jars
from repgraph.web.limits import Limits

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
NEO4J, REPGRAPH = COMPOSE["services"]["neo4j"], COMPOSE["services"]["repgraph"]


def test_compose_runs_the_local_servers_version():
    assert NEO4J["image"] == f"neo4j:{jars.neo4j().version}-community"


def test_compose_has_the_local_servers_guards_and_no_unknown_setting():
    local = dict(line.split("=", 1) for line in ServerSettings().neo4j_conf(7687, None).splitlines()[1:])
    settings = {
        name.removeprefix("NEO4J_").replace("_", ".").replace("..", "_"): value
        for name, value in NEO4J["environment"].items()
        if name != "NEO4J_AUTH" and not name.startswith("NEO4J_server_memory_")
    }
    assert settings == {
        name: value for name, value in local.items() if re.search("telemetry|usage|csv|blocklist", name)
    }
    assert all(port.startswith("127.0.0.1:") for port in NEO4J["ports"])


def test_both_services_take_one_required_password_from_the_environment():
    password = REPGRAPH["environment"]["NEO4J_PASSWORD"]
    assert password.startswith("${NEO4J_PASSWORD:?")
    assert NEO4J["environment"]["NEO4J_AUTH"] == f"neo4j/{password}"


def test_repgraph_waits_for_a_healthy_server_whose_data_lasts():
    assert REPGRAPH["depends_on"]["neo4j"]["condition"] == "service_healthy"
    assert "cypher-shell" in NEO4J["healthcheck"]["test"][1]
    assert NEO4J["volumes"] == [f"{name}:/data" for name in COMPOSE["volumes"]]


def test_the_image_gets_all_that_the_wheel_is_built_from():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    wheel = project["tool"]["hatch"]["build"]["targets"]["wheel"]
    needed = {
        Path(path).parts[0] for path in [*wheel["packages"], *wheel["force-include"], project["project"]["readme"]]
    }
    copied = set(
        " ".join(re.findall(r"^COPY (?!--)(.+) \S+$", (ROOT / "Dockerfile").read_text(), re.MULTILINE)).split()
    )
    allowed = set(re.findall(r"^!(.+)$", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert needed <= copied == allowed
    assert all((ROOT / name).exists() for name in copied)


def test_serve_is_offered_on_loopback_alone_and_has_time_to_finish():
    serve = COMPOSE["services"]["serve"]
    assert serve["ports"] == [f"127.0.0.1:${{REPGRAPH_PORT:-{DEFAULT_PORT}}}:{DEFAULT_PORT}"]
    assert f":{DEFAULT_PORT}/healthz" in serve["healthcheck"]["test"][-1]
    assert all(serve[name] == REPGRAPH[name] for name in ("environment", "volumes", "depends_on"))
    assert 60 * int(serve["stop_grace_period"].removesuffix("m")) > Limits().stop_seconds
