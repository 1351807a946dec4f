import pytest

from repgraph import Repgraph
from repgraph.config import Config
from tests.released import usage
from tests.released.dump import replay
from tests.released.listing import RELEASE, read_records


@pytest.fixture
def shell_on(tmp_path, monkeypatch):
    """Gives a shell on a store, in a folder with the input files and the address key that the release had."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REPGRAPH_ADDRESS_KEY", usage.ADDRESS_KEY)
    return lambda home: usage.Shell(home, RELEASE)


@pytest.fixture
def shell(shell_on, graph):
    return shell_on(graph.home)


@pytest.fixture
def left_behind(shell, cypher):
    """The shared server holds what the release left, with its schema and nothing newer. Nothing has opened it yet."""
    try:
        replay(cypher, read_records("graph.jsonl"))
        yield
    finally:
        replay(cypher, [])
        with Repgraph(shell.home, config=Config()) as emptied:
            emptied.migrate()
