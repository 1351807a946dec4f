"""One throwaway Neo4j for each test process, an environment that names no other, and the marker `server`."""

import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from repgraph import Repgraph
from repgraph.cli import repgraph as command_line
from repgraph.config import Config
from repgraph.server import LocalServer, ServerSettings, java
from tests.helpers import FEW_PLANS, QUICK_JAVA, run_cypher, wipe

# No check reads the clock, since other tests may have the cores.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

SMALL_SERVER = ServerSettings(heap="1g", page_cache="128m", extra=(QUICK_JAVA, *FEW_PLANS))
ABOUT_THIS_MACHINE = ("REPGRAPH_CACHE", "REPGRAPH_MAVEN_MIRROR")

SERVER_FIXTURES = ("neo4j_server", "browser", "postgres", "mariadb", "mysql")
"""A test that uses a fixture whose name starts like this, directly or not, needs a server."""
OWN_SERVERS = (
    "cli/test_demo.py",
    "graph/load/test_bulk.py",
    "jobs/test_faults.py",
    "server/test_local.py",
    "server/test_sharing.py",
)
"""These files start or fetch Neo4j without such a fixture."""


def pytest_configure(config):
    config.addinivalue_line("markers", "server: needs Neo4j, Chromium, Dask or a SQL server; `make check` skips it")


@pytest.hookimpl(tryfirst=True)  # before `-m` selects
def pytest_collection_modifyitems(items):
    own_servers = {Path(__file__).parent / name for name in OWN_SERVERS}
    for item in items:
        if item.path in own_servers or any(name.startswith(SERVER_FIXTURES) for name in item.fixturenames):
            item.add_marker("server")


@pytest.fixture(scope="session", autouse=True)
def _no_unmarked_server(request):
    """Keep the marker true: a run with no `server` test in it starts no Neo4j."""

    def refuse(*_):
        pytest.fail("this test starts Neo4j, so it needs `pytest.mark.server`")

    with pytest.MonkeyPatch.context() as patch:
        if not any(item.get_closest_marker("server") for item in request.session.items):
            patch.setattr(java, "launch_server", refuse)
        yield


@pytest.fixture(scope="session", autouse=True)
def _own_environment():
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(("NEO4J_", "REPGRAPH_")) and name not in ABOUT_THIS_MACHINE:
                patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def neo4j_server(_own_environment, tmp_path_factory):
    server = LocalServer(tmp_path_factory.mktemp("shared-store"), SMALL_SERVER)
    try:
        server.start()
        yield server
    finally:
        server.stop()


@pytest.fixture(scope="session")
def shared_graph(neo4j_server):
    """The shared server as it was left. A module's fixture may `wipe` it and fill it once for all its tests."""
    with Repgraph(neo4j_server.home, config=Config()) as graph:
        yield graph


@pytest.fixture
def graph(shared_graph):
    """An empty, migrated graph."""
    return wipe(shared_graph)


@pytest.fixture(scope="session")
def cypher(shared_graph):
    """Run any Cypher through the plain driver, as a platform would."""
    return lambda text, **parameters: run_cypher(shared_graph, text, **parameters)


@dataclass
class Outcome:
    code: int
    out: str
    err: str


@pytest.fixture
def cli(neo4j_server, tmp_path, monkeypatch):
    """Run the command line on the shared server, from an empty folder. It must exit with `expect`."""
    monkeypatch.chdir(tmp_path)

    def run(*words, expect=0, stdin=None):
        arguments = ["--home", str(neo4j_server.home), *map(str, words)]
        result = CliRunner().invoke(command_line, arguments, input=stdin, catch_exceptions=False)
        assert result.exit_code == expect, result.output
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return run
