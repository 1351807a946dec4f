"""The ratings that services received, boiled down to what a chart can show however many there are."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from repgraph.graph.database import Database, Row
from repgraph.graph.mapping.times import as_seconds
from repgraph.values.levels import levels_of
from repgraph.values.ratings import Scale

PERIODS = 60
POINTS_PER_KIND = 200
MEAN_POINTS = 24
RATINGS_PER_MEAN = 10

_COLUMNS = {
    "users": pl.String,
    "scores": pl.Float64,
    "times": pl.Float64,
    "rings": pl.String,
    "flagged": pl.Boolean,
    "blocked": pl.Boolean,
}


@dataclass(frozen=True)
class Activity:
    """Ratings of each kind in equal periods. Times are epoch seconds."""

    start: int
    end: int
    counts: dict[str, list[int]]


@dataclass(frozen=True)
class Point:
    user: str
    score: float
    at: int
    kind: str


@dataclass(frozen=True)
class History:
    """One service's ratings. Their kinds are `ring`, `burst`, `flagged`, `ordinary` and `uncounted`."""

    spread: dict[str, list[int]]
    """Ratings of each kind at each of the scale's levels."""
    activity: Activity | None
    points: list[Point]
    """All that have a time, or an even sample of each kind."""
    running_mean: list[tuple[int, float]]
    """The time and the mean of successive runs of ordinary ratings."""


class Received:
    """Reads each service's ratings once, since several rings may share a target."""

    def __init__(self, database: Database, scale: Scale) -> None:
        self._database, self._scale = database, scale
        self._frames: dict[str, pl.DataFrame] = {}
        self.levels = levels_of(scale)

    def fetch(self, services: Sequence[str]) -> None:
        missing = [service for service in services if service not in self._frames]
        for row in self._database.read("report/received", ids=missing) if missing else ():
            times = as_seconds(row["times"], self._database.mapping.at_format)
            self._frames[row["id"]] = _frame(row | {"times": times}, self._scale)

    def history(self, service: str) -> History:
        ratings = self._frames[service]
        timed = ratings.drop_nulls("at")
        return History(
            spread={kind: self._spread(own) for kind, own in _by_kind(ratings).items()},
            activity=_activity(timed),
            points=[Point(*row) for own in _by_kind(timed).values() for row in _sample(own).iter_rows()],
            running_mean=_running_mean(timed.filter(kind="ordinary")),
        )

    def outsiders(self, service: str, ring: str) -> list[int]:
        """How many of those outside the ring gave the service each level."""
        return self._spread(self._frames[service].filter(pl.col("ring") != ring, pl.col("kind") != "uncounted"))

    def activity(self, services: Sequence[str], ring: str) -> Activity | None:
        """When the ring's members, and when outsiders, rated these services."""
        if not services:
            return None
        kind = pl.when(ring=ring).then(pl.lit("members")).otherwise(pl.lit("outsiders"))
        return _activity(pl.concat(self._frames[each] for each in services).drop_nulls("at").with_columns(kind=kind))

    def _spread(self, ratings: pl.DataFrame) -> list[int]:
        steps = len(self.levels) - 1
        nearest = np.floor(self._scale.to_unit(ratings["score"].to_numpy()) * steps + 0.5).astype(int)
        return [int(count) for count in np.bincount(nearest, minlength=steps + 1)]


def _frame(row: Row, scale: Scale) -> pl.DataFrame:
    """The ratings on the scale, oldest first."""
    kind = (
        pl.when(pl.col("blocked") | ~pl.struct("users", "blocked").is_last_distinct())
        .then(pl.lit("uncounted"))
        .when(pl.col("rings").is_in(row["targetedBy"]))
        .then(pl.lit("ring"))
        .when(pl.col("users").is_in(row["inBursts"]))
        .then(pl.lit("burst"))
        .when("flagged")
        .then(pl.lit("flagged"))
        .otherwise(pl.lit("ordinary"))
    )
    return (
        pl.LazyFrame({name: row[name] for name in _COLUMNS}, schema=_COLUMNS, strict=False)
        .filter(pl.col("scores").is_between(scale.low, scale.high))
        .with_columns(pl.when(pl.col("times").is_finite()).then("times"))
        .sort("times", "users")
        .select(user="users", score="scores", at=pl.col("times").floor().cast(int), kind=kind, ring="rings")
        .collect()
    )


def _by_kind(ratings: pl.DataFrame) -> dict[str, pl.DataFrame]:
    return {kind: own for (kind,), own in ratings.partition_by("kind", as_dict=True).items()}


def _sample(ratings: pl.DataFrame) -> pl.DataFrame:
    rows = np.linspace(0, len(ratings) - 1, min(len(ratings), POINTS_PER_KIND)).round().astype(int)
    return ratings[rows].drop("ring")


def _activity(timed: pl.DataFrame) -> Activity | None:
    if timed.is_empty():
        return None
    times = timed["at"].to_numpy()
    start = int(times.min())
    end = max(int(times.max()), start + PERIODS)
    counts = {kind: np.histogram(own["at"], PERIODS, (start, end))[0] for kind, own in _by_kind(timed).items()}
    return Activity(start, end, {kind: own.tolist() for kind, own in counts.items()})


def _running_mean(timed: pl.DataFrame) -> list[tuple[int, float]]:
    runs = min(len(timed) // RATINGS_PER_MEAN, MEAN_POINTS)
    if runs < 2:
        return []
    times, scores = (np.array_split(timed[name].to_numpy(), runs) for name in ("at", "score"))
    return [(int(np.median(when)), float(given.mean())) for when, given in zip(times, scores, strict=True)]
