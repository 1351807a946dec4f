"""The page of one scored marketplace, in a browser."""

import json
import re
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect

from repgraph.report import views
from repgraph.report.page import ASSETS, SCRIPTS, STYLES, write_report
from tests.report import market
from tests.report.browsing import SECTIONS, card, column, number, serious_faults, tour, visit
from tests.server.web import serving

MANUAL = Path(__file__).parents[2] / "docs" / "report.md"
NODE_ON_SCREEN = "id => document.querySelector('.canvas')._cyreg.cy.getElementById(id).renderedPosition()"
COUNT_IN_GRAPH = "selector => document.querySelector('.canvas')._cyreg.cy.$(selector).length"


@pytest.fixture(scope="module")
def file(planted, tmp_path_factory):
    return planted.report(tmp_path_factory.mktemp("report") / "report.html").path


def shown(text):
    return re.sub("[\x00-\x1f\u202e]", lambda mark: f"\\u{ord(mark[0]):04x}", text)


def test_clicks_lead_from_the_overview_to_a_ring_a_member_and_a_target_and_back(page, file, ring):
    visit(page, file)
    title = page.locator("h1")
    card(page, "Rings").get_by_role("link", name=ring.id).click()
    expect(card(page, "Evidence")).to_contain_text(ring.sentence)
    card(page, "Members").get_by_role("link", name="007", exact=True).click()
    expect(title).to_have_text("007")
    card(page, "Why they are flagged").get_by_role("link", name="shop-4").first.click()
    expect(title).to_have_text("shop-4")
    for earlier in ("007", ring.id):
        page.go_back()
        expect(title).to_have_text(earlier)
    expect(card(page, "Members")).to_be_in_viewport()
    page.reload()
    expect(title).to_have_text(ring.id)


def test_the_grid_and_the_timeline_hold_each_rating(page, file, ring):
    visit(page, file, "ring", ring.id)
    lifted_first = sorted(ring.targets, key=lambda target: target.service in market.BURIED)
    for target, row in zip(lifted_first, page.locator(".grid tbody tr").all(), strict=True):
        given = "5" if target.service in market.LIFTED else "1"
        assert row.locator(".cell").all_inner_texts() == [given] * len(market.MEMBERS)
        assert row.locator(".mean").all_inner_texts() == [f"{target.outsiders_mean:.2f}", f"{given}.00"]
        titles = row.locator(".shares div").evaluate_all("parts => parts.map(part => part.title)")
        assert sum(int(title.split()[0]) for title in titles) == target.outsiders
        assert row.locator(".count").inner_text() == str(target.outsiders)

    # One early rating must not squeeze the others into a spot.
    expect(page.locator(".lanes h3")).to_contain_text("2025-04-11 to 2025-04-12")
    expect(page.locator("a .scored")).to_have_count(len(ring.ratings) - 1)
    page.get_by_label("Also show 1 rating from outside this period").check()
    expect(page.locator(".lanes h3")).to_contain_text("2025-01-10 to 2025-04-12")
    expect(page.locator("a .scored")).to_have_count(len(ring.ratings))


def test_the_subgraph_answers_the_mouse_and_the_keyboard(page, file, ring):
    visit(page, file, "ring", ring.id)
    assert page.evaluate(COUNT_IN_GRAPH, "node") == len(market.MEMBERS) + len(market.TARGETS)
    assert page.evaluate(COUNT_IN_GRAPH, "edge.low") == len(market.MEMBERS) * len(market.BURIED)
    page.locator(".canvas").click(position=page.evaluate(NODE_ON_SCREEN, "member-3"))
    expect(page.locator("p.picked a")).to_have_text(shown(ring.members[3].user))
    assert page.evaluate(COUNT_IN_GRAPH, "node.faded") == len(market.MEMBERS) - 1

    page.get_by_label("Pick a member or a target").press("ArrowDown")
    expect(page.locator("p.picked a")).to_have_text(shown(ring.members[4].user))
    page.get_by_label("Similarity").check()
    assert page.evaluate(COUNT_IN_GRAPH, "edge.alike") > 0
    before = page.evaluate(NODE_ON_SCREEN, "target-0")
    page.get_by_label("Zoom in").click()
    assert page.evaluate(NODE_ON_SCREEN, "target-0") != before


