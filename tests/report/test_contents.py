"""The page of graphs in other states: unscored, clean, without times, judged, and under other methods."""

import re

from playwright.sync_api import expect

from tests.report import market
from tests.report.browsing import card, column, tour, visit


def test_a_graph_that_was_never_scored_gets_an_error_and_no_file(graph, cli, tmp_path):
    graph.load([("ann", "cafe", 1), ("bob", "cafe", 5)])
    assert "repgraph score" in cli("report", "--out", "page.html", expect=1).err
    assert list(tmp_path.iterdir()) == []


def test_a_graph_with_no_findings_says_so(graph, page, tmp_path):
    market.score(market.fill(graph, [("ann", "cafe", 4, 0)]))
    texts = tour(page, graph.report(tmp_path / "page.html").path)
    assert "No findings" in texts[""]
    assert "ann gave the only rating" in texts["service"]
    assert "No rings" in texts["rings"]
    assert "Nobody is flagged" in texts["users"]
    assert "This is the first run" in texts["changes"]


def test_without_times_the_evidence_stays(graph, page, tmp_path):
    market.score(market.fill(graph, market.planted_ratings()[:-1], times=False))
    texts = tour(page, graph.report(tmp_path / "page.html").path)
    assert "no timeline to draw" in texts["ring"]
    assert "Members against outsiders" in texts["ring"]
    assert "no history to draw" in texts["service"]
    assert "Scores given" in texts["service"]


def test_a_verdict_shows_at_once_and_its_effect_after_the_next_run(graph, page, tmp_path):
    market.score(market.fill(graph, [*market.planted_ratings(), ("crook-1", "shop-4", 1, 300)]))
    graph.verdict_on_user("crook-0", "honest", why=market.MARKUP, by="analyst")
    expect(visit(page, graph.report(tmp_path / "stale.html").path)).to_contain_text("changed since this run")
    card(page, "Rings").get_by_role("link").first.click()
    expect(page.locator(".figure").last).to_have_text(re.compile(r"Mostly within\d+ hours83 of 84 ratings"))

    market.score(graph)
    file = graph.report(tmp_path / "fresh.html").path
    expect(visit(page, file).locator(".notice")).to_have_count(0)
    visit(page, file, "changes")
    assert column(card(page, "No longer flagged"), 1) == ["crook-0"]
    assert column(card(page, "Rings"), 4) == [str(len(market.MEMBERS) - 1)]
    card(page, "No longer flagged").get_by_role("link").click()
    expect(page.locator(".details")).to_have_text("Not flagged✓ Honest")
    assert column(card(page, "Verdicts"), 4) == [market.MARKUP]


def test_other_methods_get_a_page(graph, page, tmp_path):
    few = [rating for rating in market.planted_ratings() if rating[1] in (*market.TARGETS, market.BOMBED)]
    market.fill(graph, few)
    for method in ("hmrep", "cusum-pcc"):
        run = market.score(graph, method)
        written = graph.report(tmp_path / f"{method}.html")
        assert (written.rings.explained, written.users.explained) == (run.rings, run.flagged)
        assert f"Scored by {method}" in tour(page, written.path)[""]
