"""An analyst's day, in Chromium. Each test that decides has a case of its own."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.helpers import run_cypher
from tests.report.browsing import card, column, number, serious_faults
from tests.report.market import AWKWARD, MARKUP, NAME
from tests.report.test_page import COUNT_IN_GRAPH, shown
from tests.web.conftest import eventually
from tests.web.console import market
from tests.web.console.browsing import address, bar, go, press, queued, settled, sign_in


def reputation(served, service):
    return run_cypher(served.graph, "MATCH (s:Service {id: $id}) RETURN s.reputation AS it", id=service)[0]["it"]


def verdicts(served, users):
    """The verdicts that stand on these users, as the graph holds them."""
    rows = run_cypher(served.graph, "MATCH (u:User) WHERE u.id IN $ids RETURN u.verdict AS it", ids=users)
    return {row["it"] for row in rows}


def burst_of(served):
    return served.graph.service(market.BOMBED).bursts[0].id


def post_ratings(served, rows):
    fields = [(user, service, score, at.isoformat()) for user, service, score, at in market.dated(rows)]
    ratings = [dict(zip(("user", "service", "score", "at"), row, strict=True)) for row in fields]
    assert served.client("platform").post("/v1/ratings", json={"ratings": ratings}).status_code == 200


def test_from_sign_in_to_a_verdict_that_changes_a_reputation(served, rings, tab):
    page = tab(token=None)
    for token, fault in (("guess", "unknown"), (served.tokens["platform"], "needs an analyst's")):
        page.get_by_label("Token").fill(token)
        press(page, "Sign in")
        expect(page.get_by_role("alert")).to_contain_text(fault)
    assert rings["verdict"] not in page.content()
    sign_in(page, served.tokens["analyst"])
    assert page.evaluate("document.cookie") == ""

    queued(page, rings["verdict"]).click()
    target = market.targets("verdict")[0]
    row = card(page, "What is at stake").get_by_role("row").filter(has_text=target)
    now, if_honest, _ = (number(row.locator("td").nth(place).inner_text()) for place in (4, 5, 6))
    assert now == pytest.approx(reputation(served, target), abs=0.05)
    assert if_honest > now + 0.3
    page.get_by_label("Why").fill("a real club")
    press(page, "Honest")
    expect(bar(page)).to_contain_text("a real club")
    eventually(lambda: reputation(served, target) == pytest.approx(if_honest, abs=0.2))
    expect(row.locator("td").nth(4)).not_to_have_text(f"{now:.2f}")
    [given] = served.graph.verdicts(market.members("verdict")[0])
    assert (given.verdict, given.by, given.why) == ("honest", served.names["analyst"], "a real club")

    page.get_by_role("link", name="Back to the queue").click()
    expect(queued(page, rings["reading"])).to_be_visible()
    expect(queued(page, rings["verdict"])).to_have_count(0)
    press(page, "Sign out")
    expect(page.get_by_label("Token")).to_be_visible()
    page.reload()
    expect(page.get_by_label("Token")).to_be_visible()


def test_undo_brings_back_the_reputation_and_the_case(served, rings, tab):
    page, target = tab(address("ring", rings["undo"])), market.targets("undo")[0]
    before = reputation(served, target)
    page.get_by_label("Why").fill("a slip")
    press(page, "Honest")
    eventually(lambda: reputation(served, target) > before + 0.3)
    page.reload()
    press(page, "Undo")
    expect(page.get_by_label("Why")).to_have_value("a slip")
    expect(card(page, "Decisions on this case")).to_contain_text("Undone by")
    assert verdicts(served, market.members("undo")) == {None}
    eventually(lambda: reputation(served, target) == pytest.approx(before, abs=0.1))
    go(page, "#/")
    expect(queued(page, rings["undo"])).to_be_visible()


def test_the_second_analyst_is_told_and_must_choose_to_overrule(served, rings, tab):
    case, members = address("ring", rings["rivals"]), market.members("rivals")
    first, second = tab(case, served.new_token("first", "analyst")), tab(case)
    second.get_by_label("Why").fill("they look real")
    first.get_by_label("Why").fill("bought")
    press(first, "Fraud")
    expect(second.get_by_role("alert")).to_contain_text(re.compile("decided meanwhile.*Fraud by first.*bought"))
    for _ in range(2):
        with second.expect_response("**/decide") as answer:
            press(second, "Honest")
        assert answer.value.status == 409
        expect(second.get_by_role("alert")).to_contain_text(re.compile("Nothing was recorded.*by first"))
    assert verdicts(served, members) == {"fraud"}

    press(second, "Replace their verdict")
    expect(first.get_by_role("alert")).to_contain_text("they look real")
    assert [given.verdict for given in served.graph.verdicts(members[0])] == ["fraud", "honest"]


def test_a_member_is_left_out_and_the_others_get_a_record_and_a_statement(served, rings, tab):
    page, (judged, *others, spared) = tab(address("ring", rings["sparing"])), market.members("sparing")
    page.get_by_label("Find a member").fill(spared)
    expect(card(page, "Members").locator("tbody tr")).to_have_count(1)
    page.get_by_label(f"Leave out {spared}").check()
    expect(bar(page)).to_contain_text("11 of 12 members")
    sentence = card(page, "Why it was raised").locator(".sentence").inner_text()
    press(page, "Fraud")
    expect(bar(page)).to_contain_text(f"leaving out {spared}")
    assert (verdicts(served, [judged, *others]), verdicts(served, [spared])) == ({"fraud"}, {None})

    eventually(lambda: rings["sparing"] not in [ring.id for ring in served.graph.rings()])
    go(page, address("user", judged))
    expect(card(page, "Record")).to_contain_text(re.compile("Fraud.*Flagged", re.DOTALL))
    stated = served.graph.statement(judged)
    expect(card(page, "Statement of reasons")).to_contain_text(stated.summary)
    for label, read in (("as text", str), ("as JSON", lambda text: json.loads(text)["text"])):
        with page.expect_download() as download:
            page.get_by_role("link", name=label).click()
        assert stated.measures[0].what in " ".join(read(download.value.path().read_text(encoding="utf-8")).split())
    card(page, "Record").get_by_role("link", name="Evidence then").click()
    expect(page.locator(".heading .kind")).to_have_text("Kept evidence")
    expect(card(page, "Why it was raised")).to_contain_text(sentence)


def test_the_whole_path_by_keyboard_alone(served, rings, tab):
    page = tab(token=None)
    keys, title = page.keyboard, page.locator("h1")
    expect(page.get_by_label("Token")).to_be_focused()
    keys.type(served.tokens["analyst"] + "\n")
    expect(title).to_contain_text("to decide")
    keys.type("jjk")
    cases = page.locator("a.case")
    expect(cases.first).to_be_focused()
    first, second = cases.all_inner_texts()[:2]
    for key, lands_on in (("Enter", first), ("j", second), ("k", first), ("q", re.compile("to decide"))):
        keys.press(key)
        expect(title).to_have_text(lands_on)
    expect(queued(page, first)).to_be_focused()

    keys.type("/keyboard-1\n")
    expect(queued(page, rings["keyboard"])).to_be_focused()
    keys.press("Enter")
    expect(title).to_have_text(rings["keyboard"])
    keys.type("wfake, huh\n")  # typed in the field, f, h, k and u decide nothing
    keys.press("m")
    keys.press("Tab")
    keys.press("Space")
    expect(bar(page)).to_contain_text("11 of 12 members")
    assert verdicts(served, market.members("keyboard")) == {None}
    keys.press("f")
    expect(bar(page).get_by_role("status")).to_contain_text(re.compile("Fraud.*11 accounts.*fake, huh"))
    keys.press("u")
    expect(page.get_by_role("alert")).to_contain_text("undone")
    assert verdicts(served, market.members("keyboard")) == {None}

    expect(bar(page)).to_be_focused()
    for name in ("Why", "Fraud", "Honest", "Keys"):
        keys.press("Tab")
        expect(page.get_by_label(name).or_(page.get_by_role("button", name=name))).to_be_focused()
    keys.type(" fj")  # with the keys off, these do nothing
    settled(page)
    expect(title).to_have_text(rings["keyboard"])
    assert len(served.graph.rulings("ring", rings["keyboard"])) == 1


def test_the_queue_is_ranked_filtered_and_searched(served, rings, tab):
    page = tab()
    damages = [number(text) for text in column(page.get_by_role("table", name="Cases"), 6)]
    assert damages[0] == max(damages)
    page.get_by_role("radio", name="Bursts").check()
    expect(page.locator("a.case")).to_have_text([burst_of(served)])
    page.reload()
    expect(page.locator("a.case")).to_have_text([burst_of(served)])
    page.get_by_label("Search").fill(market.ORDINARY)
    expect(page.get_by_role("heading", name="No case matches")).to_be_visible()
    card(page, "Pages").get_by_role("link", name=market.ORDINARY).click()
    expect(page.locator(".details")).to_contain_text("Not flagged")

    go(page, "#/")
    page.get_by_label("Search").fill(market.members("reading")[3])
    expect(page.locator("a.case")).to_have_text([rings["reading"]])
    expect(go(page, address("ring", "r-none"))).to_contain_text("Not found")


def test_an_attack_arrives_without_a_reload_and_a_decided_case_returns_marked(served, rings, tab):
    page = tab()
    queued(page, rings["reading"]).focus()
    page.evaluate("window.sameDocument = true")
    crooks = [f"late-crook-{number}" for number in range(20)]
    post_ratings(served, market.ring_ratings("late", crooks, 340))
    late = page.get_by_role("row").filter(has_text="late-").filter(has_text="Ring")
    expect(late).to_be_visible()
    expect(queued(page, rings["reading"])).to_be_focused()

    served.graph.decide("ring", late.get_by_role("link").inner_text(), "honest", by="colleague")
    expect(late).to_have_count(0)
    post_ratings(served, [(user, shop, 1, day) for user, shop, _, day in market.ring_ratings("later", crooks, 360)])
    page.get_by_role("row").filter(has_text="Returned").get_by_role("link").first.click()
    expect(page.locator(".notice")).to_contain_text("This case is back")
    assert page.evaluate("window.sameDocument")


def test_a_revoked_token_ends_the_session_and_another_leads_back(served, rings, tab):
    page = tab(address("ring", rings["reading"]), served.new_token("leaver", "analyst"))
    page.get_by_label("Why").fill("half a thought")
    served.graph.revoke_token("leaver")
    expect(page.locator("main")).to_contain_text("Your session has ended")
    assert rings["reading"] not in page.content()
    sign_in(page, served.tokens["analyst"])
    expect(page.locator("h1")).to_have_text(rings["reading"])
    expect(page.get_by_label("Why")).to_have_value("half a thought")


def test_a_restart_loses_neither_the_session_nor_the_reason(served, rings, tab):
    page, waiting = tab(address("ring", rings["restart"])), tab()
    page.get_by_label("Why").fill("typed before")
    served.stop()
    try:
        expect(page.locator("#away")).to_contain_text("not answering")
        press(page, "Fraud")
        expect(page.get_by_role("alert")).to_contain_text("did not confirm")
        expect(go(waiting, "#/overview")).to_contain_text("The server is away")
    finally:
        served.start()
    expect(page.locator("#away")).to_be_empty()
    expect(card(waiting, "Age of the queue")).to_be_visible()
    press(page, "Fraud")
    expect(bar(page).get_by_role("status")).to_contain_text("typed before")
    assert verdicts(served, market.members("restart")) == {"fraud"}


def test_markup_in_ids_names_and_reasons_stays_text(served, rings, tab):
    page = tab()

    def text_of(where):
        main = go(page, where)
        assert page.locator("body :is(b, u, img, script)").count() == 0, where
        assert not re.search(r"undefined|NaN|\[object|Infinity", main.inner_text()), where
        return main.inner_text()

    case = text_of(address("ring", rings["markup"]))
    assert all(shown(text) in case for text in (*AWKWARD, NAME, market.DEVICE))
    assert page.evaluate(COUNT_IN_GRAPH, "node.shared") == 1
    page.get_by_label(f"Leave out {MARKUP}").check()
    page.get_by_label("Why").fill(NAME)
    press(page, "Fraud")
    expect(bar(page).locator("q")).to_have_text(NAME)
    [ruling] = served.graph.rulings("ring", rings["markup"])
    assert (ruling.why, ruling.left_out) == (NAME, [MARKUP])

    served.graph.decide("user", market.ERRATIC[0], "fraud", by="<b>boss</b>", why=MARKUP)
    assert all(text in text_of("#/decided") for text in (NAME, "<b>boss</b>", MARKUP, market.ERRATIC[0]))
    assert NAME in text_of(address("ruling", ruling.id))
    assert market.ERRATIC[0] in text_of("#/?state=decided")
    for user in (*AWKWARD, *market.ERRATIC):
        text_of(address("user", user))
        expect(page.locator("h1")).to_have_text(shown(user))
    assert MARKUP in text_of(address("service", MARKUP))
    assert NAME in text_of("#/?search=onerror")


@pytest.mark.parametrize(("scheme", "width"), [("light", 1366), ("dark", 768)])
def test_axe_finds_no_serious_fault_and_nothing_overflows(served, rings, tab, scheme, width):
    ruling = served.graph.decide("user", market.ERRATIC[2], "fraud", by="colleague", why="for the record")
    page, faults = tab(token=None, color_scheme=scheme, viewport={"width": width, "height": 900}), {}

    def check(name):
        faults.update({(name, rule): where for rule, where in serious_faults(page).items()})
        assert page.evaluate("document.documentElement.scrollWidth") == width, name

    expect(page.get_by_label("Token")).to_be_visible()
    check("sign-in")
    sign_in(page, served.tokens["analyst"])
    details = [
        ("ring", rings["reading"]),
        ("burst", burst_of(served)),
        ("service", market.BOMBED),
        ("ruling", ruling.id),
    ]
    details += [("user", user) for user in (*market.ERRATIC[1:], market.members("reading")[0])]
    for where in ("#/?search=nothing", "#/", "#/decided", "#/overview", *(address(*each) for each in details)):
        go(page, where)
        check(where)
    assert faults == {}
