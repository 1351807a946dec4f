"""The record of a scoring run, and how it differs from the one before."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from repgraph.errors import NotFoundError
from repgraph.graph.database import Database, Row
from repgraph.graph.mapping.properties import require_placement
from repgraph.graph.publish.tables import positions
from repgraph.graph.wire import as_json, native
from repgraph.scoring.columns import Columns

LISTED_USERS = 1_000
LISTED_MOVES = 100
SMALLEST_MOVE = 1e-6
"""As a share of the scale."""


@dataclass(frozen=True)
class Run:
    """What a run did and found."""

    id: str
    method: str
    compute: str
    """Where the method's database steps ran: `cypher` or `numpy`."""
    similarity_compute: str
    settings: dict[str, Any]
    started_at: datetime
    finished_at: datetime
    scale: str
    ratings: int
    users: int
    services: int
    unscored_services: int
    flagged: int
    rings: int
    bursts: int
    blocked: int
    """Ratings that did not count because of the blocklist."""
    malformed: int
    iterations: int
    converged: bool
    notes: list[str]
    written_users: int | None = None
    """How many users' nodes the publish changed. An older repgraph wrote them all, and kept no count."""
    written_services: int | None = None

    @classmethod
    def of(cls, node: Row) -> Run:
        values = {
            name: native(node[_camel_case(name)]) for name in cls.__dataclass_fields__ if _camel_case(name) in node
        }
        return cls(**values | {"settings": json.loads(node["settings"])})


@dataclass(frozen=True, eq=False)
class Earlier:
    """The published findings, from which a run starts."""

    flagged: list[str]
    suspected: list[str]
    """Those that the method flagged, and not a verdict alone."""
    rings: dict[str, list[str]]
    run: Row


@dataclass(frozen=True)
class News:
    """Whom a run newly flags, and which of the published findings it drops. All are sorted ids."""

    flagged: list[str]
    cleared: list[str]
    rings_ended: dict[str, str]
    """Each with the reason why."""


def latest_run(database: Database) -> Row | None:
    """The properties of the Run node whose scores are published."""
    return next((row["run"] for row in database.read("publish/latest_run")), None)


def readable_run(database: Database) -> Row | None:
    """The latest run, provided that its scores are where the settings look for them."""
    run = latest_run(database)
    if run is not None:
        require_placement(run.get("placement"), database.mapping)
    return run


def published_run(database: Database) -> Row:
    run = readable_run(database)
    if run is None:
        raise NotFoundError("nothing is scored yet; run `repgraph score`")
    return run


def read_earlier(database: Database) -> Earlier:
    users = database.one("publish/earlier_users")
    rings = {row["id"]: row["members"] for row in database.read("publish/earlier_rings")}
    return Earlier(users["flagged"], users["suspected"], rings, latest_run(database) or {})


def changes(earlier: Earlier, news: News, sizes: Mapping[str, int], moves: list[Row]) -> Row:
    """The Run properties that say what is new, given the rings' `sizes`.

    Users' ids stand in plain lists, where `forget` can reach them.
    """
    sizes_before = {name: len(members) for name, members in earlier.rings.items()}
    rings = [
        {"ring": name, "before": sizes_before.get(name), "after": sizes.get(name)}
        | ({} if name in sizes else {"why": news.rings_ended[name]})
        for name in {**sizes, **sizes_before}
        if sizes.get(name) != sizes_before.get(name)
    ]
    return {
        "previousMethod": earlier.run.get("method"),
        "previousFinishedAt": earlier.run.get("finishedAt"),
        "newlyFlagged": news.flagged[:LISTED_USERS],
        "newlyFlaggedCount": len(news.flagged),
        "noLongerFlagged": news.cleared[:LISTED_USERS],
        "noLongerFlaggedCount": len(news.cleared),
        "ringChanges": as_json(rings),
        "moves": as_json(moves),
    }


def largest_moves(published: Columns, services: Columns, width: float) -> list[Row]:
    """Among the `services` that are written. The others do not move in the graph."""
    before = np.append(published["reputation"], np.nan)[positions(published["id"], services["id"])]
    after = services["reputation"]
    distance = np.nan_to_num(np.abs(after - before), posinf=0)
    return [
        {"service": services["id"][row], "before": before[row], "after": after[row]}
        for row in np.argsort(-distance, kind="stable")[:LISTED_MOVES]
        if distance[row] > SMALLEST_MOVE * width
    ]


def _camel_case(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)
