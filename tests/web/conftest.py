"""A real `repgraph serve`, as a process of its own on a free loopback port."""

import json
import signal
import subprocess
import sys
import time
from uuid import uuid4

import httpx
import pytest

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
