"""Ratings from PostgreSQL, beside the same ratings from CSV. The server shares the machine's cores."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import adbc_driver_postgresql.dbapi as adbc
import click
import polars as pl

from benchmarks.bench import Bench, Timing
from benchmarks.files import REPEATS
from tests import sql_servers

DATABASE = "postgres"
GOAL = 1.3


def load_from_postgresql(bench: Bench) -> None:
    def load(source: str | Path) -> Timing:
        """From no store at all."""
        with TemporaryDirectory(dir=bench.scratch) as home:
            try:
                return bench.repgraph("--home", home, "load", source)
            finally:
                bench.repgraph("--home", home, "db", "stop")

    def score_file(source: str | Path) -> Timing:
        return bench.repgraph("score-file", source, "--out", "out")

    file = bench.marketplace(bench.middle) / "ratings.csv"
    try:
        with sql_servers.postgresql() as server:
            _fill(server, file)
            for name, job in (("first load", load), ("score-file", score_file)):
                _compare(bench, name, job, {"PostgreSQL": server.url(DATABASE), "CSV": file})
    except sql_servers.NotInstalledError as error:
        click.echo(f"Left out the part sql, which {error}.", err=True)


def _fill(server: sql_servers.Server, file: Path) -> None:
    """With the types that a platform would choose."""
    ratings = pl.read_csv(file).with_columns(pl.from_epoch("time").dt.replace_time_zone("UTC"))
    with adbc.connect(server.url(DATABASE), autocommit=True) as connection, connection.cursor() as cursor:
        cursor.adbc_ingest("reviews", ratings)
    server.run("VACUUM ANALYZE reviews")


def _compare(bench: Bench, name: str, job: Callable[[str | Path], Timing], sources: dict[str, str | Path]) -> None:
    """The sources take turns, since a shared machine's speed drifts."""
    turns = [[job(source) for source in sources.values()] for _ in range(REPEATS)]
    medians = (sorted(timings, key=lambda timing: timing.seconds)[REPEATS // 2] for timings in zip(*turns, strict=True))
    sql, csv = (
        bench.record(bench.middle, f"{name}, from {kind}", each) for kind, each in zip(sources, medians, strict=True)
    )
    bench.compare(f"{bench.middle:,}: {name} from PostgreSQL, over the same CSV", sql / csv, GOAL)
