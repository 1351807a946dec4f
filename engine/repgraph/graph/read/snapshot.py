"""The graph's source data, read into memory for scoring."""

from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.graph.database import Database
from repgraph.graph.source import blocklist, burst_verdicts, links, verdicts
from repgraph.graph.source.details import read_details
from repgraph.graph.source.edges import read_all_edges, to_ratings
from repgraph.graph.state import State
from repgraph.graph.wire import ASPECT_PREFIX
from repgraph.ingest.cells.scales import Scores, choose_scale
from repgraph.scoring import Exclusions
from repgraph.values.mapping import GraphMapping
from repgraph.values.ratings import Details, Ids, Indices, Ratings, Scale, Volumes, find

EARLY_SECONDS = 1e8
"""1973. Times before it are more likely counters or packed dates."""


@dataclass(frozen=True, eq=False)
class Snapshot:
    ratings: Ratings
    exclusions: Exclusions
    stored_degree: Indices
    """Each user's RATED edges, malformed ones included."""
    malformed: dict[str, int]
    """Cause -> edges left out for it."""
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Stored:
    """The bulk of the source data, as it was read and before any rule is applied."""

    user_ids: Ids
    edges: pl.DataFrame
    """As `read_edges` gives them, with marks if the state has any."""
    unnamed: int
    """Further edges, whose users' ids are not text."""
    uses: pl.DataFrame
    unsound: int
    """Further USED edges, whose links have no usable kind or key."""
    details: Details
    volumes: Volumes


def take_snapshot(database: Database, state: State, scale: Scale | None = None) -> Snapshot:
    """Read every rating, with links, details, verdicts and blocks. `scale` overrides the stored one."""
    return snapshot_of(read_stored(database, state), database, state, scale)


def read_stored(database: Database, state: State) -> Stored:
    user_ids, edges, unnamed = read_all_edges(database, state, marks=state.has_marks)
    raters = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids)) > 0
    uses, unsound = links.read_uses(database, user_ids[raters]) if state.uses else (links.NO_USES, 0)
    return Stored(user_ids, edges, unnamed, uses, unsound, *read_details(database))


def snapshot_of(stored: Stored, database: Database, state: State, scale: Scale | None = None) -> Snapshot:
    """Leave out what is malformed, and apply the verdicts and blocks that the graph has now."""
    user_ids, edges, details = stored.user_ids, stored.edges, stored.details
    stored_degree = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids))
    scale = scale or state.scale or _guess_scale(edges, details)

    mapping = database.mapping
    edges, faults = _well_formed(edges, _rules(scale, state, mapping) | _rules_on_ids(database, user_ids))
    if mapping.in_place and edges.is_empty():
        causes = "; ".join(f"{count:,} since {cause}" for cause, count in faults.items() if count)
        raise InputError(f"no {mapping.rated} edge can be scored, so nothing was written. Left out: {causes or 'none'}")
    raters = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids)) > 0
    renumbered = (np.cumsum(raters, dtype=np.int32) - 1)[edges["user"].to_numpy()]
    unsorted = to_ratings(edges.with_columns(user=renumbered), user_ids[raters], scale, state)
    rows = unsorted.sorted_rows()
    ratings = unsorted.take(rows).describing(details, stored.volumes)
    faults[f"its user's id is not {_id_form(mapping)}"] = stored.unnamed
    faults["another has the same user, service and time"] = len(edges) - len(rows)

    blocked = blocklist.in_blocked_periods(database, ratings)
    if state.has_marks:
        blocked |= edges["blocked"].to_numpy()[rows]
    frauds, vouched = verdicts.standing(database, ratings)
    malformed = {cause: count for cause, count in faults.items() if count}
    return Snapshot(
        replace(ratings, vouched=vouched, links=links.as_links(stored.uses, ratings.user_ids)),
        Exclusions(blocked, frauds, burst_verdicts.history(database)),
        stored_degree[raters],
        malformed,
        [*_notes_on_times(ratings, mapping), *_notes_on_links(stored.unsound)],
    )


def _guess_scale(edges: pl.DataFrame, details: Details) -> Scale:
    scores = edges["score"].filter(edges["score"].is_finite())
    scale = choose_scale([Scores.of("the graph", scores.to_numpy())], None, None, "--scale")
    if scale is None:
        hint = "give --scale to score services on their QoS figures alone" if details else "run `repgraph load FILE`"
        raise InputError(f"the graph has no ratings to score; {hint}")
    return scale


def _rules(scale: Scale, state: State, mapping: GraphMapping) -> dict[str, pl.Expr]:
    """Cause -> the edges that it keeps from being scored."""
    score = pl.col("score")
    aspects = [pl.col(ASPECT_PREFIX + name) for name in state.aspects]
    time = "a time that can be read (see at_format under [graph])" if mapping.in_place else "a datetime"
    rules = {
        f"its service's id is not {_id_form(mapping)}": pl.col("service") == "",
        f"`{mapping.score}` is not a number": score.is_infinite(),
        f"it has no `{mapping.score}`": pl.all_horizontal(score.is_nan(), *(aspect.is_nan() for aspect in aspects)),
        f"`{mapping.score}` is outside the scale {scale} (see --scale)": _outside(score, scale),
        f"`{mapping.at}` is not {time}": pl.col("time").is_infinite(),
    }
    if aspects and state.aspect_scale:
        outside = pl.any_horizontal(_outside(aspect, state.aspect_scale) for aspect in aspects)
        rules[f"an aspect is not a number in {state.aspect_scale}"] = outside
    return rules


def _rules_on_ids(database: Database, user_ids: Ids) -> dict[str, pl.Expr]:
    """Two nodes with one id may be two people or two films, and one's score must not land on the other."""
    mapping = database.mapping
    if not mapping.in_place:
        return {}
    repeated = database.one("source/edges/repeated_ids")
    users, services = find(user_ids, repeated["users"]).tolist(), repeated["services"]
    return {
        f"several {mapping.user} nodes have its user's `{mapping.user_id}`": pl.col("user").is_in(users),
        f"several {mapping.service} nodes have its service's `{mapping.service_id}`": pl.col("service").is_in(services),
    }


def _well_formed(edges: pl.DataFrame, rules: dict[str, pl.Expr]) -> tuple[pl.DataFrame, dict[str, int]]:
    """The edges that can be scored, and how many of the others fail each rule first."""
    faults = {}
    for cause, rule in rules.items():
        faults[cause] = edges.select(rule.sum()).item()
        if faults[cause]:
            edges = edges.filter(~rule)
    return edges, faults


def _id_form(mapping: GraphMapping) -> str:
    return "text or an integer" if mapping.in_place else "text"


def _notes_on_times(ratings: Ratings, mapping: GraphMapping) -> list[str]:
    if not mapping.in_place:
        return []
    if np.isnan(ratings.time).all():
        return [f"No rating has `{mapping.at}`, so times are unknown; `at` under [graph] names their property."]
    if not mapping.at_format and np.nanmedian(ratings.time) < EARLY_SECONDS:
        return [f"Read most values of `{mapping.at}` as times before 1973; `at_format` under [graph] says otherwise."]
    return []


def _notes_on_links(unsound: int) -> list[str]:
    return [f"Left out {unsound:,} USED edge(s): its link's `kind` or `key` is blank or not text."] if unsound else []


def _outside(column: pl.Expr, scale: Scale) -> pl.Expr:
    return column.is_not_nan() & ~column.is_between(scale.low, scale.high)