def test_a_service_shows_its_explanation_and_its_burst(page, file, planted):
    service = planted.service(market.BOMBED)
    visit(page, file, "service", market.BOMBED)
    steps = card(page, "From the mean to the reputation")
    assert column(steps, 1)[1:-1] == [step.sentence for step in service.steps]
    scores = [service.mean_rating, *(step.after for step in service.steps), service.reputation]
    assert [number(text) for text in column(steps, 4)] == pytest.approx(scores, abs=1e-3)
    expect(page.locator(".band")).to_have_count(len(service.bursts))
    expect(page.locator(".chart .mark.burst")).to_have_count(service.bursts[0].size)
    expect(page.locator(".chart .mark")).to_have_count(service.ratings)
    expect(card(page, "Bursts")).to_contain_text(service.bursts[0].sentence)


def test_awkward_ids_and_names_show_as_text_and_have_working_links(page, file, ring):
    for user in market.AWKWARD:
        visit(page, file, "ring", ring.id)
        page.locator(".grid .member").get_by_text(shown(user), exact=True).click()
        expect(page.locator("h1")).to_have_text(shown(user))
        expect(card(page, "Why they are flagged")).to_contain_text(ring.id)
    visit(page, file, "service", "shop-1")
    expect(page.locator("h1")).to_have_text(market.NAME)
    expect(page.locator(".details .badge")).to_have_text(market.MARKUP)
    for section in ("", "services", "users", "changes", f"ring/{ring.id}"):
        assert visit(page, file, section).locator("b, img").count() == 0


@pytest.mark.parametrize("user", [market.SHELL, market.CONTROL, market.MARKUP, "007"])
def test_a_shell_passes_the_verdict_command_on_unharmed(page, file, planted, tmp_path, user):
    visit(page, file, "user", user)
    page.get_by_label("Honest").check()
    page.get_by_label("Why", exact=True).fill("it's $HOME!")
    script = "repgraph() { printf '%s\\0' \"$@\"; }\n" + page.locator(".command code").text_content()
    words = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, check=True).stdout.decode()
    operands, why = [user, "honest"], ["--why", "it's $HOME!"]
    rest = [*why, "--", *operands] if user.startswith("-") else [*operands, *why]
    assert words.split("\0")[:-1] == ["--home", str(planted.home.resolve()), "verdict", "user", *rest]
    assert list(tmp_path.iterdir()) == []


def test_search_works_by_keyboard_and_takes_one_step_back(page, file):
    visit(page, file, "about")
    page.keyboard.press("/")
    page.keyboard.type("CROOK-")
    assert column(card(page, "Users"), 1) == [f"crook-{place}" for place in range(6)]
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("crook-0")
    page.go_back()
    expect(page.get_by_label("Search")).to_have_value("CROOK-")
    page.go_back()
    expect(card(page, "What this file holds")).to_be_visible()
    page.get_by_label("Search").fill("onerror")
    assert column(card(page, "Services"), 1) == [market.NAME]
    expect(visit(page, file, "search", "Ring mem")).to_contain_text(f"{len(market.MEMBERS)} results")
    expect(visit(page, file, "search", "ember")).to_contain_text("0 results")


def test_tables_sort_both_ways_and_grow(page, file):
    visit(page, file, "users")
    users = card(page, "Flagged or judged")
    expect(users.locator("tbody tr")).to_have_count(15)
    users.get_by_role("button", name="Show more").click()
    assert {shown(user) for user in market.MEMBERS} <= set(column(users, 1))

    visit(page, file, "services")
    for descending in (True, False):
        page.get_by_role("button", name="Reputation").press("Enter")
        reputations = [number(text) for text in column(page, 6)]
        assert len(reputations) == len(market.SERVICES)
        assert reputations == sorted(reputations, reverse=descending)
        expect(page.locator("[aria-sort]")).to_have_attribute("aria-sort", "descending" if descending else "ascending")


