"""Shards on threads and on Dask: whether they agree, what two workers cost, and how that grows."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from distributed import Client

from benchmarks.bench import Bench, Timing
from repgraph import score_file
from repgraph.cli.bars import peak_memory
from repgraph.config import Config
from repgraph.jobs.score_file import FileScores
from repgraph.shards.dask_local import local_cluster

WORKERS = 2
GROWTH = 4
SHARDS = (1, 4, 64)
COMPARED_RATINGS = 100_000
FILE_ROWS = 1_000_000
LEAST_CAP_MB = 400
"""Python and its libraries take a third of this."""
MODEL = "Scoring with robust"


@dataclass(frozen=True)
class Spread:
    """One job on a cluster of its own. Sizes are in bytes, and those of workers are summed over them."""

    timing: Timing
    driver_seconds: float
    """Of CPU time."""
    scheduler_peak: int
    workers_peak: int
    shuffled: int
    spilled: int


def on_a_cluster(bench: Bench) -> None:
    """At the largest size, and at four times that."""
    _agreement(bench)
    small, large = bench.sizes[-1], GROWTH * bench.sizes[-1]
    alone = _threads(bench, small)
    spread = _on_workers(bench, small, "two workers")
    bench.compare(
        f"{small:,} ratings: two workers of one thread, over one process", spread.timing.seconds / alone.seconds, 3
    )

    grown = _on_workers(bench, large, "two workers")
    bench.compare(f"Two workers: {large:,} over {small:,} ratings", grown.timing.seconds / spread.timing.seconds, 5)
    whole = _score(bench, large)
    bench.record(large, "score-file of a folder, one process", whole)
    bench.compare(
        f"{large:,} ratings: the driver's peak memory, over one process's", _bytes(grown.timing) / _bytes(whole), 0.25
    )
    for size, job in ((small, spread), (large, grown)):
        for name, amount in {
            "bytes sent between the two workers": job.shuffled,
            "bytes of the workers' peak memory": job.workers_peak,
            "bytes of the driver's peak memory": _bytes(job.timing),
            "bytes of the scheduler's peak memory": job.scheduler_peak,
            "microseconds of the driver's CPU time": job.driver_seconds * 1e6,
        }.items():
            bench.compare(f"{size:,} ratings: {name}, per rating", amount / size)
    _capped(bench, small, alone)


def _agreement(bench: Bench) -> None:
    file = bench.marketplace(min(bench.sizes[-1], COMPARED_RATINGS), "demo") / "ratings.csv"
    with local_cluster(WORKERS) as address:
        first, *others = (
            score_file(file, config=Config(), settings={"shards": shards}, scheduler=scheduler)
            for scheduler, shards in product((None, address), SHARDS)
        )
    scores, name = first.scored.scores, "1, 4 and 64 shards on threads and on Dask"
    found = f"{len(scores.rings)} rings and {len(scores.bursts)} bursts"
    bench.compare(
        f"{name}: runs with other flags or other than the same {found}",
        sum(_findings(each) != _findings(first) for each in others),
        0,
    )
    bench.compare(
        f"{name}: largest difference of a figure, over 1e-9", max(_gap(first, each) for each in others) / 1e-9, 1
    )


def _findings(result: FileScores) -> list[object]:
    bursts = [(each.service, each.start, each.end, each.raters.tolist()) for each in result.scored.scores.bursts]
    return [list(result.users["flagged"]), list(result.users["ringId"]), bursts]


def _gap(first: FileScores, second: FileScores) -> float:
    """A figure that only one of them has is infinitely far off."""
    return max(
        float(
            np.abs(np.nan_to_num(column - other[name], nan=np.inf))[~(np.isnan(column) & np.isnan(other[name]))].max(
                initial=0
            )
        )
        for one, other in ((first.users, second.users), (first.services, second.services))
        for name, column in one.items()
        if getattr(column, "dtype", None) == np.float64
    )


def _threads(bench: Bench, size: int) -> Timing:
    """One thread runs between two runs with two, since a shared machine's speed drifts."""
    # The first run is not counted: it pays for the file cache, and in a virtual machine for memory never used before.
    _, before, single, after = (_score(bench, size, "--set", f"threads={count}") for count in (2, 2, 1, 2))
    double = min(before, after, key=lambda timing: timing.seconds)
    bench.record(size, "score-file of a folder, one thread", single)
    bench.record(size, "score-file of a folder, two threads", double)
    gain = 2 * single.stages[MODEL] / (before.stages[MODEL] + after.stages[MODEL])
    bench.compare(f"{size:,} ratings: the model's stages on one thread, over two", gain, at_least=1.5)
    return double


def _capped(bench: Bench, size: int, alone: Timing) -> None:
    """Each worker gets a quarter of the memory that one process needed."""
    cap = max(round(_bytes(alone) / 4e6), LEAST_CAP_MB)
    job = _on_workers(bench, size, f"two workers capped at {cap} MB", f"{cap}MB")
    name = f"{size:,} ratings, finished by two workers capped at {cap} MB"
    bench.compare(f"{name}: both caps, over one process's peak memory", WORKERS * cap * 1e6 / _bytes(alone), 1)
    bench.compare(f"{name}: bytes spilled to disk, per rating", job.spilled / size)
    bench.compare(f"{name}: time, over one process's", job.timing.seconds / alone.seconds)


def _on_workers(bench: Bench, size: int, name: str, memory_limit: str = "auto") -> Spread:
    """The cluster is up before the clock starts."""
    _folder(bench, size)
    with _cluster(memory_limit) as (address, client):
        before = os.times().children_user + os.times().children_system
        timing = _score(bench, size, "--scheduler", address)
        driver_seconds = os.times().children_user + os.times().children_system - before
        bench.record(size, f"score-file of a folder, {name}", timing)
        costs = map(sum, zip(*client.run(_worker_costs).values(), strict=True))
        return Spread(timing, driver_seconds, client.run_on_scheduler(peak_memory), *costs)


@contextmanager
def _cluster(memory_limit: str) -> Iterator[tuple[str, Any]]:
    with local_cluster(WORKERS, memory_limit) as address, Client(address, set_as_default=False) as client:
        yield address, client


def _worker_costs(dask_worker: Any) -> tuple[int, int, int]:
    spilled = dask_worker.data.cumulative_metrics.get(("disk-write", "bytes"), 0)
    return peak_memory(), dask_worker.transfer_outgoing_bytes_total, spilled


def _score(bench: Bench, size: int, *more: str) -> Timing:
    return bench.repgraph("score-file", _folder(bench, size), "--out", "out", *more)


def _bytes(timing: Timing) -> float:
    return (timing.megabytes or np.nan) * 1e6


def _folder(bench: Bench, size: int) -> Path:
    """The marketplace as Parquet files of a million ratings each."""
    folder = bench.kept / f"parquet-{size}-{bench.seed}"
    if not folder.exists():
        rows, draft = pl.read_csv(bench.marketplace(size) / "ratings.csv"), folder.with_suffix(".draft")
        draft.mkdir(exist_ok=True)
        for number, part in enumerate(rows.iter_slices(FILE_ROWS)):
            part.write_parquet(draft / f"{number:04}.parquet")
        draft.rename(folder)
    return folder
