"""Where a graph has no ratings under the names in use: look at what it does have, and offer the table that fits."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from neo4j.time import Date, DateTime

from repgraph.config import FILE_NAME
from repgraph.errors import InputError, ServerError, UsageError
from repgraph.graph.database import Database
from repgraph.graph.mapping.times import as_seconds
from repgraph.graph.state import read_state
from repgraph.ingest.names import RATING, SERVICE, TIME, USER, Role, name_key
from repgraph.values.mapping import OWN_SCHEMA, OWN_TYPES, GraphMapping, is_quotable

SAMPLE = 500
MOST_TYPES = 200
MOSTLY = 0.8
"""The share of a sample that a property must suit, since real graphs have strays."""
LARGEST_SCORE = 100
EARLIEST_TIME = 6.3e8
"""1990. A smaller number is a time only if its name says so."""
_RATING_VERBS = ("rate", "rating", "review", "score", "vote", "trust", "star")
_ID_ENDINGS = ("id", "key", "code", "sku", "asin", "isbn", "slug", "login", "username", "handle")

Columns = Mapping[str, list[Any]]


@dataclass(frozen=True)
class Fit:
    mapping: GraphMapping
    edges: int

    @property
    def likelihood(self) -> tuple[int, int]:
        verb = any(word in self.mapping.rated.lower() for word in _RATING_VERBS)
        return verb + RATING.knows(self.mapping.score), self.edges


@dataclass(frozen=True)
class _End:
    """The nodes at one end of a relationship."""

    label: str
    id: str
    claim: tuple[bool, ...]
    """What speaks for that id, the weightiest first."""
    properties: list[str]


def require_ratings(database: Database) -> None:
    """Refuse to score a graph whose ratings go by other names. This only reads."""
    mapping = database.mapping
    if (not mapping.in_place and read_state(database).scale) or database.one("mapping/has_ratings")["found"]:
        return
    none = f"the graph has no ratings as {_pattern(mapping)}"
    if not mapping.in_place:
        none += f" with text for `id` and a datetime for `{mapping.at}`"
    if fit := best_fit(database):
        raise InputError(
            f"{none}. It has {fit.edges:,} relationship(s) that look like ratings: {_pattern(fit.mapping)}.\n"
            f"To score them where they are, put this in {FILE_NAME}:\n\n{fit.mapping.as_table()}"
        )
    if mapping.in_place:
        raise InputError(f"{none}, and no other relationship with a score; check [graph] and the database's name")


def best_fit(database: Database) -> Fit | None:
    types = [name for name in database.one("mapping/types")["types"] if is_quotable(name) and name not in OWN_TYPES]
    fits = [fit for name in sorted(types)[:MOST_TYPES] if (fit := _fit(database, name))]
    return max(fits, key=lambda fit: fit.likelihood, default=None)


def _fit(database: Database, rated: str) -> Fit | None:
    sample = database.mapped(GraphMapping(rated=rated)).one("mapping/edge_sample", limit=SAMPLE)
    # One type may join several kinds of node, of which only some carry scores.
    edges = [edge for edge in sample["edges"] if any(map(_is_score, edge[1].values()))]
    columns = _as_columns(properties.items() for _, properties, _ in edges)
    score = _choose(columns, RATING, lambda name: _mostly(_is_score, columns[name]) and not TIME.knows(name))
    user = _end(database, [labels for labels, _, _ in edges], USER) if score else None
    service = user and _end(database, [labels for start, _, labels in edges if user.label in start], SERVICE)
    if not (score and user and service):
        return None
    at = _choose(columns, TIME, lambda name: name != score and _holds_times(name, columns[name]))
    details = {
        key: next((name for word in words for name in service.properties if name_key(name) == word), key)
        for key, words in (("name", ("name", "title")), ("category", ("category", "genre")))
    }
    names = {"user": user.label, "user_id": user.id, "service": service.label, "service_id": service.id}
    recorded = database.mapping.placed(read_state(database).placement)
    try:
        mapping = GraphMapping.of({**names, "rated": rated, "score": score, "at": at or OWN_SCHEMA.at, **details})
    except UsageError:
        return None
    return Fit(replace(mapping, prefix=database.mapping.prefix or recorded.prefix), sample["count"])


def _end(database: Database, nodes: list[list[str]], role: Role) -> _End | None:
    """By the commonest label of these nodes; among equals, by the clearest id, and then by the sound of the label."""
    counts = Counter(label for labels in nodes for label in labels if is_quotable(label))
    commonest = sorted(label for label in counts if counts[label] == max(counts.values()))
    ends = [end for label in commonest if not label.startswith("Repgraph") for end in _ways_to_name(database, label)]
    return max(ends, key=lambda end: (end.claim, role.knows(end.label)), default=None)


def _ways_to_name(database: Database, label: str) -> list[_End]:
    """One for each property that tells these nodes apart."""
    nodes = database.mapped(GraphMapping(user=label)).one("mapping/node_sample", limit=SAMPLE)["nodes"]
    columns, keys = _as_columns(nodes), _unique_keys(database)

    def is_id(values: list[Any]) -> bool:
        distinct = {value for value in values if not isinstance(value, float) or value.is_integer()}
        return len(distinct) >= MOSTLY * len(values)

    def claim(name: str) -> tuple[bool, ...]:
        key, common = name_key(name), len(columns[name]) >= MOSTLY * len(nodes)
        exact = key == name_key(label) + "id", key == "id"
        return common, *exact, [label, name] in keys, key.endswith(_ID_ENDINGS), key in ("name", "title")

    names = sorted(columns)
    return [_End(label, name, claim(name), names) for name in names if is_id(columns[name])]


def _unique_keys(database: Database) -> list[list[str]]:
    try:
        return list(database.one("mapping/keys")["keys"])
    except ServerError:  # an account may not be allowed to see indexes
        return []


def _choose(columns: Columns, role: Role, suits: Callable[[str], bool]) -> str | None:
    """Of the properties that suit, the one with a usual name, or else the commonest."""
    names = dict(enumerate(sorted(filter(suits, columns))))
    usual = [names[index] for index in role.candidates(names)]
    return max(usual or names.values(), key=lambda name: len(columns[name]), default=None)


def _as_columns(entities: Iterable[Iterable[tuple[str, Any]]]) -> Columns:
    columns = defaultdict(list)
    for properties in entities:
        for name, value in properties:
            if is_quotable(name):
                columns[name].append(value)
    return columns


def _mostly(holds: Callable[[Any], bool], values: list[Any]) -> bool:
    return sum(map(holds, values)) >= MOSTLY * len(values)


def _is_score(value: object) -> bool:
    try:
        return type(value) in (int, float, str) and abs(float(str(value))) <= LARGEST_SCORE
    except ValueError:
        return False


def _holds_times(name: str, values: list[Any]) -> bool:
    if TIME.knows(name) or _mostly(lambda value: isinstance(value, Date | DateTime), values):
        return True
    seconds = as_seconds([str(value) for value in values], "")
    return bool(np.mean(np.isfinite(seconds) & (seconds >= EARLIEST_TIME)) >= MOSTLY)


def _pattern(mapping: GraphMapping) -> str:
    return (
        f"(:{mapping.user} {{{mapping.user_id}}})-[:{mapping.rated} {{{mapping.score}}}]->"
        f"(:{mapping.service} {{{mapping.service_id}}})"
    )
