import pytest

from tests.helpers import small_market
from tests.live.serving import serving


@pytest.fixture
def market(graph):
    """The graph, loaded with the small market and not yet scored."""
    graph.load(small_market().ratings)
    return graph


@pytest.fixture
def live(market):
    with serving(market) as live:
        yield live
