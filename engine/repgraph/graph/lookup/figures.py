"""Published figures without their explanation, at the speed of a page view."""

from collections.abc import Sequence
from dataclasses import dataclass

import neo4j

from repgraph.graph.database import Database
from repgraph.graph.queries import query


@dataclass(frozen=True)
class ServiceFigures:
    """A service's reputation. The figures are null until it has been scored."""

    id: str
    name: str | None
    category: str | None
    reputation: float | None = None
    reputation_low: float | None = None
    reputation_high: float | None = None
    mean_rating: float | None = None
    ratings: int | None = None
    trend: float | None = None
    provisional: bool = False
    """Whether it has ratings that the full model has not seen yet."""


@dataclass(frozen=True)
class UserFigures:
    """A user's standing. `credibility` is null until they have been scored."""

    id: str
    credibility: float | None = None
    flagged: bool = False


def of_services(database: Database, ids: Sequence[str]) -> list[ServiceFigures]:
    """In the order given. Unknown ids are left out."""
    rows = _in_one_trip(database, "lookup/figures/services", ids)
    return [ServiceFigures(id, name, category, *figures or ()) for id, name, category, figures in rows]


def of_users(database: Database, ids: Sequence[str]) -> list[UserFigures]:
    """In the order given. Unknown ids are left out."""
    return [UserFigures(id, *figures or ()) for id, figures in _in_one_trip(database, "lookup/figures/users", ids)]


def _in_one_trip(database: Database, name: str, ids: Sequence[str]) -> list[neo4j.Record]:
    """A managed transaction would take three trips, and a bookmark would make it wait for other writes."""
    session = database.driver.session(database=database.endpoint.database, default_access_mode=neo4j.READ_ACCESS)
    with database.translating(), session:
        return list(session.run(query(name, database.mapping), ids=list(dict.fromkeys(ids))))
