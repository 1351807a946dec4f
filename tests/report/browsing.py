"""Moving around in the page as a reader does."""

from urllib.parse import quote

from axe_playwright_python.sync_playwright import Axe

TWO_FRAMES = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))))"
SECTIONS = ("", "rings", "services", "users", "changes", "about")


def visit(page, file, view="", id=None):
    """Open a view by its address, and wait for its charts, which are drawn a frame after it is laid out."""
    page.goto(f"{file.as_uri()}#/{view}" + ("" if id is None else f"/{quote(id, safe='')}"))
    page.evaluate(TWO_FRAMES)
    page.wait_for_function("() => !document.querySelector('.chart:empty, .canvas:empty')")
    return page.locator("main")


def card(page, title):
    return page.locator("section").filter(has=page.get_by_role("heading", name=title, exact=True, level=2))


def column(section, place):
    return section.locator(f"tbody tr > :nth-child({place})").all_inner_texts()


def number(text):
    return float(text.replace("−", "-"))


def serious_faults(page):
    """Each rule of axe-core that is seriously broken, with the first element that breaks it."""
    found = Axe().run(page, options={"resultTypes": ["violations"]}).response["violations"]
    return {each["id"]: each["nodes"][0] for each in found if each["impact"] in ("serious", "critical")}


def tour(page, file):
    """Visit every section, and the first ring, service and user. Returns the text of each view."""
    texts = {}
    for section in SECTIONS:
        texts[section] = visit(page, file, section).inner_text()
        first = page.locator("tbody a").first
        if section in ("rings", "services", "users") and first.count():
            texts[section[:-1]] = visit(page, file, first.get_attribute("href").removeprefix("#/")).inner_text()
    for view, text in texts.items():
        assert not any(slip in text for slip in ("undefined", "NaN", "[object", "Infinity")), view
    return texts
