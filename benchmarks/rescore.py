"""A `score` after a few new ratings, beside the first, and how long each keeps a platform's writes waiting."""

import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle
from statistics import median

import click
import polars as pl

from benchmarks import floors
from benchmarks.bench import MILLION, Bench, Timing, timed
from repgraph import Repgraph

NEW_RATINGS = 1_000
RESCORINGS = 3
SECONDS_BETWEEN_WRITES = 0.05
RATE = """
    MERGE (u:User {id: $user})
    MERGE (s:Service {id: $service})
    CREATE (u)-[r:RATED {score: $rating, at: datetime.fromepoch($time, 0)}]->(s)"""
UNDO = "MATCH (u:User)-[r:RATED {probe: true}]->() WHERE u.id IN $users DELETE r"


def first_and_later(bench: Bench, size: int, graph: Repgraph) -> float:
    """On a store that is loaded and not yet scored. Returns the seconds of the first `score`."""
    ratings, driver = floors.read(bench.marketplace(size)), graph.connection.open().driver
    arrivals = _arrivals(ratings, bench.seed)
    probes = next(arrivals)
    first, first_wait = _score_under_writes(bench, graph, probes)
    bench.record(size, "first score, under writes", first)
    bench.record(size, "longest wait of a write during it", Timing(first_wait))

    later, waits = [], []
    for _ in range(RESCORINGS if size <= MILLION else 1):
        driver.execute_query(
            f"UNWIND $rows AS row {RATE.replace('$', 'row.')}", rows=(new := next(arrivals)).to_dicts()
        )
        timing, wait = _score_under_writes(bench, graph, new)
        later.append(timing)
        waits.append(wait)
        run = graph.status().run
        click.echo(f"{'':12}  {timing.seconds:.2f} s, {run and run.written_users:,} users written", err=True)
    again = bench.record(
        size, "score after 1,000 ratings", sorted(later, key=lambda each: each.seconds)[len(later) // 2]
    )
    bench.record(size, "longest wait of a write during that", Timing(median(waits)))
    bench.compare(f"{size:,}: score after 1,000 new ratings, over the first score", again / first.seconds, 0.4)
    bench.compare(
        f"{size:,}: longest wait of a write during it, over the first score", median(waits) / first.seconds, 0.05
    )
    bench.compare(f"{size:,}: longest wait of a write during the first score, over that", first_wait / first.seconds)
    return first.seconds


def _arrivals(ratings: pl.DataFrame, seed: int) -> Iterator[pl.DataFrame]:
    """Batches of later ratings, by users and of services that are drawn by how many they have."""
    latest = ratings.select(pl.col("time").max()).item()
    while True:
        users = ratings["user"].sample(NEW_RATINGS, seed=(seed := seed + 2))
        batch = ratings.select("service", "rating").sample(NEW_RATINGS, seed=seed + 1)
        yield batch.with_columns(user=users, time=latest + 1 + pl.int_range(NEW_RATINGS))
        latest += 2 * NEW_RATINGS


def _score_under_writes(bench: Bench, graph: Repgraph, probes: pl.DataFrame) -> tuple[Timing, float]:
    """The whole process, and the longest that a rating took to write meanwhile.

    The probes' users and services have new ratings, so the run must write them, and each probe needs their locks.
    The probes are deleted afterwards, so that they do not add to the next run's new ratings.
    """
    done, driver = threading.Event(), graph.connection.open().driver
    rows = cycle(probes.with_columns(pl.col("time") + NEW_RATINGS).to_dicts())

    def probe() -> float:
        write = partial(driver.execute_query, f"{RATE} SET r.probe = true", next(rows), bookmark_manager_=None)
        return timed(write).seconds

    def keep_probing() -> float:
        waits = [0.0]
        while not done.wait(SECONDS_BETWEEN_WRITES):
            waits.append(probe())
        return max(waits)

    probe()  # the server plans the query
    with ThreadPoolExecutor(1) as background:
        longest = background.submit(keep_probing)
        try:
            timing = bench.repgraph("--home", graph.home, "score")
        finally:
            done.set()
    driver.execute_query(UNDO, users=probes["user"].to_list())
    return timing, longest.result()
