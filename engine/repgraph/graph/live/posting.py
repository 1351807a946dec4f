"""Store ratings and move their services' figures, in one round trip."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cache

import neo4j

from repgraph.errors import ServerError
from repgraph.graph.database import Database, Row
from repgraph.graph.failures import TransactionEndedError, past_deadlocks
from repgraph.graph.queries import query
from repgraph.graph.state import State, bounds
from repgraph.scoring import ROUNDING_NOISE
from repgraph.values.mapping import GraphMapping
from repgraph.values.ratings import Scale

FACTS = ("scale", "aspectScale", "aspects", "hasMarks", "addressKeyCheck")
"""The store's properties against which a rating is checked and prepared."""
PROPERTIES = (
    *("meanRating", "provisional", "rankScore", "ratingCount", "reputation", "reputationHigh", "reputationLow"),
    *("scoredBy", "stepCauses", "stepShifts", "weight"),
)
"""What the quick path writes on a service."""


@dataclass(frozen=True)
class Basis:
    """What the quick path needs of a run, beyond the figures on the nodes."""

    method: str
    credibility: float = 1.0
    """That of a rater whose rating weighs 1, as a newcomer's does."""
    weighs: bool = False
    """Whether the method publishes each service's `weight`."""
    level: float = 0.5
    """What is expected of a service that nobody has rated, on the 0-1 scale."""
    strength: float = 0.0
    """How many ratings that expectation is worth."""
    reach: float | None = None
    """Half the width of such a service's interval, on the 0-1 scale."""

    def on(self, scale: Scale) -> Row:
        return vars(self) | {
            "level": scale.low + self.level * scale.width,
            "reach": self.reach and self.reach * scale.width,
            "low": float(scale.low),
            "high": float(scale.high),
            "noise": ROUNDING_NOISE * scale.width,
        }


@dataclass(frozen=True)
class Figures:
    """A service as its node shows it."""

    id: str
    reputation: float | None
    reputation_low: float | None
    reputation_high: float | None
    mean_rating: float | None
    ratings: int
    provisional: bool


@dataclass(frozen=True)
class Outcome:
    """What became of one rating."""

    new: bool
    """False if the graph had it already, just so."""
    heard: bool
    """Whether it is its user's latest, and no verdict, block or flag silences it."""
    held: bool


@dataclass(frozen=True)
class Posted:
    outcomes: list[Outcome]
    services: dict[str, Figures]


def post(database: Database, ratings: Sequence[Row], state: State, basis: Row) -> Posted | None:
    """All or nothing. None, and nothing written, if `state` is outdated or the database is about to be replaced."""
    group = {
        "facts": {name: state.values.get(name, "") for name in FACTS},
        "ratings": [rating | {"position": position} for position, rating in enumerate(ratings)],
    }
    rows = _commit(database, moving("live/post", database.mapping), group=group, basis=basis)
    if not rows:
        return None
    outcomes = sorted(outcome for own, _ in rows for outcome in own)
    return Posted([Outcome(*outcome[1:]) for outcome in outcomes], {own[0]: Figures(*own) for _, own in rows})


def rehearse(database: Database) -> None:
    """Have the server plan the queries, which takes it a second, before a rating waits for that. Nothing is written."""
    for name in ("live/post", "live/replay"):
        _commit(database, moving(name, database.mapping), group={}, basis={})


def declare(database: Database, scale: Scale, aspects: Collection[str], *, marks: bool) -> None:
    """Prepare the store for ratings with these aspects. `scale` is for a graph that has none."""
    database.write("live/declare", scale=bounds(scale), aspects=list(aspects), marks=marks, properties=PROPERTIES)


def touch(database: Database, services: Collection[str]) -> None:
    """Mark services whose figures are outdated until the next run."""
    database.write("live/touch", ids=sorted(services))


@cache
def moving(name: str, mapping: GraphMapping) -> str:
    """A query that ends by moving services. Its plan suits a graph of any size, so no rating waits for a new one."""
    return "CYPHER replan=skip\n" + query(name, mapping) + query("live/move", mapping)


def _commit(database: Database, text: str, **parameters: Row) -> list[neo4j.Record]:
    """A query that commits by itself spares two of a managed transaction's three round trips."""
    statement = neo4j.Query(text, database.terms.metadata, database.terms.write_seconds)

    def write() -> list[neo4j.Record]:
        with database.translating(), database.driver.session(database=database.endpoint.database) as session:
            return list(session.run(statement, parameters))

    try:
        return past_deadlocks(write)
    except TransactionEndedError as error:
        database.terms.after_ending()
        raise ServerError(
            "the ratings waited too long for another write, such as a publish of everything, and were not stored"
        ) from error
