"""Rankings, the graph's status, and the published scores as columns."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from difflib import get_close_matches
from math import isnan

from repgraph.errors import NotFoundError, UsageError
from repgraph.graph import lock
from repgraph.graph.database import Database, Row, batches, in_parallel
from repgraph.graph.mapping.properties import published
from repgraph.graph.migrate import applied_format
from repgraph.graph.publish.runs import Run, latest_run, published_run, readable_run
from repgraph.graph.source.details import read_details
from repgraph.graph.state import read_state
from repgraph.graph.wire import native
from repgraph.scoring.columns import FACET_PREFIX, Columns

NODES_PER_QUERY = 20_000


@dataclass(frozen=True)
class Ranked:
    """A line of `top`."""

    rank: int
    service: str
    name: str | None
    category: str | None
    score: float
    """What the ranking is by."""
    reputation: float | None
    reputation_low: float | None
    reputation_high: float | None
    mean_rating: float | None
    ratings: int
    trend: float | None


@dataclass(frozen=True)
class Status:
    """What the graph holds, and how far the published scores lag behind it."""

    uri: str
    format: int
    scale: str | None
    aspects: list[str]
    users: int
    services: int
    ratings: int
    last_load_at: datetime | None
    scored_at: datetime | None
    age_seconds: float | None
    stale: bool
    """Whether scoring again would have anything new to go on, or to finish."""
    ratings_since_run: int
    unfinished_loads: list[str]
    unfinished_publish: bool
    lock_holder: str | None
    run: Run | None
    links: int = 0
    """Pairs of an account and a link."""
    provisional_services: int = 0
    """Those whose figures are from the quick path of `serve`, and await the full model."""


def top(
    database: Database, limit: int, category: str | None, weights: Mapping[str, float], min_ratings: int
) -> list[Ranked]:
    """Rank by `rankScore`, or with `weights` by a weighted mean of aspects and attributes."""
    run = published_run(database)
    query = (
        "lookup/published/top_weighted"
        if weights
        else "lookup/published/top"
        if category is None
        else "lookup/published/top_in_category"
    )
    mapping, shares = database.mapping, _shares(weights, run)
    rows = database.read(
        query, limit=limit, category=category, minRatings=min_ratings, weights=shares, prefix=mapping.prefix
    )
    if not rows and category is not None:
        _require_category(database, category)
    return [
        _ranked(rank, published(row["properties"], mapping) | row["facts"], row["score"])
        for rank, row in enumerate(rows, 1)
    ]


def status(database: Database) -> Status:
    state, node, counts = read_state(database), latest_run(database), database.one("lookup/published/counts")
    run = None if node is None else Run.of(node)
    seen = (0, 0, 0) if node is None else (node["revision"], node["edges"], node.get("uses", 0))
    moved = node is not None and node.get("placement") != database.mapping.placement
    provisional = 0 if node is None or moved else database.one("lookup/published/provisional")["services"]
    return Status(
        uri=database.endpoint.uri,
        format=applied_format(database),
        scale=None if state.scale is None else str(state.scale),
        aspects=state.aspects,
        users=counts["users"],
        services=counts["services"],
        ratings=state.edges,
        last_load_at=native(state.values.get("lastLoadAt")),
        scored_at=None if run is None else run.finished_at,
        age_seconds=None if run is None else max(0.0, (datetime.now(UTC) - run.finished_at).total_seconds()),
        stale=seen != (state.revision, state.edges, state.uses) or state.unfinished_publish or moved or provisional > 0,
        ratings_since_run=state.edges - seen[1],
        unfinished_loads=state.unfinished_loads,
        unfinished_publish=state.unfinished_publish,
        lock_holder=lock.holder(database),
        run=run,
        links=state.uses,
        provisional_services=provisional,
    )


def described_services(
    database: Database,
) -> list[tuple[str, str | None, str | None, float | None, Mapping[str, float]]]:
    """The id, name, category, reputation and QoS figures of each service that a services file described."""
    readable_run(database)
    scored = database.one("lookup/published/reputations")
    reputations = {
        id: value for id, value in zip(scored["ids"], scored["reputations"], strict=True) if not isnan(value)
    }
    details = sorted(read_details(database)[0].items())
    return [(id, detail.name, detail.category, reputations.get(id), detail.qos) for id, detail in details]


def published_columns(database: Database) -> tuple[Columns, Columns]:
    """Users' and services' published properties, as `columns` gave them to the run."""
    run = published_run(database)
    if read_state(database).unfinished_publish:
        raise NotFoundError(
            "a batched publish was cut short, so two runs' scores are mixed; run `repgraph score` again"
        )
    users, services = (database.one(f"lookup/published/{name}")["ids"] for name in ("scored_users", "reputations"))
    return (
        _columns(database, "lookup/published/user_columns", sorted(users), run["userColumns"]),
        _columns(database, "lookup/published/service_columns", sorted(services), run["serviceColumns"]),
    )


def _columns(database: Database, query: str, ids: list[str], names: list[str]) -> Columns:
    parts = in_parallel(
        lambda rows: database.one(query, ids=ids[rows], names=names, prefix=database.mapping.prefix),
        batches(len(ids), NODES_PER_QUERY),
    )
    return {name: [row[place] for part in parts for row in part["rows"]] for place, name in enumerate(names)}


def _shares(weights: Mapping[str, float], run: Row) -> dict[str, float]:
    """Weights by property, summing to 1."""
    facets = [name.removeprefix(FACET_PREFIX) for name in run["serviceColumns"] if name.startswith(FACET_PREFIX)]
    for name in weights.keys() - set(facets):
        have = f"it has {', '.join(facets)}" if facets else "load with --aspects, and score with robust or hmrep"
        raise UsageError(f"the {run['method']} run has no aspect or attribute {name!r}; {have}")
    total = sum(weights.values())
    if weights and not (min(weights.values()) >= 0 and 0 < total < float("inf")):
        raise UsageError("weights may not be negative, and at least one must be above 0")
    return {FACET_PREFIX + name: weight / total for name, weight in weights.items() if weight}


def _require_category(database: Database, category: str) -> None:
    known = sorted(database.one("lookup/published/categories")["categories"])
    if category not in known:
        near = get_close_matches(category, known, n=5, cutoff=0)
        hint = f"the nearest are {', '.join(near)}" if near else "load categories with `repgraph load --services FILE`"
        raise NotFoundError(f"no scored service has the category {category!r}; {hint}")


def _ranked(rank: int, service: Row, score: float) -> Ranked:
    return Ranked(
        rank=rank,
        service=service["id"],
        name=service.get("name"),
        category=service.get("category"),
        score=score,
        reputation=service.get("reputation"),
        reputation_low=service.get("reputationLow"),
        reputation_high=service.get("reputationHigh"),
        mean_rating=service.get("meanRating"),
        ratings=service["ratingCount"],
        trend=service.get("trend"),
    )
