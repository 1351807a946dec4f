import pytest

from tests.helpers import small_market, wipe
from tests.live.serving import serving


@pytest.fixture(scope="module")
def market(shared_graph):
    """The small market, which a module's tests share. Each keeps to ids of its own."""
    wipe(shared_graph).load(small_market().ratings)
    return shared_graph


@pytest.fixture(scope="module")
def live(market):
    with serving(market) as live:
        yield live