def test_no_view_is_wider_than_a_phone(page, file, ring):
    page.set_viewport_size({"width": 360, "height": 740})
    details = [("ring", ring.id), ("service", "shop-1"), ("service", market.BOMBED), ("user", market.SHELL)]
    for view in [*((section,) for section in SECTIONS), *details]:
        visit(page, file, *view)
        assert page.evaluate("document.documentElement.scrollWidth") == 360, view


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_axe_finds_no_serious_fault(page, file, ring, scheme):
    page.emulate_media(color_scheme=scheme)
    for view in [("",), ("ring", ring.id), ("service", market.BOMBED), ("user", market.SHELL)]:
        visit(page, file, *view)
        assert serious_faults(page) == {}, view


def test_an_unknown_address_leads_somewhere_useful(page, file):
    expect(visit(page, file, "user", "nobody")).to_contain_text("user nobody")
    expect(visit(page, file, "service/100%")).to_contain_text("Not in this report")
    expect(visit(page, file, "constructor")).to_contain_text("Overview")


def test_the_policy_refuses_requests_and_foreign_scripts(browser, file):
    attempt = """async url => {
        document.body.append(Object.assign(document.createElement("script"), {text: "window.ran = true"}));
        const image = new Promise(done => Object.assign(new Image(), {onerror: done, onload: done, src: url}));
        return [await fetch(url, {mode: "no-cors"}).then(() => true, () => false), await image && "ran" in window];
    }"""
    with serving({"page": b""}) as site, browser.new_page() as tab:
        visit(tab, file)
        assert tab.evaluate(attempt, f"{site.url}/page") == [False, False]
    assert site.requests == []


def test_the_page_carries_every_asset_and_the_licence(page, file):
    assert {path.stem for path in (ASSETS / "scripts").iterdir()} == set(SCRIPTS)
    assert {path.stem for path in (ASSETS / "styles").iterdir()} == set(STYLES)
    visit(page, file, "about")
    page.get_by_text("Its MIT licence").click()
    expect(page.locator(".licence")).to_contain_text("The Cytoscape Consortium")


def test_a_page_without_room_keeps_to_its_size_and_says_what_it_left_out(page, planted, ring, tmp_path, monkeypatch):
    monkeypatch.setattr(views, "MEMBERS", 5)
    written = write_report(planted.connection.open(), tmp_path / "small.html", max_bytes=600_000)
    assert written.size == written.path.stat().st_size <= 600_000
    assert 0 < written.services.explained < written.services.total == len(market.SERVICES)
    texts = tour(page, written.path)
    assert "What was left out" in texts[""]
    assert f"the first 5 of {len(market.MEMBERS)} members" in texts["ring"]
    assert column(card(page, "What this file holds"), 4)[1] == str(written.services.explained)

    visit(page, written.path, "services")
    explained = [view["service"]["id"] for view in json.loads(page.locator("#data").text_content())["services"]]
    assert explained[0] in (*market.TARGETS, market.BOMBED)
    page.get_by_role("link", name=max(set(market.SERVICES) - set(explained)), exact=True).click()
    expect(page.locator("main")).to_contain_text("had no room to explain it")


def test_the_documented_exports_run(planted, ring, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("REPGRAPH_HOME", str(planted.home))
    [code] = re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out == f"{ring.size} members among {ring.size + len(ring.targets) + 1} nodes\n"
    assert (tmp_path / "ring.graphml").exists()


def test_the_command_writes_the_file(cli, planted, tmp_path):
    assert (tmp_path / "out" / "page.html").as_uri() in cli("report", "--out", "out/page.html").out
    assert (tmp_path / "out" / "page.html").read_text(encoding="utf-8").startswith("<!doctype html>")
