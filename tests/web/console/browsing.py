"""Using the console as an analyst does."""

from urllib.parse import quote

from playwright.sync_api import expect

from tests.report.browsing import TWO_FRAMES


def address(view, id):
    return f"#/{view}/{quote(id, safe='')}"


def settled(page):
    """Wait for the screen and its charts."""
    page.evaluate(TWO_FRAMES)
    expect(page.locator("main[inert], .chart:empty, .canvas:empty")).to_have_count(0)
    return page.locator("main")


def sign_in(page, token):
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Sign out")).to_be_visible()
    settled(page)


def go(page, address):
    page.evaluate("address => { location.hash = address }", address)
    return settled(page)


def press(page, name):
    page.get_by_role("button", name=name).click()


def bar(page):
    return page.get_by_role("region", name="Decision", exact=True)


def queued(page, id):
    return page.get_by_role("table", name="Cases").get_by_role("link", name=id, exact=True)
