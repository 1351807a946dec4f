import pytest

from tests.graph.cases.market import QUICK, attacked
from tests.helpers import wipe


@pytest.fixture
def scored(graph):
    graph.run(attacked(), **QUICK)
    return graph


@pytest.fixture(scope="module")
def untouched(shared_graph):
    """For a module whose tests only read."""
    wipe(shared_graph).run(attacked(), **QUICK)
    return shared_graph
