"""How long the console's queue and its worst ring take to open in Chromium: on a swamped marketplace, over the demo."""

import os
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from statistics import median
from typing import TYPE_CHECKING

import click
import numpy as np
import polars as pl
import requests

from benchmarks.bench import Bench, Timing
from benchmarks.graph import new_store
from repgraph import Repgraph
from repgraph.lab.scenarios import demo_marketplace

if TYPE_CHECKING:
    from playwright.sync_api import Browser, Page

FLAGGED, RING = 100_000, 5_000
RING_TARGETS, BOMBERS, SERVICES, REGULARS, RATINGS_EACH = 7, 100, 2_000, 16_000, 10
DAY = 86_400
TURNS = 15
SETTLE_SECONDS = 900
OPEN = """async ([address, part]) => {
  const frame = () => new Promise(requestAnimationFrame);
  const start = performance.now();
  location.hash = address;
  do await frame();
  while (!document.querySelector(part) || document.querySelector("main[inert], .chart:empty, .canvas:empty"));
  await frame();
  return (performance.now() - start) / 1000;
}"""
"""From the change of address until the screen and all its drawings are painted. The assets are loaded already."""


def open_screens(bench: Bench) -> None:
    from playwright.sync_api import sync_playwright

    with ExitStack() as stack:
        demo, swamped = (stack.enter_context(new_store(bench, name)) for name in ("demo", "swamped"))
        sizes = [demo.run(demo_marketplace(bench.seed).ratings)[1].ratings, _fill(swamped, bench.seed)]
        program = os.environ.get("CHROMIUM") or shutil.which("chromium")
        browser = stack.enter_context(sync_playwright()).chromium.launch(executable_path=program)
        tabs = [stack.enter_context(_signed_in(browser, graph)) for graph in (demo, swamped)]
        rings = [max(graph.rings(), key=lambda ring: ring.size).id for graph in (demo, swamped)]
        turns = [[_open_both(tab, ring) for tab, ring in zip(tabs, rings, strict=True)] for _ in range(TURNS)]
    for screen in ("queue", "case"):
        small, large = (
            bench.record(size, f"console, the {screen}", Timing(median(turn[side][screen] for turn in turns)))
            for side, size in enumerate(sizes)
        )
        name = f"The console's {screen} with {FLAGGED:,} flagged users and a ring of {RING:,}, over the demo's"
        bench.compare(name, large / small, 3)
        bench.compare(f"{name}, the first time", turns[0][1][screen] / turns[0][0][screen])


def swamped_marketplace(seed: int) -> pl.DataFrame:
    """A ring, and a review bomb on half of all services. Each bomber is flagged, and is a case of their own."""
    rng = np.random.default_rng(seed)
    quality = np.concatenate([np.full(RING_TARGETS, 2.0), rng.uniform(4, 4.6, SERVICES - RING_TARGETS)])

    def rows(name: str, users: np.ndarray, services: np.ndarray, scores: object, days: np.ndarray) -> pl.DataFrame:
        table = pl.DataFrame({"user": users, "service": services, "rating": scores, "time": days * DAY + 1.7e9})
        named = pl.format(f"{name}-{{}}", "user").alias("user"), pl.format("shop-{}", "service").alias("service")
        return table.with_columns(*named, pl.col("rating").cast(float))

    rated = rng.integers(SERVICES, size=REGULARS * RATINGS_EACH)
    given = np.clip(rng.normal(quality[rated], 0.6).round(), 1, 5)
    bombers = np.arange(FLAGGED + FLAGGED // 20)
    bombed = RING_TARGETS + bombers // BOMBERS
    members, targets = np.divmod(np.arange(RING * RING_TARGETS), RING_TARGETS)
    return pl.concat(
        [
            rows("regular", np.arange(len(rated)) // RATINGS_EACH, rated, given, rng.uniform(0, 730, len(rated))),
            rows("bomber", bombers, bombed, 1, rng.uniform(100, 630, SERVICES)[bombed] + rng.random(len(bombers))),
            rows("member", members, targets, 5, rng.uniform(300, 303, len(members))),
        ]
    )


def _fill(graph: Repgraph, seed: int) -> int:
    """Nothing is written by hand: the default model must find it all."""
    _, run = graph.run(swamped_marketplace(seed))
    waiting, largest = graph.queue().kinds["user"], max((ring.size for ring in graph.rings()), default=0)
    if waiting < FLAGGED or largest < RING:
        raise click.ClickException(f"the queue holds only {waiting:,} users, and a ring of {largest:,}")
    return run.ratings


@contextmanager
def _signed_in(browser: "Browser", graph: Repgraph) -> Iterator["Page"]:
    token = graph.create_token("benchmark", "analyst")
    command = [sys.executable, "-m", "repgraph", "--home", str(graph.home), "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = next(iter(server.stdout or ())).split()[-1]
            _await_first_run(url, token)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{url}/#/decided")
            page.get_by_label("Token").fill(token)
            page.keyboard.press("Enter")
            page.get_by_text("Nothing is decided yet").wait_for()
            yield page
        finally:
            server.terminate()


def _await_first_run(url: str, token: str) -> None:
    """A server scores as it starts, which would compete with the browser."""
    deadline, session = time.monotonic() + SETTLE_SECONDS, requests.Session()
    session.trust_env = False  # loopback goes through no proxy
    while time.monotonic() < deadline:
        metrics = session.get(f"{url}/metrics", headers={"Authorization": f"Bearer {token}"}, timeout=60).text
        if re.search(r"^repgraph_\w*behind 0", metrics, re.MULTILINE):
            return
        time.sleep(1)
    raise click.ClickException("the server did not finish its first run")


def _open_both(tab: "Page", ring: str) -> dict[str, float]:
    tab.bring_to_front()
    return {
        "queue": tab.evaluate(OPEN, ["#/", "a.case"]),
        "case": tab.evaluate(OPEN, [f"#/ring/{ring}", ".canvas canvas"]),
    }
