"""The platform's queries, read from the page that documents them."""

import random
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import neo4j
import polars as pl

PAGE = Path(__file__).parents[1] / "docs" / "graph.md"
NOTHING = "RETURN 1"
DOCUMENTED = ("One service", "Many services", "Top of a category", "One user")
SERVICES_ON_A_PAGE = 20
REPEATS = 1_000
PAUSE_SECONDS = 0.02


class Asker:
    """Asks each query with other ids every time."""

    def __init__(self, driver: neo4j.Driver, users: list[str], services: pl.DataFrame) -> None:
        blocks = dict(re.findall(r"```cypher\n// ([^\n]+)\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL))
        self.queries = {NOTHING: NOTHING} | {name: blocks[name] for name in DOCUMENTED}
        self._driver, self._users, self._random = driver, users, random.Random(0)
        self._services, self._categories = services["service"].to_list(), services["category"].to_list()

    def medians(self) -> dict[str, float]:
        """The queries take turns, after as many turns of warming up."""
        turns = [{name: self._ask(name) for name in self.queries} for _ in range(2 * REPEATS)][REPEATS:]
        return {name: statistics.median(turn[name] for turn in turns) for name in self.queries}

    def until(self, done: Callable[[], bool]) -> list[float]:
        waits = []
        while not done():
            waits.append(self._ask(self._random.choice(DOCUMENTED)))
            time.sleep(PAUSE_SECONDS)
        return waits

    def _ask(self, name: str) -> float:
        choose, text = self._random.choice, self.queries[name]
        parameters = {
            "service": choose(self._services),
            "services": self._random.sample(self._services, SERVICES_ON_A_PAGE),
            "category": choose(self._categories),
            "user": choose(self._users),
        }
        used = {key: parameters[key] for key in re.findall(r"\$(\w+)", text)}
        start = time.perf_counter()
        records = self._driver.execute_query(
            text, used, neo4j.RoutingControl.READ, "neo4j", bookmark_manager_=None
        ).records
        seconds = time.perf_counter() - start
        if not records or not records[0][0]:
            raise RuntimeError(f"the look-up {name!r} found nothing")
        return seconds
