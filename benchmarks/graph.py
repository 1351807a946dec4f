"""Loading and scoring in Neo4j, each beside its floor. The two sides get a new server each, one after the other."""

import math
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks import floors, lookups
from benchmarks.bench import MILLION, Bench, Timing, timed
from benchmarks.files import MEMORY_LIMIT_GB, score_file
from repgraph import Repgraph
from repgraph.config import Config, General
from repgraph.graph.snapshot import take_snapshot
from repgraph.graph.steps import CypherCompute
from repgraph.graph.store import read_store

SERVICES_PER_CATEGORY = 500
ROUNDS = 5
NEVER_IMPORT = f"import_from = {2**62}"

Nodes = dict[str, dict[str, list[Any]]]


def load_and_score(bench: Bench) -> None:
    for size in bench.sizes:
        over_bolt = size <= MILLION
        ratings = floors.read(bench.marketplace(size))
        load, score, published = _ours(bench, size, ratings, over_bolt=over_bolt)
        bare_load, bare_moves = _floors(bench, size, ratings, published, over_bolt=over_bolt)
        way, limit = ("over Bolt, over the bare CREATE loop", 1.3) if over_bolt else ("over the bare import", 1.5)
        bench.compare(f"{size:,}: first load {way}", load / bare_load, limit)
        floor = bare_moves + score_file(bench, size).seconds
        in_cypher = size <= General().cypher_limit  # such a run is meant to iterate in the database, unlike this floor
        name = f"{size:,}: score{', iterating in Cypher' * in_cypher}, over bare snapshot + score-file + bare write"
        bench.compare(name, score / floor, math.inf if in_cypher else 1.3)
    peak = max(timing.megabytes or 0 for (_, name), timing in bench.timings.items() if name not in ("Fraudar", "RIA"))
    bench.compare("Peak GB of any repgraph process", peak / 1000, MEMORY_LIMIT_GB)


@contextmanager
def _new_store(bench: Bench) -> Iterator[Repgraph]:
    with Repgraph(bench.scratch / "store", config=Config()) as graph:
        try:
            yield graph
        finally:
            graph.server.stop()
            shutil.rmtree(graph.home, ignore_errors=True)


def _ours(bench: Bench, size: int, ratings: pl.DataFrame, *, over_bolt: bool) -> tuple[float, float, Nodes]:
    """An import starts from no store at all, and a load over Bolt from a running server, as their floors do."""
    file = bench.marketplace(size) / "ratings.csv"
    with _new_store(bench) as graph:
        repgraph = partial(bench.repgraph, "--home", graph.home)
        if over_bolt:
            graph.migrate()
            (graph.home / "repgraph.toml").write_text(NEVER_IMPORT)
        load = bench.record(size, f"load, {'over Bolt' if over_bolt else 'by import'}", repgraph("load", file))
        score = bench.record(size, "score", repgraph("score"))
        published = _published(graph)
        again = bench.record(size, "load, again", repgraph("load", file))
        bench.compare(f"{size:,}: the same load again, over the first", again / load, 1)
        bench.compare(f"{size:,}: bytes of store per rating", _bytes(graph.home / "neo4j/data/databases") / size)
        if size == bench.middle:
            _hits_round(bench, size, graph)
        if size == bench.sizes[-1]:
            _look_ups(bench, size, graph, ratings)
    return load, score, published


def _floors(
    bench: Bench, size: int, ratings: pl.DataFrame, published: Nodes, *, over_bolt: bool
) -> tuple[float, float]:
    with _new_store(bench) as graph:
        if not over_bolt:
            load = bench.record(size, "bare import", floors.offline_import(graph.server, ratings, bench.scratch))
        driver = graph.connection.open().driver
        if over_bolt:
            load = bench.record(size, "bare CREATE loop", floors.create_loop(driver, ratings))
        snapshot = bench.record(size, "bare snapshot", floors.snapshot(driver))
        return load, snapshot + bench.record(size, "bare write", floors.write(driver, published))


def _published(graph: Repgraph) -> Nodes:
    """What a run wrote on the nodes, for the bare write to write too."""
    database = graph.connection.open()
    store, nodes = read_store(database).values, {}
    for label, kind in (("User", "user"), ("Service", "service")):
        names = ["id", *store[f"{kind}Properties"]]
        text = f"MATCH (n:{label}) RETURN collect([name IN $names | n[name]])"
        rows = database.driver.execute_query(text, names=names).records[0][0]
        nodes[label] = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
    return nodes


def _hits_round(bench: Bench, size: int, graph: Repgraph) -> None:
    database = graph.connection.open()
    snapshot = take_snapshot(database, read_store(database))
    compute = CypherCompute(database, snapshot.stored_degree, iterate=True)
    passes = compute.passes(snapshot.ratings)
    weights = np.random.default_rng(0).uniform(0.5, 1, snapshot.ratings.n_users)

    reputation = passes.weighted_means(weights)
    half_steps = [
        [partial(passes.weighted_means, weights)],
        [partial(passes.agreement_sums, reputation)],
        *floors.hits_half_steps(database.driver),
    ]
    turns = [[min(timed(way).seconds for way in ways) for ways in half_steps] for _ in range(ROUNDS)]
    if compute.gave_way:
        raise RuntimeError("the round did not stay in Cypher")
    quickest = [min(seconds) for seconds in zip(*turns, strict=True)]
    ours, bare = sum(quickest[:2]), sum(quickest[2:])
    ratio = bench.record(size, "HITS round in Cypher", Timing(ours)) / bench.record(size, "bare pair", Timing(bare))
    bench.compare(f"{size:,}: a Cypher round of HITS, over the best bare pair", ratio, 1.2)


def _look_ups(bench: Bench, size: int, graph: Repgraph, ratings: pl.DataFrame) -> None:
    services = ratings.select(pl.col("service").unique().sort())
    listing = services.with_columns(category=pl.format("c{}", pl.row_index() // SERVICES_PER_CATEGORY))
    graph.load(services=listing)
    asker = lookups.Asker(graph.connection.open().driver, ratings["user"].sample(1000).to_list(), listing)
    seconds = asker.medians()
    for name in asker.queries:
        bench.record(size, f"look-up: {name}", Timing(seconds[name]))
        if name != lookups.NOTHING:
            bench.compare(f"{size:,}: {name.lower()}, over RETURN 1", seconds[name] / seconds[lookups.NOTHING], 2)

    # One rater more changes the scores everywhere, so that this run has all of them to write.
    graph.load(ratings.head(100).with_columns(user=pl.lit("newcomer")))
    with ThreadPoolExecutor(1) as background:
        scoring = background.submit(bench.repgraph, "--home", graph.home, "score")
        waits = asker.until(scoring.done)
    bench.record(size, "score, again and under look-ups", scoring.result())
    for name, percentile in (("median", 50), ("99th percentile", 99), ("slowest", 100)):
        bench.record(size, f"look-up during that score: {name}", Timing(float(np.percentile(waits, percentile))))


def _bytes(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
