"""The live demo: the made-up marketplace behind `serve`, and a stream of ratings that is posted to it."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import requests

from repgraph.api import Repgraph
from repgraph.config import Config
from repgraph.errors import NotFoundError
from repgraph.lab.demo_store import claim_store
from repgraph.lab.scenarios import demo_marketplace
from repgraph.lab.traffic import Programme, Traffic, up_to_now
from repgraph.values.token import Role
from repgraph.web.server import serve

REPLY_SECONDS = 30


@dataclass(frozen=True)
class Invitation:
    """How to get into the running demo."""

    url: str
    token: str
    """An analyst's."""
    home: Path


def live_demo(
    home: Path | str | None = None,
    *,
    seed: int = 0,
    method: str | None = None,
    settings: Mapping[str, object] | None = None,
    port: int,
    invite: Callable[[Invitation], object],
    tell: Callable[[str], object],
) -> None:
    """Serve until SIGTERM or Ctrl-C. A second start goes on from the first, with new tokens and new attackers."""
    config, past = Config().choosing(method, None, settings), up_to_now(demo_marketplace(seed).ratings)
    with Repgraph(claim_store(home, seed, live=True), config=config) as graph:
        graph.migrate()
        if graph.status().run is None:
            graph.run(past, compute="numpy")
        analyst, platform = _new_token(graph, "demo-analyst", "analyst"), _new_token(graph, "demo-shop", "platform")
        traffic, stop = Traffic(past, seed, prefix=f"new-{graph.status().ratings:x}"), threading.Event()

        def stream(url: str) -> None:
            with requests.Session() as shop:
                shop.trust_env = False  # no proxy stands between this process and itself
                shop.headers["Authorization"] = f"Bearer {platform}"
                ask = partial(_ask, shop, url, stop)
                if ask("GET", "/healthz"):
                    invite(Invitation(url, analyst, graph.home))
                    _post_all(ask, traffic, stop, tell)

        serve(graph, port=port, listening=stream, stop=stop)


def _new_token(graph: Repgraph, name: str, role: Role) -> str:
    with suppress(NotFoundError):
        graph.revoke_token(name)
    return graph.create_token(name, role)


def _post_all(ask: Callable[..., bool], traffic: Traffic, stop: threading.Event, tell: Callable[[str], object]) -> None:
    for arrivals, attack in Programme().seconds(traffic):
        due = time.monotonic() + 1
        if attack:
            tell(f"An attack begins: {attack.summary} ({', '.join(attack.targets)}).")
        if not ask("POST", "/v1/ratings", {"ratings": [arrival.as_posted() for arrival in arrivals]}):
            return
        stop.wait(due - time.monotonic())
    tell("The stream of ratings has ended. The console stays up.")


def _ask(shop: requests.Session, url: str, stop: threading.Event, method: str, path: str, body: object = None) -> bool:
    """As a platform should, try again while the server cannot answer. False once it stops."""
    while not stop.is_set():
        with suppress(requests.ConnectionError, requests.Timeout):
            reply = shop.request(method, url + path, json=body, timeout=REPLY_SECONDS)
            if reply.status_code not in (429, 503):
                return reply.ok
        stop.wait(0.5)
    return False
