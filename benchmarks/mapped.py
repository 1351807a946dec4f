"""The same ratings as Neo4j's film example holds them, and in repgraph's own schema. The two servers take turns."""

from statistics import median

import neo4j
import polars as pl

from benchmarks import floors
from benchmarks.bench import MILLION, Bench
from benchmarks.graph import new_store
from repgraph import Repgraph
from repgraph.config import FILE_NAME, Config

TURNS = 4
GOAL = 1.3
SETTINGS = """
[graph]
user = "User"
user_id = "userId"
service = "Movie"
service_id = "movieId"
rated = "RATED"
score = "rating"
at = "timestamp"
"""
NODES = {
    "user": "UNWIND $ids AS id CREATE (:User {userId: id})",
    "service": "UNWIND $ids AS id CREATE (:Movie {movieId: id})",
}
EDGES = """
    UNWIND range(0, size($user) - 1) AS i
    MATCH (u:User {userId: $user[i]}), (m:Movie {movieId: $service[i]})
    CREATE (u)-[:RATED {rating: $rating[i], timestamp: $time[i]}]->(m)"""


def score_in_place(bench: Bench) -> None:
    """Up to a million ratings, since two larger heaps would not fit in memory."""
    for size in [size for size in bench.sizes if size <= MILLION]:
        numbered = floors.read(bench.marketplace(size)).with_columns(pl.col("user", "service").rank("dense"))
        with new_store(bench, "own") as own, new_store(bench, "films", Config.parse(SETTINGS)) as films:
            floors.create_loop(own.connection.open().driver, numbered.cast({"user": pl.String, "service": pl.String}))
            _create_films(films.connection.open().driver, numbered)
            (films.home / FILE_NAME).write_text(SETTINGS)
            turns = [[bench.repgraph("--home", graph.home, "score") for graph in (own, films)] for _ in range(TURNS)]
            _require_same(own, films)
        for name, timing in zip(("score, own schema", "score, mapped film graph"), turns[0], strict=True):
            bench.record(size, name, timing)
        first, *later = (mapped.seconds / ours.seconds for ours, mapped in turns)
        bench.compare(f"{size:,}: the mapped film graph's first score, over our own schema's", first, GOAL)
        bench.compare(f"{size:,}: the mapped film graph's later scores, over our own schema's", median(later), GOAL)


def _create_films(driver: neo4j.Driver, ratings: pl.DataFrame) -> None:
    """In the order of `floors.create_loop`, so that both stores lay out their edges alike."""
    for column, statement in NODES.items():
        for ids in ratings.select(pl.col(column).unique()).iter_slices(floors.BATCH):
            driver.execute_query(statement, ids=ids[column].to_list())
    for batch in ratings.iter_slices(floors.BATCH):
        driver.execute_query(EDGES, batch.to_dict(as_series=False))


def _require_same(*graphs: Repgraph) -> None:
    runs = [graph.status().run for graph in graphs]
    if len({run and (run.ratings, run.malformed, run.flagged, run.compute) for run in runs}) > 1:
        raise RuntimeError(f"the two graphs were not scored alike: {runs}")
