"""The barest code that moves the same data: one session, no checks, and its input ready before the clock starts."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import neo4j
import numpy as np
import polars as pl

from benchmarks.bench import Timing, timed
from repgraph.server import LocalServer

BATCH = 50_000
CREATE = """
    UNWIND range(0, size($user) - 1) AS i
    MATCH (u:User {id: $user[i]}), (s:Service {id: $service[i]})
    CREATE (u)-[:RATED {score: $rating[i], at: datetime.fromepoch($time[i], 0)}]->(s)"""
SNAPSHOT = """
    MATCH (u)-[r:RATED]->(s) USING SCAN r:RATED
    WITH s, collect(u.id) AS users, collect(r.score) AS scores, collect(r.at.epochSeconds) AS times
    RETURN s.id, users, scores, times"""

# The half-steps of HITS, each as a scan of the edges and as walks from the nodes. The quickest of each counts.
# They index their lists by the deprecated id(), and skip the cases that real data needs.
WEIGHTED_MEANS = (
    """MATCH (u)-[r:RATED]->(s) USING SCAN r:RATED WITH s, $values[id(u)] AS weight, r.score AS score
       WITH s, sum(weight * score) / sum(weight) AS mean RETURN collect(id(s)), collect(mean)""",
    """MATCH (s:Service) CALL (s) {
         MATCH (u)-[r:RATED]->(s) WITH $values[id(u)] AS weight, r.score AS score
         RETURN sum(weight * score) / sum(weight) AS mean
       } RETURN collect(id(s)), collect(mean)""",
)
AGREEMENTS = (
    """MATCH (u)-[r:RATED]->(s) USING SCAN r:RATED WITH u, r.score / $values[id(s)] AS ratio
       WITH u, avg(CASE WHEN ratio < 1 THEN ratio ELSE 1 / ratio END) AS mean RETURN collect(id(u)), collect(mean)""",
    """MATCH (u:User) CALL (u) {
         MATCH (u)-[r:RATED]->(s) WITH r.score / $values[id(s)] AS ratio
         RETURN avg(CASE WHEN ratio < 1 THEN ratio ELSE 1 / ratio END) AS mean
       } RETURN collect(id(u)), collect(mean)""",
    """MATCH (s:Service) WITH s, $values[id(s)] AS level MATCH (u)-[r:RATED]->(s) WITH u, r.score / level AS ratio
       WITH u, avg(CASE WHEN ratio < 1 THEN ratio ELSE 1 / ratio END) AS mean RETURN collect(id(u)), collect(mean)""",
)


def read(market: Path) -> pl.DataFrame:
    kinds = {"user": pl.String, "service": pl.String, "rating": pl.Float64}
    return pl.read_csv(market / "ratings.csv", schema_overrides=kinds)


def create_loop(driver: neo4j.Driver, ratings: pl.DataFrame) -> Timing:
    nodes = {label: ratings[label.lower()].unique().to_list() for label in ("User", "Service")}
    batches = [batch.to_dict(as_series=False) for batch in ratings.iter_slices(BATCH)]

    def load() -> None:
        for label, ids in nodes.items():
            for start in range(0, len(ids), BATCH):
                driver.execute_query(f"UNWIND $ids AS id CREATE (:{label} {{id: id}})", ids=ids[start : start + BATCH])
        for batch in batches:
            driver.execute_query(CREATE, batch)

    return timed(load)


def offline_import(server: LocalServer, ratings: pl.DataFrame, folder: Path) -> Timing:
    """neo4j-admin alone: no reading, no server start and no index."""
    arguments = [f"--report-file={folder / 'import.report'}"]
    for label in ("User", "Service"):
        ratings.select(pl.col(label.lower()).unique().alias(f"id:ID({label})")).write_csv(folder / f"{label}.csv")
        arguments.append(f"--nodes={label}={folder / f'{label}.csv'}")
    edges = ratings.with_columns(pl.from_epoch("time"))
    edges.columns = [":START_ID(User)", ":END_ID(Service)", "score:double", "at:datetime"]
    edges.write_csv(folder / "edges.csv", datetime_format="%Y-%m-%dT%H:%M:%SZ")
    arguments.append(f"--relationships=RATED={folder / 'edges.csv'}")
    return timed(lambda: server.admin("database", "import", "full", "neo4j", "--overwrite-destination", *arguments))


def snapshot(driver: neo4j.Driver) -> Timing:
    return timed(lambda: driver.execute_query(SNAPSHOT))


def write(driver: neo4j.Driver, nodes: dict[str, dict[str, list[Any]]]) -> Timing:
    """Set these columns on the nodes of each label, in one transaction."""

    def write_all(transaction: neo4j.ManagedTransaction) -> None:
        for label, columns in nodes.items():
            assignments = ", ".join(f"n.{name} = ${name}[i]" for name in columns if name != "id")
            text = f"UNWIND range(0, size($id) - 1) AS i MATCH (n:{label} {{id: $id[i]}}) SET {assignments}"
            for start in range(0, len(columns["id"]), BATCH):
                transaction.run(text, {name: cells[start : start + BATCH] for name, cells in columns.items()}).consume()

    with driver.session() as session:
        return timed(lambda: session.execute_write(write_all))


def hits_half_steps(driver: neo4j.Driver) -> list[list[Callable[[], object]]]:
    """For each half-step, the ways to run it."""
    highest = driver.execute_query("MATCH (n) RETURN max(id(n))").records[0][0]
    values = np.random.default_rng(0).uniform(1, 5, highest + 1).tolist()
    return [
        [partial(driver.execute_query, text, values=values) for text in way] for way in (WEIGHTED_MEANS, AGREEMENTS)
    ]
