"""Deciding on a burst from the page, and finding the verdict there afterwards."""

import shlex

from playwright.sync_api import expect

from tests.report import market
from tests.report.browsing import card, visit


def test_the_pages_command_gives_the_verdict_and_the_next_page_shows_it(page, shared_graph, cypher, cli, tmp_path):
    graph = market.fill(shared_graph, market.planted_ratings())
    market.score(graph)
    hit = cypher("MATCH (b:Burst)-[:HIT]->(s) RETURN b.id AS burst, s.id AS service ORDER BY b.start")[0]
    visit(page, graph.report(tmp_path / "before.html").path, "service", hit["service"])
    entry = card(page, "Bursts").locator("article").first
    entry.get_by_text("Decide").click()
    entry.get_by_label("Why").fill("<b>a bomb</b>")
    words = shlex.split(entry.locator(".command code").text_content())
    cli(*words[words.index("verdict") :])

    market.score(graph)
    visit(page, graph.report(tmp_path / "after.html").path, "service", hit["service"])
    for text in (hit["burst"], "Fraud", "<b>a bomb</b>"):
        expect(card(page, "Verdicts on bursts")).to_contain_text(text)
    expect(card(page, "From the mean to the reputation")).to_contain_text(f"burst {hit['burst']} do not count")
