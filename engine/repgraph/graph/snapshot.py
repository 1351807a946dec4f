"""The graph's source data, read into memory for scoring."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.graph import blocklist, verdicts
from repgraph.graph.database import Database
from repgraph.graph.details import read_details
from repgraph.graph.edges import positions, read_edges
from repgraph.graph.store import Store
from repgraph.graph.values import ASPECT_PREFIX
from repgraph.ingest.scales import Scores, choose_scale
from repgraph.ratings import Details, Ids, Indices, Mask, Ratings, Scale, as_ids
from repgraph.scoring import Exclusions


@dataclass(frozen=True, eq=False)
class Snapshot:
    ratings: Ratings
    exclusions: Exclusions
    stored_degree: Indices
    """Each user's RATED edges, malformed ones included."""
    malformed: dict[str, int]
    """Cause -> edges left out for it."""


def take_snapshot(database: Database, store: Store, scale: Scale | None = None) -> Snapshot:
    """Read every rating, with details, verdicts and blocks. `scale` overrides the stored one."""
    listed = database.one("snapshot/users")
    user_ids = as_ids(sorted(listed["ids"]))
    edges = read_edges(database, user_ids, aspects=store.aspects, marks=store.has_marks, expected=store.edges)
    stored_degree = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids))
    details, volumes = read_details(database)
    scale = scale or store.scale or _guess_scale(edges, details)

    edges, faults = _well_formed(edges, scale, store)
    raters = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids)) > 0
    unsorted = _as_ratings(edges, user_ids, raters, scale, store)
    rows = unsorted.sorted_rows()
    ratings = unsorted.take(rows).describing(details, volumes)
    faults["its user's id is not text"] = listed["unnamed"]
    faults["another has the same user, service and time"] = len(edges) - len(rows)

    blocked = blocklist.in_blocked_periods(database, ratings)
    if store.has_marks:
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


def _well_formed(edges: pl.DataFrame, scale: Scale, store: Store) -> tuple[pl.DataFrame, dict[str, int]]:
    """The edges that can be scored, and how many of the others fail each rule first."""
    score = pl.col("score")
    aspects = [pl.col(ASPECT_PREFIX + name) for name in store.aspects]
    rules = {
        "its service's id is not text": pl.col("service") == "",
        "`score` is not a number": score.is_infinite(),
        "it has no `score`": pl.all_horizontal(score.is_nan(), *(aspect.is_nan() for aspect in aspects)),
        f"`score` is outside the scale {scale} (see --scale)": _outside(score, scale),
        "`at` is not a datetime": pl.col("time").is_infinite(),
    }
    if aspects and store.aspect_scale:
        outside = pl.any_horizontal(_outside(aspect, store.aspect_scale) for aspect in aspects)
        rules[f"an aspect is not a number in {store.aspect_scale}"] = outside
    faults = {}
    for cause, rule in rules.items():
        faults[cause] = edges.select(rule.sum()).item()
        if faults[cause]:
            edges = edges.filter(~rule)
    return edges, faults


def _outside(column: pl.Expr, scale: Scale) -> pl.Expr:
    return column.is_not_nan() & ~column.is_between(scale.low, scale.high)


def _as_ratings(edges: pl.DataFrame, user_ids: Ids, raters: Mask, scale: Scale, store: Store) -> Ratings:
    service_ids = as_ids(edges["service"].unique().sort().to_list())
    ratings = Ratings(
        user_ids[raters],
        service_ids,
        (np.cumsum(raters, dtype=np.int32) - 1)[edges["user"].to_numpy()],
        positions(edges["service"], service_ids).to_numpy(),
        edges["score"].to_numpy(),
        edges["time"].to_numpy(),
        scale,
        {name: edges[ASPECT_PREFIX + name].to_numpy() for name in store.aspects},
        store.aspect_scale,
    )
    address_ids = as_ids(sorted(set(edges["address"].unique()) - {""}) if store.has_marks else [])
    if not len(address_ids):
        return ratings
    return replace(
        ratings, address=positions(edges["address"], address_ids).fill_null(-1).to_numpy(), address_ids=address_ids
    )
