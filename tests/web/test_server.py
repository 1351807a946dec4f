"""The process: its start, its log, its end, and what it does without Neo4j."""

import json
import logging
import signal
import socket
import threading
from queue import Queue

import httpx
import psutil
import pytest

from examples import shop
from repgraph import Repgraph
from repgraph.config import Config
from repgraph.web import server
from repgraph.web.logs import Lines
from tests.helpers import QUICK_JAVA, stored_ratings
from tests.web.conftest import DEADLINE, eventually, head, ok, path, post, rating, refused

SMALL_SERVER = f'[server]\nheap = "512m"\npage_cache = "64m"\nextra = ["{QUICK_JAVA}"]\n'


def test_a_port_that_is_taken_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"port {port} of 127.0.0.1 is in use" in cli("serve", "--port", port, expect=1).err


def test_a_misspelt_setting_is_named(cli, tmp_path):
    (tmp_path / "repgraph.toml").write_text("[serve]\nmax_bach = 3\n")
    message = cli("serve", "--port", 0, expect=2).err
    assert all(word in message for word in ("max_bach", "max_batch", "scale"))


@pytest.mark.parametrize(("address", "warned"), [("127.0.0.1", False), ("::1", False), ("0.0.0.0", True)])
def test_an_address_beyond_loopback_gets_a_warning(caplog, address, warned):
    server.warn_if_exposed(address)
    assert ("TLS" in caplog.text) == warned


def test_a_program_can_run_it_in_a_thread_and_stop_it(graph):
    urls, stop = Queue(), threading.Event()
    with Repgraph(graph.home, config=Config()) as own:
        choices = {"port": 0, "listening": urls.put, "stop": stop}
        thread = threading.Thread(target=server.serve, args=(own,), kwargs=choices)
        thread.start()
        try:
            with httpx.Client(base_url=urls.get(timeout=DEADLINE), timeout=DEADLINE, trust_env=False) as client:
                eventually(lambda: client.get("/healthz").status_code == 200)
                assert client.get("/docs").status_code == 404
        finally:
            stop.set()
            thread.join(DEADLINE)
    assert not thread.is_alive()


def test_sigterm_finishes_what_was_accepted_and_the_log_holds_no_secret(graph, serve_once):
    served = serve_once(scale="1..5", request_seconds=DEADLINE, stop_seconds=DEADLINE, arguments=["--log-requests"])
    token = served.tokens["platform"]
    served.client("platform").get(path("users", f"{token}\nforged"), params={"token": token})
    body = json.dumps({"ratings": [rating("ann", "cafe")]}).encode()
    with socket.create_connection(("127.0.0.1", served.port), DEADLINE) as connection:
        connection.sendall(head(served, content_length=len(body), expect="100-continue"))
        assert connection.recv(100).startswith(b"HTTP/1.1 100")
        served.process.send_signal(signal.SIGTERM)
        eventually(lambda: "Stopping" in served.log)
        connection.sendall(body)
        assert connection.recv(100).startswith(b"HTTP/1.1 200")
    assert served.process.wait(DEADLINE) == 0
    assert [row[:3] for row in stored_ratings(graph)] == [("ann", "cafe", 4)]
    assert f"{served.names['platform']} GET /v1/users/{{id}} 404" in served.log
    assert not any(word in served.log for word in (token, "forged", "Traceback"))


def test_nothing_in_a_message_or_a_traceback_starts_a_line_of_the_log():
    forged = "x\n2026-01-01T00:00:00Z info \x1b[2J"
    record = logging.makeLogRecord({"msg": forged, "levelname": "ERROR", "exc_info": (OSError, OSError(forged), None)})
    first, *rest = Lines().format(record).splitlines()
    assert first.endswith(r"error x\n2026-01-01T00:00:00Z info \x1b[2J")
    assert rest
    assert all(line.startswith(" ") and line.isprintable() for line in rest)


def test_the_example_shop_shows_stars_and_loses_no_rating_while_the_server_is_away(graph, serve_once):
    served = serve_once(scale="1..5")
    application = shop.Shop(shop.Reputations(served.url, served.tokens["platform"], DEADLINE))
    with httpx.Client(transport=httpx.WSGITransport(application), base_url="http://shop") as browser:

        def rate(customer, stars):
            return browser.post("/", data={"customer": customer, "product": "kitchen/kettle", "stars": stars})

        assert [rate(*each).status_code for each in (("ann", 5), ("bob", 9), (" ", 3))] == [303, 400, 303]
        eventually(lambda: "stars, rated by 1" in browser.get("/").text)
        served.stop(signal.SIGKILL)
        assert rate("bob", 2).status_code == 303
        assert "rated by" not in browser.get("/").text
        served.start()
        eventually(lambda: "stars, rated by 2" in browser.get("/").text)
    assert [row[:3] for row in stored_ratings(graph)] == [("ann", "kitchen/kettle", 5), ("bob", "kitchen/kettle", 2)]


@pytest.fixture
def own_store(tmp_path):
    with Repgraph(tmp_path / "store", config=Config.parse(SMALL_SERVER)) as graph:
        yield graph
        graph.server.stop()


def test_without_neo4j_the_answer_is_503_and_it_recovers_by_itself(own_store, serve_once):
    served = serve_once(SMALL_SERVER, graph=own_store, scale="1..5", neo4j_seconds=10)
    platform, analyst, stranger = map(served.client, ("platform", "analyst", "rg_unknown"))
    eventually(lambda: post(platform, rating("ann", "cafe")).status_code == 200)

    def all_are_refused():
        verdict = {"kind": "user", "id": "ann", "verdict": "fraud"}
        for reply in (
            platform.get("/v1/services/cafe"),
            post(platform, rating("bob", "cafe")),
            platform.delete("/v1/users/ann"),
            analyst.post("/v1/verdicts", json=verdict),
            stranger.get("/v1/services"),
        ):
            assert "bolt" not in refused(reply, 503)
            assert reply.headers["Retry-After"]
        served.await_health(503)
        eventually(lambda: "repgraph_neo4j_up 0.0" in platform.get("/metrics").text)

    neo4j = psutil.Process(own_store.server.status().pid)
    neo4j.suspend()
    try:
        all_are_refused()
    finally:
        neo4j.resume()
    served.await_health(200)

    with own_store.server._locked():  # which keeps serve from starting it again
        neo4j.kill()
        all_are_refused()
    served.await_health(200)
    eventually(lambda: post(platform, rating("bob", "cafe")).status_code == 200)
    assert ok(platform.get("/v1/services/cafe"))["ratings"] == 2
    assert "Neo4j is back" in served.log
