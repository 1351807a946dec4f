"""A `repgraph serve` of the benchmark's own, on loopback, and a plain client for it."""

import json
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import quote

import click
import psutil

from repgraph.lab.traffic import Arrival

HOST = "127.0.0.1"
START_SECONDS = 900


@dataclass
class Served:
    process: psutil.Process
    port: int
    token: str
    _threads: threading.local = field(default_factory=threading.local)

    def post(self, arrival: Arrival) -> Any:
        """The service's new figures."""
        return self.ask("POST", "/v1/ratings", {"ratings": [arrival.as_posted()]})["services"][0]

    def get(self, service: str) -> Any:
        return self.ask("GET", f"/v1/services/{quote(service, safe='')}")

    def ask(self, method: str, path: str, body: object = None) -> Any:
        """Each thread keeps its connection, and opens another if the server has closed it."""
        try:
            return self._ask(method, path, body)
        except ConnectionError:
            return self._ask(method, path, body)

    def megabytes(self) -> float:
        """Of the server and its model's process. A Neo4j that it may have started is left out."""
        total = 0
        for process in (self.process, *self.process.children(recursive=True)):
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss if process.name() != "java" else 0
        return total / 1e6

    def _ask(self, method: str, path: str, body: object) -> Any:
        if not hasattr(self._threads, "connection"):
            self._threads.connection = HTTPConnection(HOST, self.port, timeout=120)
        headers = {"Authorization": f"Bearer {self.token}", "Content-Type": "application/json"}
        connection = self._threads.connection
        try:
            connection.request(method, path, None if body is None else json.dumps(body).encode(), headers)
            reply = connection.getresponse()
        except ConnectionError:
            connection.close()
            raise
        text = reply.read()
        if reply.status != 200:
            raise click.ClickException(f"{method} {path} got {reply.status}: {text[:500]!r}")
        return json.loads(text)


@contextmanager
def serving(home: Path) -> Iterator[Served]:
    """Yields once it can take ratings."""
    command = [sys.executable, "-m", "repgraph", "--home", str(home)]
    made = subprocess.run([*command, "token", "create", "benchmark", "--role", "platform"], capture_output=True)
    made.check_returncode()
    with socket.create_server((HOST, 0)) as free:
        port = free.getsockname()[1]
    process = subprocess.Popen([*command, "serve", "--port", str(port)], stdout=sys.stderr)
    try:
        served = Served(psutil.Process(process.pid), port, made.stdout.decode().strip())
        deadline = time.monotonic() + START_SECONDS
        while not _is_healthy(served):
            if process.poll() is not None or time.monotonic() > deadline:
                raise click.ClickException("serve did not become ready")
            time.sleep(0.2)
        yield served
    finally:
        process.terminate()
        process.wait()


def _is_healthy(served: Served) -> bool:
    with suppress(ConnectionError, click.ClickException):
        served.ask("GET", "/healthz")
        return True
    return False
