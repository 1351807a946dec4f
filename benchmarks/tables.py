"""A run's results as Markdown."""

import math
import os
import platform
from collections.abc import Iterable, Sequence

import psutil

from benchmarks.bench import Bench, Ratio, Timing

QUALITIES = ("AUC", "precision", "recall")
SMALLEST_STAGE = 0.03
"""As a share of the whole."""


def as_markdown(bench: Bench) -> str:
    memory = psutil.virtual_memory().total / 2**30
    machine = f"{os.cpu_count()} cores, {memory:.0f} GiB, {platform.system()}, Python {platform.python_version()}"
    timings = sorted(bench.timings.items(), key=lambda item: item[0][0])
    tables = [
        _table(["Figure", "Measured", "Goal"], map(_ratio_row, bench.ratios)),
        _table(
            ["Ratings", "What", "Time", "Peak MB", "Stages, in seconds"],
            ([f"{size:,}", name, *_cost(timing), _stages(timing)] for (size, name), timing in timings),
        ),
        _table(
            ["Ratings", "Detector", *QUALITIES],
            (
                [f"{size:,}", name, *(_number(timing.quality[each], ".3f") for each in QUALITIES)]
                for (size, name), timing in timings
                if timing.quality
            ),
        ),
        _table(
            ["Seconds / peak MB", *bench.cliffs],
            (
                [method, *(f"{row[method].seconds:.1f} / {row[method].megabytes:.0f}" for row in bench.cliffs.values())]
                for method in next(iter(bench.cliffs.values()), {})
            ),
        ),
    ]
    return "\n\n".join([f"{machine}, seed {bench.seed}.", *filter(None, tables)])


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in rows]
    return "\n".join([f"| {' | '.join(header)} |", "|---" * len(header) + "|", *lines]) if lines else ""


def _ratio_row(ratio: Ratio) -> list[str]:
    goal = f"≥ {ratio.at_least:g}" if ratio.at_least else f"≤ {ratio.at_most:g}" if ratio.at_most < math.inf else ""
    missed = not ratio.at_least <= ratio.value <= ratio.at_most
    return [ratio.name, f"{ratio.value:.{3 if ratio.value < 0.1 else 2}f}", goal + (", **missed**" if missed else "")]


def _cost(timing: Timing) -> list[str]:
    time = f"{timing.seconds:.1f} s" if timing.seconds >= 0.1 else f"{timing.seconds * 1000:.2f} ms"
    return [time, _number(timing.megabytes, ".0f")]


def _stages(timing: Timing) -> str:
    least = SMALLEST_STAGE * timing.seconds
    return ", ".join(f"{name} {seconds:.1f}" for name, seconds in timing.stages.items() if seconds >= least)


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)
