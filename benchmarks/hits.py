"""The rounds of `hits` beside those of scikit-network's HITS, each with its graph ready in memory."""

import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from benchmarks.bench import Bench, Timing
from repgraph.cli.process import tune_for_one_job
from repgraph.ingest import read_ratings
from repgraph.methods.compute import IN_PROCESS
from repgraph.methods.hits import DEFAULTS, Settings, iterate

PACKAGE = "scikit-network==0.33.5"
REPEATS = 15
AT_LEAST = 1.5


def race_hits(bench: Bench, python: Path) -> None:
    """`python` is that of the peers' environment. A round passes over all ratings twice, once in each direction."""
    size = bench.middle
    file = bench.marketplace(size) / "ratings.csv"
    bench.process(python, "-m", "pip", "install", PACKAGE)
    theirs = bench.process(python, Path(__file__).with_name("peer.py"), "HITS", file).stages
    rounds = round(theirs["All rounds"] / theirs["One round"])
    with ProcessPoolExecutor(1, get_context("spawn")) as own_process:
        ours = own_process.submit(_our_rounds, file, rounds).result()
    for name, seconds in ours.items():
        bench.record(size, f"{name} of hits", Timing(seconds))
        bench.record(size, f"{name} of scikit-network's HITS", Timing(theirs[name]))
        bench.compare(f"{name} of scikit-network's HITS, over hits", theirs[name] / seconds, at_least=AT_LEAST)


def _our_rounds(file: Path, rounds: int) -> dict[str, float]:
    """All rounds are those until it converges. One round is timed over as many as the peer makes."""
    tune_for_one_job()
    ratings = read_ratings([file]).ratings.latest()
    shards = IN_PROCESS.cut(ratings).shards

    def timed(settings: Settings) -> tuple[float, int]:
        start = time.perf_counter()
        made = iterate(shards, ratings.scale, settings, IN_PROCESS).iterations
        return time.perf_counter() - start, made

    as_many = [timed(Settings(tolerance=1e-300, max_iterations=rounds)) for _ in range(REPEATS)]
    return {
        "All rounds": median(timed(DEFAULTS)[0] for _ in range(REPEATS)),
        "One round": median(seconds / made for seconds, made in as_many),
    }
