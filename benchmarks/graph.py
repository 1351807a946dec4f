"""Loading and scoring in Neo4j, each beside its floor. The two sides get a new server each, and take turns."""

import math
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from benchmarks import floors, lookups
from benchmarks.bench import MILLION, Bench, Timing, timed
from benchmarks.files import MEMORY_LIMIT_GB, score_once
from repgraph import Repgraph
from repgraph.config import Config, General
from repgraph.graph.read.snapshot import take_snapshot
from repgraph.graph.read.steps import CypherCompute
from repgraph.graph.state import read_state

SERVICES_PER_CATEGORY = 500
ROUNDS = 7
NEVER_IMPORT = f"import_from = {2**62}"

Nodes = dict[str, dict[str, list[Any]]]


def load_and_score(bench: Bench) -> None:
    for size in bench.sizes:
        ratings = floors.read(bench.marketplace(size))
        with new_store(bench, "ours") as ours:
            with new_store(bench, "bare") as bare:
                first = (_load_over_bolt if size <= MILLION else _load_by_import)(bench, size, ours, bare, ratings)
                _score(bench, size, ours, bare)
            ours.connection.open()
            again = bench.record(size, "load, again", _load(bench, size, ours))
            bench.compare(f"{size:,}: the same load again, over the first", again / first, 1)
            if size == bench.middle:
                _hits_round(bench, size, ours)
            if size == bench.sizes[-1]:
                _look_ups(bench, size, ours, ratings)
                ours.server.stop()  # which writes everything out
                stored = _bytes(ours.home / "neo4j/data/databases")
                bench.compare(f"{size:,}: bytes of store per rating", stored / size)
    peak = max(timing.megabytes or 0 for (_, name), timing in bench.timings.items() if name not in ("Fraudar", "RIA"))
    bench.compare("Peak GB of any repgraph process", peak / 1000, MEMORY_LIMIT_GB)


@contextmanager
def new_store(bench: Bench, name: str, config: Config | None = None) -> Iterator[Repgraph]:
    with Repgraph(bench.scratch / name, config=config or Config()) as graph:
        try:
            yield graph
        finally:
            graph.server.stop()
            shutil.rmtree(graph.home, ignore_errors=True)


def _load(bench: Bench, size: int, graph: Repgraph) -> Timing:
    return bench.repgraph("--home", graph.home, "load", bench.marketplace(size) / "ratings.csv")


def _load_over_bolt(bench: Bench, size: int, ours: Repgraph, bare: Repgraph, ratings: pl.DataFrame) -> float:
    """Both sides start from a running server."""
    ours.migrate()
    (ours.home / "repgraph.toml").write_text(NEVER_IMPORT)
    floor = bench.record(size, "bare CREATE loop", floors.create_loop(bare.connection.open().driver, ratings))
    seconds = bench.record(size, "load, over Bolt", _load(bench, size, ours))
    bench.compare(f"{size:,}: first load over Bolt, over the bare CREATE loop", seconds / floor, 1.3)
    return seconds


def _load_by_import(bench: Bench, size: int, ours: Repgraph, bare: Repgraph, ratings: pl.DataFrame) -> float:
    """Both sides start from no store at all."""
    floor = bench.record(size, "bare import", floors.offline_import(bare.server, ratings, bench.scratch))
    seconds = bench.record(size, "load, by import", _load(bench, size, ours))
    bench.compare(f"{size:,}: first load, over the bare import", seconds / floor, 1.5)
    return seconds


def _score(bench: Bench, size: int, ours: Repgraph, bare: Repgraph) -> None:
    """Only the first: a later one writes what changed, and `rescore.py` times that."""
    in_cypher = size <= General().cypher_limit  # such a run is meant to iterate in the database, unlike its floor
    turn = _score_turn(bench, size, ours, bare)
    score, *floors_of_it = (bench.record(size, name, timing) for name, timing in turn.items())
    name = f"{size:,}: first score{', in Cypher' * in_cypher}, over bare snapshot + score-file + bare write"
    bench.compare(name, score / sum(floors_of_it), math.inf if in_cypher else 1.3)


def _score_turn(bench: Bench, size: int, ours: Repgraph, bare: Repgraph) -> dict[str, Timing]:
    score, published = bench.repgraph("--home", ours.home, "score"), _published(ours)
    if size > MILLION:  # two full heaps would not fit in memory
        ours.close()
        ours.server.stop()
    driver = bare.connection.open().driver
    return {
        "score": score,
        "bare snapshot": floors.snapshot(driver),
        "score-file, beside it": score_once(bench, bench.marketplace(size), "robust"),
        "bare write": floors.write(driver, published),
    }


def _published(graph: Repgraph) -> Nodes:
    """What a run wrote on the nodes, for the bare write to write too."""
    database = graph.connection.open()
    state, nodes = read_state(database).values, {}
    for label, kind in (("User", "user"), ("Service", "service")):
        names = ["id", *state[f"{kind}Properties"]]
        text = f"MATCH (n:{label}) RETURN collect([name IN $names | n[name]])"
        rows = database.driver.execute_query(text, names=names).records[0][0]
        nodes[label] = dict(zip(names, map(list, zip(*rows, strict=True)), strict=True))
    return nodes


def _hits_round(bench: Bench, size: int, graph: Repgraph) -> None:
    database = graph.connection.open()
    snapshot = take_snapshot(database, read_state(database))
    compute = CypherCompute(database, snapshot.stored_degree, iterate=True)
    passes = compute.passes(snapshot.ratings)
    weights = np.random.default_rng(0).uniform(0.5, 1, snapshot.ratings.n_users)

    reputation = passes.weighted_means(weights)
    half_steps: list[list[Callable[[], object]]] = [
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

    # With no tolerance, one rater more changes the scores everywhere, so that this run has all of them to write.
    graph.load(ratings.head(100).with_columns(user=pl.lit("newcomer")))
    with ThreadPoolExecutor(1) as background:
        scoring = background.submit(bench.repgraph, "--home", graph.home, "score", "--set", "tolerance=0")
        waits = asker.until(scoring.done)
    bench.record(size, "score, again and under look-ups", scoring.result())
    for name, percentile in (("median", 50), ("99th percentile", 99), ("slowest", 100)):
        bench.record(size, f"look-up during that score: {name}", Timing(float(np.percentile(waits, percentile))))


def _bytes(folder: Path) -> int:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file())
