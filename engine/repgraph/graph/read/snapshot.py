"""The graph's source data, read into memory for scoring."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.graph.database import Database
from repgraph.graph.source import blocklist, verdicts
from repgraph.graph.source.details import read_details
from repgraph.graph.source.edges import read_all_edges, to_ratings
from repgraph.graph.state import State
from repgraph.graph.wire import ASPECT_PREFIX
from repgraph.ingest.cells.scales import Scores, choose_scale
from repgraph.scoring import Exclusions
from repgraph.values.ratings import Details, Indices, Ratings, Scale


@dataclass(frozen=True, eq=False)
class Snapshot:
    ratings: Ratings
    exclusions: Exclusions
    stored_degree: Indices
    """Each user's RATED edges, malformed ones included."""
    malformed: dict[str, int]
    """Cause -> edges left out for it."""


def take_snapshot(database: Database, state: State, scale: Scale | None = None) -> Snapshot:
    """Read every rating, with details, verdicts and blocks. `scale` overrides the stored one."""
    user_ids, edges, unnamed = read_all_edges(database, state, marks=state.has_marks)
    stored_degree = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids))
    details, volumes = read_details(database)
    scale = scale or state.scale or _guess_scale(edges, details)

    edges, faults = _well_formed(edges, scale, state)
    raters = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids)) > 0
    renumbered = (np.cumsum(raters, dtype=np.int32) - 1)[edges["user"].to_numpy()]
    unsorted = to_ratings(edges.with_columns(user=renumbered), user_ids[raters], scale, state)
    rows = unsorted.sorted_rows()
    ratings = unsorted.take(rows).describing(details, volumes)
    faults["its user's id is not text"] = unnamed
    faults["another has the same user, service and time"] = len(edges) - len(rows)

    blocked = blocklist.in_blocked_periods(database, ratings)
    if state.has_marks:
        blocked |= edges["blocked"].to_numpy()[rows]
    frauds, vouched = verdicts.standing(database, ratings)
    malformed = {cause: count for cause, count in faults.items() if count}
    return Snapshot(
        replace(ratings, vouched=vouched),
        Exclusions(blocked, frauds),
        stored_degree[raters],
        malformed,
    )


def _guess_scale(edges: pl.DataFrame, details: Details) -> Scale:
    scores = edges["score"].filter(edges["score"].is_finite())
    scale = choose_scale([Scores.of("the graph", scores.to_numpy())], None, None, "--scale")
    if scale is None:
        hint = "give --scale to score services on their QoS figures alone" if details else "run `repgraph load FILE`"
        raise InputError(f"the graph has no ratings to score; {hint}")
    return scale


def _well_formed(edges: pl.DataFrame, scale: Scale, state: State) -> tuple[pl.DataFrame, dict[str, int]]:
    """The edges that can be scored, and how many of the others fail each rule first."""
    score = pl.col("score")
    aspects = [pl.col(ASPECT_PREFIX + name) for name in state.aspects]
    rules = {
        "its service's id is not text": pl.col("service") == "",
        "`score` is not a number": score.is_infinite(),
        "it has no `score`": pl.all_horizontal(score.is_nan(), *(aspect.is_nan() for aspect in aspects)),
        f"`score` is outside the scale {scale} (see --scale)": _outside(score, scale),
        "`at` is not a datetime": pl.col("time").is_infinite(),
    }
    if aspects and state.aspect_scale:
        outside = pl.any_horizontal(_outside(aspect, state.aspect_scale) for aspect in aspects)
        rules[f"an aspect is not a number in {state.aspect_scale}"] = outside
    faults = {}
    for cause, rule in rules.items():
        faults[cause] = edges.select(rule.sum()).item()
        if faults[cause]:
            edges = edges.filter(~rule)
    return edges, faults


def _outside(column: pl.Expr, scale: Scale) -> pl.Expr:
    return column.is_not_nan() & ~column.is_between(scale.low, scale.high)
