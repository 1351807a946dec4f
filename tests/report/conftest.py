"""Headless Chromium, in which a console error or a request fails the test."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.report import market

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")


@pytest.fixture(scope="module")
def browser():
    """The one that CHROMIUM names, else one on PATH, else Playwright's own. With none, the tests fail."""
    program = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, BROWSERS)), None)
    with sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=program)
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    tab = browser.new_page(viewport={"width": 1366, "height": 768})
    faults = []
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error.stack))
    tab.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
    yield tab
    tab.close()
    assert faults == []


@pytest.fixture(scope="module")
def planted(shared_graph):
    """The marketplace of `market`, scored. A module that uses it leaves it as it is."""
    market.score(market.fill(shared_graph, market.planted_ratings()))
    return shared_graph


@pytest.fixture(scope="module")
def ring(planted):
    found = planted.ring(planted.rings()[0].id)
    assert {member.user for member in found.members} == set(market.MEMBERS)
    assert {target.service for target in found.targets} == set(market.TARGETS)
    return found
