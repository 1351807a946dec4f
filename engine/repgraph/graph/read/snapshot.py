"""The graph's source data, read into memory for scoring."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.graph.database import Database, Row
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
    return Stored(user_ids, edges, unnamed, *uses_of_raters(database, state, user_ids, edges), *read_details(database))


def uses_of_raters(database: Database, state: State, user_ids: Ids, edges: pl.DataFrame) -> tuple[pl.DataFrame, int]:
    raters = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids)) > 0
    return links.read_uses(database, user_ids[raters]) if state.uses else (links.NO_USES, 0)


def snapshot_of(stored: Stored, database: Database, state: State, scale: Scale | None = None) -> Snapshot:
    """Leave out what is malformed, and apply the verdicts and blocks that the graph has now."""
    scale = scale or state.scale or guess_scale(scores_in(stored), stored.details)
    snapshot = judge(stored, database, state, scale, repeated_ids(database))
    return replace(
        snapshot,
        exclusions=replace(snapshot.exclusions, bursts=burst_verdicts.history(database)),
        malformed=accounted(database.mapping, len(snapshot.ratings), snapshot.malformed),
        notes=notes_on(database.mapping, times_in(snapshot.ratings), stored.unsound),
    )


def judge(stored: Stored, database: Database, state: State, scale: Scale, repeated: Row) -> Snapshot:
    """The part of `snapshot_of` that goes user by user, so that `stored` may hold only some of them."""
    user_ids, edges, details, mapping = stored.user_ids, stored.edges, stored.details, database.mapping
    stored_degree = np.bincount(edges["user"].to_numpy(), minlength=len(user_ids))
    edges, faults = _well_formed(edges, _rules(scale, state, mapping) | _rules_on_ids(mapping, repeated, user_ids))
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
    ratings = replace(ratings, vouched=vouched, links=links.as_links(stored.uses, ratings.user_ids))
    return Snapshot(ratings, Exclusions(blocked, frauds), stored_degree[raters], faults)


def accounted(mapping: GraphMapping, ratings: int, faults: Mapping[str, int]) -> dict[str, int]:
    """The causes that left any edge out. In someone else's graph, they must have left some in."""
    malformed = {cause: count for cause, count in faults.items() if count}
    if mapping.in_place and not ratings:
        causes = "; ".join(f"{count:,} since {cause}" for cause, count in malformed.items())
        raise InputError(f"no {mapping.rated} edge can be scored, so nothing was written. Left out: {causes or 'none'}")
    return malformed


def repeated_ids(database: Database) -> Row:
    return database.one("source/edges/repeated_ids") if database.mapping.in_place else {}


def scores_in(stored: Stored) -> Scores:
    scores = stored.edges["score"]
    return Scores.of("the graph", scores.filter(scores.is_finite()).to_numpy())


def guess_scale(scores: Scores, details: Details) -> Scale:
    scale = choose_scale([scores], None, None, "--scale")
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


def _rules_on_ids(mapping: GraphMapping, repeated: Row, user_ids: Ids) -> dict[str, pl.Expr]:
    """Two nodes with one id may be two people or two films, and one's score must not land on the other."""
    if not repeated:
        return {}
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


def times_in(ratings: Ratings) -> tuple[int, int]:
    """How many ratings have a time, and how many an early one."""
    return int(np.count_nonzero(~np.isnan(ratings.time))), int(np.count_nonzero(ratings.time < EARLY_SECONDS))


def notes_on(mapping: GraphMapping, times: tuple[int, int], unsound: int) -> list[str]:
    return [*_notes_on_times(mapping, *times), *_notes_on_links(unsound)]


def _notes_on_times(mapping: GraphMapping, dated: int, early: int) -> list[str]:
    if not mapping.in_place:
        return []
    if not dated:
        return [f"No rating has `{mapping.at}`, so times are unknown; `at` under [graph] names their property."]
    if not mapping.at_format and 2 * early > dated:
        return [f"Read most values of `{mapping.at}` as times before 1973; `at_format` under [graph] says otherwise."]
    return []


def _notes_on_links(unsound: int) -> list[str]:
    return [f"Left out {unsound:,} USED edge(s): its link's `kind` or `key` is blank or not text."] if unsound else []


def _outside(column: pl.Expr, scale: Scale) -> pl.Expr:
    return column.is_not_nan() & ~column.is_between(scale.low, scale.high)
