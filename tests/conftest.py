"""One throwaway Neo4j for the whole suite, and an environment that names no other."""

import os
from dataclasses import dataclass

import pytest
from click.testing import CliRunner
from hypothesis import settings

from repgraph import Repgraph
from repgraph.cli import repgraph as command_line
from repgraph.config import Config
from repgraph.server import LocalServer, ServerSettings
from tests.helpers import QUICK_JAVA, run_cypher, wipe

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

SMALL_SERVER = ServerSettings(heap="1g", page_cache="128m", extra=(QUICK_JAVA,))
ABOUT_THIS_MACHINE = ("REPGRAPH_CACHE", "REPGRAPH_MAVEN_MIRROR")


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
