"""A real `repgraph serve`, as a process of its own on a free loopback port."""

import http.client
import json
import signal
import socket
import subprocess
import sys
import time
from unittest.mock import ANY
from urllib.parse import quote
from uuid import uuid4

import httpx
import pytest

from repgraph.web.errors import STATUSES
from tests.report import market

DEADLINE = 180
PATIENT = {"neo4j_seconds": DEADLINE}
"""On a busy machine, a slow Neo4j must not pass for one that is down."""


def eventually(condition, what="the condition"):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + DEADLINE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{what} never came true"
        time.sleep(0.05)
    return value


class Served:
    """`serve` on the store of `graph`, with a token for each role. `limits` go under `[serve]`."""

    def __init__(self, graph, folder, settings="", arguments=(), **limits):
        self.graph, self.folder, self.arguments = graph, folder, arguments
        self.port, self.process, self._clients = 0, None, []
        table = "".join(f"{name} = {json.dumps(value)}\n" for name, value in (PATIENT | limits).items())
        head, _, tail = settings.partition("[serve]\n")
        (folder / "repgraph.toml").write_text(f"{head}\n[serve]\n{table}{tail}")
        self.names = {role: f"{role}-{uuid4().hex[:8]}" for role in ("platform", "analyst")}
        self.tokens = {role: self.new_token(name, role) for role, name in self.names.items()}

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def new_token(self, name, role):
        return self.graph.create_token(name, role)

    def client(self, who=None):
        """An HTTP client for a role, for a token, or with no token."""
        headers = {"Authorization": f"Bearer {self.tokens.get(who, who)}"} if who else {}
        self._clients.append(httpx.Client(base_url=self.url, headers=headers, timeout=DEADLINE, trust_env=False))
        return self._clients[-1]

    def start(self):
        """Return once it is healthy. It keeps the port that it first had."""
        command = [sys.executable, "-m", "repgraph", "--home", self.graph.home, "serve", "--port", str(self.port)]
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                [*command, *self.arguments], cwd=self.folder, stdout=subprocess.PIPE, stderr=log, text=True
            )
        with self.process.stdout as out:
            line = out.readline()
        assert line.startswith("Listening on http://127.0.0.1:"), self.log
        self.port = int(line.rpartition(":")[2])
        self.await_health(200)
        return self

    def await_health(self, status):
        client = self.client()
        eventually(lambda: client.get("/healthz").status_code == status, f"health {status}")

    def stop(self, how=signal.SIGTERM):
        """Returns its exit code."""
        self.process.send_signal(how)
        try:
            return self.process.wait(DEADLINE)
        finally:
            self.process.kill()

    def restart(self, how=signal.SIGTERM):
        self.stop(how)
        return self.start()

    def close(self):
        for client in self._clients:
            client.close()
        if self.process:
            self.stop()


def _servers(graph, tmp_path_factory):
    started = []

    def start(settings="", *, graph=graph, **choices):
        started.append(Served(graph, tmp_path_factory.mktemp("serve"), settings, **choices))
        return started[-1].start()

    yield start
    for served in started:
        served.close()


@pytest.fixture(scope="module")
def serve(shared_graph, tmp_path_factory):
    """Call it to start a server on the shared graph as it is now. It ends with the module."""
    yield from _servers(shared_graph, tmp_path_factory)


@pytest.fixture
def serve_once(shared_graph, tmp_path_factory):
    """The same for one test."""
    yield from _servers(shared_graph, tmp_path_factory)


@pytest.fixture(scope="module")
def served(shared_graph, serve):
    """A server on a scored market with a ring, a review bomb, and awkward ids."""
    market.score(market.fill(shared_graph, market.planted_ratings()))
    return serve('[serve]\nscale = "1..5"\n')


@pytest.fixture(scope="module")
def platform(served):
    return served.client("platform")


@pytest.fixture(scope="module")
def analyst(served):
    return served.client("analyst")


def path(kind, id):
    """Dots are encoded too, or the client would resolve `..` before it sends the path."""
    return f"/v1/{kind}/{quote(id, safe='').replace('.', '%2E')}"


def ok(reply):
    assert reply.status_code == 200, reply.text
    return reply.json()


def refused(reply, status):
    """The message of an error, which must have this status and the one shape."""
    assert reply.status_code == status, reply.text
    assert reply.json() == {"error": {"code": STATUSES[status][0], "message": ANY}}
    return reply.json()["error"]["message"]


def rating(user, service="shop-20", score=4, at="2026-01-05T10:00:00Z", **more):
    return {"user": user, "service": service, "score": score, "at": at, **more}


def post(client, *ratings):
    return client.post("/v1/ratings", json={"ratings": ratings})


def raw_exchange(served, *pieces):
    """The reply to these bytes, which need not be a whole request."""
    with socket.create_connection(("127.0.0.1", served.port), DEADLINE) as connection:
        connection.sendall(b"".join(pieces))
        reply = http.client.HTTPResponse(connection)
        reply.begin()
        return httpx.Response(reply.status, content=reply.read())


def head(served, role="platform", line="POST /v1/ratings", **headers):
    fields = {"host": "localhost", **({"authorization": f"Bearer {served.tokens[role]}"} if role else {}), **headers}
    lines = "".join(f"{name.replace('_', '-')}: {value}\r\n" for name, value in fields.items())
    return f"{line} HTTP/1.1\r\n{lines}\r\n".encode()
