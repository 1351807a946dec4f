"""Each limit refuses at once, and leaves the server as it was."""

import gzip
import socket

import pytest

from repgraph.errors import UsageError
from repgraph.web import limits
from repgraph.web.limits import Limits, Throttle
from tests.helpers import stored_ratings, wipe
from tests.web.conftest import DEADLINE, head, ok, post, rating, raw_exchange, refused

BODY, BATCH, BURST, FAILURES = 50_000, 5, 40, 3


@pytest.fixture(scope="module")
def served(shared_graph, serve):
    wipe(shared_graph)
    rates = {"rate": 0.001, "rate_burst": BURST, "failure_rate": 0.001, "failure_burst": FAILURES}
    return serve(scale="1..5", max_body_bytes=BODY, max_batch=BATCH, max_nesting=5, request_seconds=3, **rates)


def test_a_body_may_be_as_large_as_the_limit(platform):
    ok(platform.post("/v1/ratings", content=b'{"ratings": []}'.ljust(BODY)))


def test_a_larger_one_is_refused_before_it_is_sent(served):
    assert "50,000 bytes" in refused(raw_exchange(served, head(served, content_length=BODY + 1)), 413)


def test_a_chunked_one_is_refused_before_it_ends(served):
    chunks = [b"3e8\r\n" + b" " * 1_000 + b"\r\n"] * (BODY // 1_000 + 1)
    refused(raw_exchange(served, head(served, transfer_encoding="chunked"), *chunks), 413)


def test_a_client_that_sends_it_all_still_hears_why(platform):
    refused(platform.post("/v1/ratings", content=b" " * 10_000_000), 413)


def test_a_compressed_body_is_not_unpacked(platform):
    reply = platform.post("/v1/ratings", content=gzip.compress(b"{}"), headers={"Content-Encoding": "gzip"})
    assert "compressed" in refused(reply, 422)


@pytest.mark.parametrize("levels", [6, 20_000])
def test_nesting_has_a_limit(platform, levels):
    assert "5 levels" in refused(platform.post("/v1/ratings", content="[" * levels + "]" * levels), 422)


def test_a_batch_has_a_limit(served, platform):
    ratings = [rating(f"user-{number}") for number in range(BATCH + 1)]
    assert refused(post(platform, *ratings), 422) == "ratings: holds 6, over the limit of 5"
    assert stored_ratings(served.graph) == []
    assert ok(post(platform, *ratings[:BATCH]))["accepted"] == BATCH
    refused(platform.get("/v1/services", params={"id": list("abcdef")}), 422)


def test_a_head_has_a_limit_and_must_be_http(served):
    refused(raw_exchange(served, head(served, line="GET /healthz", padding="x" * 66_000)), 431)
    refused(raw_exchange(served, b"hello\r\n\r\n"), 400)


def test_slow_clients_are_dropped_and_hold_nobody_up(served, platform):
    starts = [b"", b"GET /hea", head(served, content_length=100) + b"{", head(served, None, content_length=100)]
    connections = [socket.create_connection(("127.0.0.1", served.port), DEADLINE) for _ in starts]
    for connection, start in zip(connections, starts, strict=True):
        connection.sendall(start)
    ok(platform.get("/v1/services"))
    statuses = []
    for connection in connections:
        with connection, connection.makefile("rb") as stream:
            statuses.append(stream.read()[9:12])
    assert statuses == [b"", b"408", b"408", b"401"]
    ok(platform.get("/v1/services"))
    assert "Traceback" not in served.log


def test_each_token_has_its_rate_and_failures_lock_out_no_good_token(served, analyst):
    busy = served.client(served.new_token("busy", "platform"))
    assert [busy.get("/v1/services").status_code for _ in range(BURST + 1)] == [200] * BURST + [429]
    assert int(busy.get("/v1/services").headers["Retry-After"]) > 0
    guesses = [served.client(f"rg_guess{number}").get("/v1/services") for number in range(FAILURES + 1)]
    refused(guesses[0], 401)
    assert "failed sign-ins" in refused(guesses[-1], 429)
    ok(analyst.get("/v1/services"))


def test_a_throttle_refills_at_its_rate_and_saves_up_no_more_than_its_burst(monkeypatch):
    now = 1_000.0
    monkeypatch.setattr(limits, "monotonic", lambda: now)
    throttle = Throttle(rate=4, burst=8)

    def allowed():
        spent = 0
        while not throttle.wait("key"):
            throttle.spend("key")
            spent += 1
        return spent

    assert (allowed(), throttle.wait("key"), throttle.wait("other")) == (8, 0.25, 0)
    now += 1
    assert allowed() == 4
    now += 1_000
    assert allowed() == 8


@pytest.mark.parametrize("wrong", [{"rate": 0}, {"max_batch": -1}, {"max_nesting": 2}, {"neo4j_seconds": 0.1}])
def test_a_limit_that_would_refuse_everything_is_refused(wrong):
    with pytest.raises(UsageError, match=next(iter(wrong))):
        Limits(**wrong)
