"""One `serve` for a module, and tabs in which a script's error, a breach of the policy or a foreign request fails."""

import pytest
from playwright.sync_api import expect

from tests.report.conftest import browser  # noqa: F401
from tests.web.conftest import DEADLINE
from tests.web.console import market
from tests.web.console.browsing import sign_in

LAPTOP = {"width": 1366, "height": 768}
expect.set_options(timeout=DEADLINE * 1000)


@pytest.fixture(scope="module")
def served(shared_graph, serve):
    market.fill(shared_graph)
    return serve('compute = "numpy"')


@pytest.fixture(scope="module")
def rings(served):
    """Each test's own ring, by its purpose."""
    found = {frozenset(ring.targets): ring.id for ring in served.graph.rings()}
    return {purpose: found[frozenset(market.targets(purpose))] for purpose in market.PURPOSES}


@pytest.fixture
def tab(browser, served):  # noqa: F811
    """Call it for a browser of its own at this address, signed in with a token unless that is None."""
    contexts, faults = [], []

    def open_tab(address="", token=served.tokens["analyst"], **options):
        contexts.append(browser.new_context(**{"viewport": LAPTOP} | options))
        page = contexts[-1].new_page()
        page.set_default_timeout(DEADLINE * 1000)
        # Chromium logs each reply that is no success, which several tests bring about.
        page.on("console", lambda line: line.text.startswith("Failed to load resource") or faults.append(line.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("dialog", lambda dialog: faults.append(dialog.message))
        page.on("request", lambda request: request.url.startswith(f"{served.url}/") or faults.append(request.url))
        page.goto(f"{served.url}/{address}")
        if token:
            sign_in(page, token)
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert faults == []
