"""The `[graph]` table: what a graph calls its users, services and ratings, and the properties that a run writes."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace

from repgraph.errors import UsageError
from repgraph.values import settings
from repgraph.values.settings import require

LONGEST_NAME = 200
OWN_TYPES = ("MEMBER_OF", "TARGETS", "PART_OF", "HIT", "ABOUT", "SIMILAR_TO")
EPOCH_UNITS = {"seconds": 1, "milliseconds": 10**3, "microseconds": 10**6, "nanoseconds": 10**9}

THEIR_NAMES = ("user", "user_id", "service", "service_id", "rated", "score", "at", "name", "category", "verified")
_PLACEMENT = ("user", "user_id", "service", "service_id", "prefix")
# Cypher reads \u0060 as a backtick even inside a quoted name.
_UNQUOTABLE = re.compile(r"[\\\x00-\x1f\x7f-\x9f\u2028\u2029]")
_PLAIN = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")


@dataclass(frozen=True)
class GraphMapping:
    """The defaults are repgraph's own schema."""

    user: str = "User"
    user_id: str = "id"
    service: str = "Service"
    service_id: str = "id"
    rated: str = "RATED"
    score: str = "score"
    at: str = "at"
    name: str = "name"
    category: str = "category"
    at_format: str = ""
    """The unit of epoch numbers, or a `strptime` pattern. Without it, numbers go by their size and text is ISO 8601."""
    prefix: str = ""
    """Before each property that repgraph writes on a user or a service, and before `SIMILAR_TO`."""
    overwrite: bool = False
    """Whether a run may replace properties that it did not write."""
    in_place: bool = False
    """Whether the ratings are someone else's, to be read and never written. Naming any part of them sets it."""
    verified: str = "verified"

    def __post_init__(self) -> None:
        for key in THEIR_NAMES:
            rule = f"a name of 1 to {LONGEST_NAME} characters, with no backslash or control character"
            require(is_quotable(getattr(self, key)), f"graph.{key}", rule)
        plain = is_quotable(self.prefix) and bool(_PLAIN.fullmatch(self.prefix))
        require(plain or not self.prefix, "graph.prefix", 'letters, digits and underscores, such as "rg_"')
        require(self.rated not in OWN_TYPES, "graph.rated", f"none of repgraph's own types, {', '.join(OWN_TYPES)}")
        for key in ("user", "service"):
            require(not getattr(self, key).startswith("Repgraph"), f"graph.{key}", "none of repgraph's own labels")
        require(self.score != self.at, "graph.at", "another property than graph.score")
        known = self.at_format in ("", *EPOCH_UNITS) or "%" in self.at_format
        require(known, "graph.at_format", f'{", ".join(EPOCH_UNITS)}, or a pattern such as "%d/%m/%Y"')

    @classmethod
    def of(cls, table: Mapping[str, object]) -> GraphMapping:
        given = {key.replace("-", "_"): value for key, value in table.items()}
        keys = [each.name for each in fields(cls) if each.name != "in_place"]
        for key, value in given.items():
            if key not in keys:
                raise UsageError(f"[graph] has no setting {key!r}; it has {', '.join(keys)}")
            require(key == "overwrite" or isinstance(value, str), f"graph.{key}", "text in quotes")
        in_place = any(key in given for key in (*THEIR_NAMES, "at_format"))
        return settings.build(cls, given | {"in_place": in_place}, "[graph]")

    @property
    def placement(self) -> str | None:
        """Where a run's results go, as the graph records it. None stands for repgraph's own schema."""
        own = all(getattr(self, key) == getattr(OWN_SCHEMA, key) for key in _PLACEMENT)
        return None if own else json.dumps({key: getattr(self, key) for key in _PLACEMENT})

    def placed(self, placement: str | None) -> GraphMapping:
        """The mapping that finds the results which were written with that placement."""
        if placement == self.placement:
            return self
        names = json.loads(placement) if placement else vars(OWN_SCHEMA)
        return replace(self, in_place=True, **{key: names[key] for key in _PLACEMENT})

    def as_table(self) -> str:
        """As it would stand in the settings."""
        always = ("user", "user_id", "service", "service_id", "rated", "score") if self.in_place else ()
        keys = [key for key, own in vars(OWN_SCHEMA).items() if key in always or getattr(self, key) != own]
        lines = [f"{key} = {json.dumps(getattr(self, key), ensure_ascii=False)}" for key in keys if key != "in_place"]
        return "\n".join(["[graph]", *lines])

    def require_own_ratings(self, command: str, instead: str) -> None:
        if self.in_place:
            raise UsageError(
                f"`{command}` would change ratings, but [graph] maps an existing graph, which repgraph only reads; "
                f"{instead}"
            )


def is_quotable(name: str) -> bool:
    return bool(name.strip()) and len(name) <= LONGEST_NAME and not _UNQUOTABLE.search(name)


def quoted(name: str) -> str:
    """A label, a type or a property as Cypher. No name reaches a query's text in any other way."""
    if _UNQUOTABLE.search(name) or not name:
        raise UsageError(f"{name!r} cannot be a name in a query")
    return "`" + name.replace("`", "``") + "`"


OWN_SCHEMA = GraphMapping()
