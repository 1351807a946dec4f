"""A small platform on repgraph: its website writes and reads plain Cypher, and a scheduled job scores.

Run it as `python examples/marketplace.py`. Its made-up ratings go into a temporary store, which it removes.
"""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from neo4j import Driver, GraphDatabase

from repgraph import ReadOptions, Repgraph, Scale
from repgraph.server import LocalServer

USUAL_STARS = {"greasy-spoon": 2.0, "corner-cafe": 4.5} | {f"diner-{number}": 2.5 + number / 10 for number in range(15)}
OPENED = datetime(2025, 1, 1, tzinfo=UTC)

ADD_RATING = """
MERGE (u:User {id: $user})
MERGE (s:Service {id: $service})
MERGE (u)-[r:RATED {at: $at}]->(s)
SET r.score = $stars
"""
READ_SERVICE = """
MATCH (s:Service {id: $service}) WHERE s.reputation IS NOT NULL
RETURN s.reputation AS reputation, s.meanRating AS mean, s.ratingCount AS raters
"""


class Website:
    """What runs at page views. It needs a Neo4j driver, in any language, and nothing of repgraph."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver

    def rate(self, user: str, service: str, stars: int, at: datetime) -> None:
        """Safe to retry, since a user, a service and a time identify a rating."""
        self._driver.execute_query(ADD_RATING, user=user, service=service, stars=stars, at=at)

    def badge(self, service: str) -> str:
        # With a bookmark, a page view could wait for a large run's commit.
        found = self._driver.execute_query(READ_SERVICE, service=service, routing_="r", bookmark_manager_=None)
        for row in found.records:
            return f"{service}: {row['reputation']:.1f} stars (plain mean {row['mean']:.1f}, {row['raters']} raters)"
        return f"{service}: no score yet"


def past_ratings() -> Iterator[tuple[str, str, int, datetime]]:
    """A year of honest guests, standing in for an export of the platform's own database."""
    chance = random.Random(0)
    for guest in range(150):
        for service in chance.sample(sorted(USUAL_STARS), 5):
            stars = min(5, max(1, round(chance.gauss(USUAL_STARS[service], 0.6))))
            yield f"guest-{guest}", service, stars, OPENED + timedelta(minutes=chance.randrange(365 * 24 * 60))


def buy_ratings(website: Website) -> None:
    """In one afternoon, 20 new accounts praise three poor services and bury two good ones."""
    order = {"greasy-spoon": 5, "diner-0": 5, "diner-1": 5, "corner-cafe": 1, "diner-14": 1}
    for account in range(20):
        for service, stars in order.items():
            website.rate(f"bought-{account}", service, stars, OPENED + timedelta(days=365, minutes=10 * account))


def play(graph: Repgraph, website: Website) -> None:
    # The first job also creates the indexes that the website's queries use.
    graph.run(list(past_ratings()), options=ReadOptions(scale=Scale(1, 5)))
    print(f"At first       {website.badge('greasy-spoon')}")

    buy_ratings(website)
    graph.score()  # in production, `repgraph score` from cron
    print(f"After a fraud  {website.badge('greasy-spoon')}")
    print(f"A newcomer     {website.badge('new-bistro')}")
    for ring in graph.rings():
        print(f"Ring {ring.id}: {graph.ring(ring.id).sentence}")


@contextmanager
def connected(server: LocalServer) -> Iterator[tuple[Repgraph, Website]]:
    """In production the address and the password come from the platform's own settings."""
    status = server.start()
    uri, password = str(status.uri), str(status.password)
    with (
        Repgraph(server.home, uri=uri, password=password) as graph,
        GraphDatabase.driver(uri, auth=(status.username, password)) as driver,
    ):
        yield graph, Website(driver)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        local = LocalServer(Path(folder))
        try:
            with connected(local) as (graph, website):
                play(graph, website)
        finally:
            local.stop()
