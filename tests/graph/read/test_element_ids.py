"""Neo4j vouches for an element id only within the transaction that read it."""

import re
from collections import defaultdict

import pytest

from repgraph import score_file
from repgraph.graph.database import Transaction
from repgraph.graph.read.passes import CypherPasses
from repgraph.graph.resources import CYPHER
from tests.helpers import as_rows, small_market

ELEMENT_ID = re.compile(r"\d:[0-9a-f-]{36}:\d+")
OTHERS = "SHOW TRANSACTIONS YIELD transactionId, currentQuery WHERE NOT coalesce(currentQuery, '') STARTS WITH 'SHOW'"


def test_every_element_id_is_used_in_the_transaction_that_read_it(graph, monkeypatch):
    read, users, run = defaultdict(set), set(), Transaction.run

    def checked(self, name, /, **parameters):
        given = set(ELEMENT_ID.findall(repr(parameters)))
        assert given <= read[self.raw], name
        users.update([name] if given else [])
        rows = run(self, name, **parameters)
        read[self.raw].update(ELEMENT_ID.findall(repr(rows)))
        return rows

    rows = as_rows(small_market().ratings)
    user, service, score, at = rows[0]
    graph.load([*rows, (user, service, score, at - 60)])
    monkeypatch.setattr(Transaction, "run", checked)
    graph.load([(user, service, score % 5 + 1, at)])
    for method in ("robust", "hmrep"):
        assert graph.score(method, compute="cypher").compute == "cypher"
    assert graph.withdraw(user, service, every=True) == 2
    steps = ("weighted_means", "agreement_sums", "group_sizes", "pattern_similarity", "rating_similarity")
    assert users == {"load/replace", "upkeep/erase/ratings", *(f"read/steps/{step}" for step in steps)}


def test_an_iteration_outlives_its_transactions_and_leaves_none_open(graph, cypher, monkeypatch):
    ratings, ended, agreement_sums = small_market().ratings, [], CypherPasses.agreement_sums

    def after_a_time_out(self, reputation):
        if not ended:
            ended.extend(row["transactionId"] for row in cypher(OTHERS))
            cypher("TERMINATE TRANSACTIONS $ids", ids=ended)
        return agreement_sums(self, reputation)

    graph.load(ratings)
    monkeypatch.setattr(CypherPasses, "agreement_sums", after_a_time_out)
    assert graph.score("hits", compute="cypher").compute == "cypher"
    assert ended
    assert cypher(OTHERS) == []
    published = [row["value"] for row in cypher("MATCH (s:Service) RETURN s.reputation AS value ORDER BY s.id")]
    assert published == pytest.approx(score_file(ratings, method="hits").services["reputation"], abs=1e-9)


def test_only_the_scan_which_can_give_way_uses_the_deprecated_numeric_ids():
    users = {file for file in CYPHER.rglob("*.cypher") if re.search(r"\bid\(", file.read_text("utf-8"))}
    assert users == {CYPHER / "source/edges/page.cypher", CYPHER / "source/edges/ends.cypher"}
