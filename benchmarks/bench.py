"""What the parts share: generated marketplaces, timed processes, and the results so far."""

import math
import re
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import click
import polars as pl

from repgraph.lab.metrics import auc

MILLION = 1_000_000


@dataclass
class Timing:
    seconds: float
    megabytes: float | None = None
    stages: dict[str, float] = field(default_factory=dict)
    quality: dict[str, float | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Ratio:
    name: str
    value: float
    at_most: float = math.inf
    at_least: float = 0


@dataclass
class Bench:
    scratch: Path
    kept: Path
    sizes: list[int]
    seed: int
    timings: dict[tuple[int, str], Timing] = field(default_factory=dict)
    ratios: list[Ratio] = field(default_factory=list)
    cliffs: dict[str, dict[str, Timing]] = field(default_factory=dict)

    @property
    def middle(self) -> int:
        return min(self.sizes, key=lambda size: abs(math.log(size / MILLION)))

    def marketplace(self, size: int, shape: str = "heavy-tailed") -> Path:
        folder = self.kept / f"{shape}-{size}-{self.seed}"
        if not (folder / "truth-fakes.csv").exists():
            self.repgraph("simulate", "--scenario", shape, "--ratings", size, "--seed", self.seed, "--out", folder)
        return folder

    def repgraph(self, *words: object) -> Timing:
        return self.process(sys.executable, "-m", "repgraph", "--timings", *words)

    def process(self, *words: object) -> Timing:
        """A whole process by the wall clock, with the stages and the peak memory that it reports."""
        start = time.perf_counter()
        done = subprocess.run([str(word) for word in words], capture_output=True, text=True, cwd=self.scratch)
        timing = Timing(time.perf_counter() - start)
        if done.returncode:
            raise click.ClickException(f"{' '.join(map(str, words))} failed:\n{done.stderr[-2000:]}")
        for number, unit, name in re.findall(r"^ *([\d.]+) (s|MB)  (.+)$", done.stderr, re.MULTILINE):
            if unit == "MB":
                timing.megabytes = float(number)
            elif str(self.kept) not in name:  # reading one file is a part of reading the input
                timing.stages[name] = timing.stages.get(name, 0) + float(number)
        return timing

    def record(self, size: int, name: str, timing: Timing) -> float:
        self.timings[size, name] = timing
        click.echo(f"{size:>12,}  {name}: {timing.seconds:.2f} s", err=True)
        return timing.seconds

    def compare(self, name: str, value: float, at_most: float = math.inf, at_least: float = 0) -> None:
        self.ratios.append(Ratio(name, value, at_most, at_least))
        click.echo(f"{'':12}  {name}: {value:.3g}", err=True)


def timed(work: Callable[[], object]) -> Timing:
    start = time.perf_counter()
    work()
    return Timing(time.perf_counter() - start)


def median_of(repeats: int, measure: Callable[[], Timing]) -> Timing:
    return sorted((measure() for _ in range(repeats)), key=lambda timing: timing.seconds)[repeats // 2]


def detection(marketplace: Path, out: Path) -> dict[str, float | None]:
    """How well `users.csv` in `out` singles out the planted accounts."""
    truth, found = (
        pl.read_csv(path, infer_schema=False) for path in (marketplace / "truth-users.csv", out / "users.csv")
    )
    users = truth.join(found, on="user")
    planted, flagged = (users["role"] == "colluder").to_numpy(), (users["flagged"] == "true").to_numpy()
    return {
        "AUC": auc(users["credibility"].cast(float).to_numpy(), planted),
        "precision": float(planted[flagged].mean()) if flagged.any() else None,
        "recall": float(flagged[planted].mean()) if planted.any() else None,
    }
