"""Choose what the page holds: the most important first, for as long as there is room."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from repgraph.graph.database import Database, Row
from repgraph.graph.lookup import explain, published
from repgraph.graph.lookup.published import Status
from repgraph.graph.publish.runs import Run, published_run
from repgraph.report import views
from repgraph.report.budget import Budget
from repgraph.report.history import Received
from repgraph.values.explanation import Changes
from repgraph.values.ratings import Scale

ROWS = 10_000
LEAST_CREDIBLE = 50
TARGETS_NAMED = 3
RING_VIEWS, SERVICE_VIEWS, USER_VIEWS = 200, 1_000, 2_000
SLIVER = 0.01
"""The share of the page for each of its short lists."""


@dataclass(frozen=True)
class Coverage:
    """Of all that there are, how many have a row in a table, and how many a view of their own."""

    total: int
    listed: int
    explained: int


@dataclass(frozen=True)
class Contents:
    json: str
    rings: Coverage
    services: Coverage
    users: Coverage
    """Those with a flag or a verdict."""


def gather(database: Database, size: int, home: Path | None) -> Contents:
    """The page's data, in at most `size` bytes."""
    run, totals = Run.of(published_run(database)), database.one("report/totals")
    received = Received(database, Scale.parse(run.scale))
    budget = Budget(size)
    budget.put("run", replace(run, notes=[], settings={}))
    budget.put("levels", received.levels)
    budget.put("affected", totals["affected"])
    budget.put("home", home and str(home.resolve()))
    budget.fill("settings", run.settings.items(), SLIVER)
    budget.fill("warnings", _warnings(published.status(database)), SLIVER)
    budget.fill("notes", run.notes, SLIVER)
    _add_changes(budget, explain.list_changes(database))
    coverage = {
        "rings": _add_rings(budget, database, received),
        "services": _add_services(budget, database, received, run.services),
        "users": _add_users(budget, database, totals["users"]),
    }
    budget.put("coverage", coverage)
    return Contents(budget.as_json(), **coverage)


def _warnings(status: Status) -> list[str]:
    if status.unfinished_publish:
        return ["A batched publish was cut short, so two runs' scores are mixed. Run repgraph score again."]
    if status.stale:
        return ["Ratings or verdicts have changed since this run, and its scores do not reflect that yet."]
    return []


def _add_changes(budget: Budget, changes: Changes) -> None:
    budget.put("changes", replace(changes, rings=[], newly_flagged=[], no_longer_flagged=[], moves=[]))
    budget.put("ringChangeCount", len(changes.rings))
    budget.fill("ringChanges", changes.rings, SLIVER)
    budget.fill("newlyFlagged", changes.newly_flagged, SLIVER)
    budget.fill("noLongerFlagged", changes.no_longer_flagged, SLIVER)
    budget.fill("moves", changes.moves, SLIVER)


def _add_rings(budget: Budget, database: Database, received: Received) -> Coverage:
    rings = explain.list_rings(database)
    rows = (vars(ring) | {"targets": ring.targets[:TARGETS_NAMED], "target_count": len(ring.targets)} for ring in rings)
    listed = budget.fill("ringRows", rows, share=0.06)
    ids = [ring.id for ring in rings[:RING_VIEWS]]
    return Coverage(len(rings), listed, budget.fill("rings", views.ring_views(database, received, ids), share=0.25))


def _add_services(budget: Budget, database: Database, received: Received, total: int) -> Coverage:
    rows = database.read("report/services", limit=ROWS)
    listed = budget.fill("serviceRows", rows, share=0.25)
    chosen = worth_explaining(rows[:listed])[:SERVICE_VIEWS]
    return Coverage(total, listed, budget.fill("services", views.service_views(database, received, chosen), share=0.6))


def worth_explaining(rows: list[Row]) -> list[Row]:
    """Those hit or judged, then the most corrected and the most rated in turn, as tiny ones are corrected most."""
    hit = [row for row in rows if row["rings"] or row["bursts"] or row.get("judged")]
    most_rated = sorted(rows, key=lambda row: -(row["ratings"] or 0))
    in_turn = chain.from_iterable(zip(rows[len(hit) :], most_rated, strict=False))
    return list({row["id"]: row for row in chain(hit, in_turn)}.values())


def _add_users(budget: Budget, database: Database, total: int) -> Coverage:
    rows, least = (
        database.read("report/users", limit=ROWS),
        database.read("report/least_credible", limit=LEAST_CREDIBLE),
    )
    budget.fill("leastCredibleRows", least, SLIVER)
    listed = budget.fill("userRows", rows, share=0.25)
    explained = budget.fill("users", views.user_views(database, rows[:USER_VIEWS]), share=0.95)
    budget.fill("leastCredible", views.user_views(database, least), share=0.9)  # the rest is for the coverage
    return Coverage(total, listed, explained)
