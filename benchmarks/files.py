"""Scoring without a database: by size, against the peers, and on the shapes that break naive code."""

import sys
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median

import polars as pl

from benchmarks.bench import MILLION, Bench, Timing, detection, median_of
from benchmarks.hits import race_hits
from repgraph.lab.shapes import CLIFFS
from repgraph.scoring.registry import METHODS

TIMES_FASTER_THAN_FRAUDAR = {"robust": 15, "hits": 25, "igr": 25}
PEERS = {"Fraudar": "rgmining-fraudar==0.7.6", "RIA": "rgmining-ria==0.9.6"}
MEMORY_LIMIT_GB = 4
LINKS_LIMIT = 1.5
REPEATS = 3


def score_files(bench: Bench) -> None:
    for method in TIMES_FASTER_THAN_FRAUDAR:
        timings = {size: _score_file(bench, size, method) for size in bench.sizes}
        for small, large in list(pairwise(bench.sizes))[-1:]:
            growth = timings[large].seconds / timings[small].seconds
            bench.compare(f"score-file, {method}: {large:,} over {small:,} ratings", growth, 1.3 * large / small)
    _help(bench)


def race_peers(bench: Bench) -> None:
    size, python = bench.middle, _peers_python(bench)
    market, out = bench.marketplace(size), bench.scratch / "peer"

    def ours() -> list[dict[str, float]]:
        methods = TIMES_FASTER_THAN_FRAUDAR
        return [{method: score_once(bench, market, method).seconds for method in methods} for _ in range(REPEATS)]

    turns = ours()
    for peer in PEERS:
        timing = bench.process(python, Path(__file__).with_name("peer.py"), peer, market / "ratings.csv", out)
        timing.quality = detection(market, out)
        bench.record(size, peer, timing)
        if peer == "Fraudar":  # just before and just after, since a shared machine's speed drifts
            turns += ours()
    for method, wanted in TIMES_FASTER_THAN_FRAUDAR.items():
        ratio = bench.timings[size, "Fraudar"].seconds / median(turn[method] for turn in turns)
        bench.compare(f"Fraudar over score-file, {method}", ratio, at_least=wanted)
    race_hits(bench, python)


def cliffs(bench: Bench) -> None:
    for shape in ("heavy-tailed", *CLIFFS):
        market = bench.marketplace(bench.middle, shape)
        bench.cliffs[shape] = {method: score_once(bench, market, method) for method in METHODS}
    peak = max(timing.megabytes or 0 for row in bench.cliffs.values() for timing in row.values())
    bench.compare("Peak GB of any method on any shape", peak / 1000, MEMORY_LIMIT_GB)


def with_links(bench: Bench) -> None:
    size = bench.sizes[-1]
    linked = _with_link_columns(bench.marketplace(size))
    runs = {
        "without links": (bench.marketplace(size) / "ratings.csv",),
        "with two link columns": (linked, "--link-columns", "device,address"),
    }
    turns = [[bench.repgraph("score-file", *words, "--out", "out") for words in runs.values()] for _ in range(REPEATS)]
    plain, rich = (sorted(each, key=lambda timing: timing.seconds)[REPEATS // 2] for each in zip(*turns, strict=True))
    for name, timing in zip(runs, (plain, rich), strict=True):
        bench.record(size, f"score-file, {name}", timing)
    name = f"{size:,} ratings with two link columns and a hub, over the same without"
    bench.compare(f"{name}: time", rich.seconds / plain.seconds, LINKS_LIMIT)
    if rich.megabytes and plain.megabytes:
        bench.compare(f"{name}: peak memory", rich.megabytes / plain.megabytes, LINKS_LIMIT)


def _with_link_columns(market: Path) -> Path:
    """A tenth of the accounts are couples and a tenth in offices of 30. A carrier has an account per ten ratings."""
    file = market / "linked.csv"
    if not file.exists():
        rows = pl.read_csv(market / "ratings.csv", infer_schema=False)
        users = rows.select(pl.col("user").unique().sort()).with_row_index("number")
        number, tenth = pl.col("number").cast(pl.Int64), len(users) // 10
        device = pl.when(number < tenth).then(number // 2).otherwise(number)
        home = pl.when(number >= 9 * tenth).then(len(users) + number // 30).otherwise(device)
        # Those on the carrier use it for their first rating and every third one after it.
        mobile = (number >= len(users) - len(rows) // 10) & (pl.int_range(pl.len()).over("user") % 3 == 0)
        rows.join(users, on="user", maintain_order="left").with_columns(
            device="d" + device.cast(pl.String),
            address=pl.when(mobile).then(pl.lit("carrier")).otherwise("a" + home.cast(pl.String)),
        ).drop("number").write_csv(file)
    return file


def score_once(bench: Bench, market: Path, method: str) -> Timing:
    return bench.repgraph("score-file", market / "ratings.csv", "--method", method, "--out", "out")


def _score_file(bench: Bench, size: int, method: str) -> Timing:
    market = bench.marketplace(size)
    timing = median_of(REPEATS if size <= MILLION else 1, partial(score_once, bench, market, method))
    timing.quality = detection(market, bench.scratch / "out")
    bench.record(size, f"score-file, {method}", timing)
    return timing


def _help(bench: Bench) -> None:
    both = (("-m", "repgraph", "--help"), ("-c", "import click"))
    turns = [[bench.process(sys.executable, *words).seconds for words in both] for _ in range(21)]
    ours, bare = map(median, zip(*turns, strict=True))
    bench.compare("repgraph --help over importing click", ours / bare, 2)


def _peers_python(bench: Bench) -> Path:
    """The peers are GPL, so they get an environment and a process of their own."""
    folder = bench.kept / "peers"
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    if not folder.exists():
        bench.process(sys.executable, "-m", "venv", folder)
    bench.process(python, "-m", "pip", "install", *PEERS.values())
    return python
