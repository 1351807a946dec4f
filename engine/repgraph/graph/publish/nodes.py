"""A run's properties, onto users and services and off them again."""

from collections.abc import Iterator, Mapping

import numpy as np

from repgraph.graph.publish.pieces import Write, in_pieces, running
from repgraph.graph.publish.tables import take
from repgraph.graph.queries import query
from repgraph.graph.wire import as_list, as_maps
from repgraph.scoring.columns import Columns
from repgraph.support import progress
from repgraph.values.mapping import GraphMapping, quoted
from repgraph.values.ratings import Indices

ON_BOTH = {"ratingCount": "userRatingCount"}
"""What a user's property is called on a node that is a service too, since the service has one of the same name."""


def setting(
    kind: str, columns: Columns, mapping: GraphMapping, size: int, advance: progress.Advance
) -> Iterator[Write]:
    """Sets these columns on the nodes of one `kind`, `user` or `service`, so many at a time."""
    write = _users if kind == "user" else _services

    def writer(rows: slice) -> Write:
        return write({name: as_list(column[rows]) for name, column in columns.items()}, mapping)

    for piece in in_pieces(writer, len(columns["id"]), size):
        yield piece
        advance(len(piece))


def wiping(kind: str, ids: list[str], names: Mapping[str, list[str]], mapping: GraphMapping) -> Write:
    """Takes the properties in `names` off some of the nodes of one `kind`, `user` or `service`."""
    shared = set(names["user"]) & set(names["service"]) - (set(ON_BOTH) if kind == "service" else set())
    every = {mapping.prefix + name: None for name in names[kind]}
    unshared = {mapping.prefix + name: None for name in names[kind] if name not in shared}
    return running(f"publish/wipe_{kind}s", mapping, ids=ids, all=every, unshared=unshared)


def with_blanks(columns: Columns, ever: list[str]) -> Columns:
    """The columns, with nulls that remove the properties of other runs."""
    return {name: columns[name] if name in columns else np.full(len(columns["id"]), None) for name in ("id", *ever)}


def by_role(users: Columns, both: Indices) -> list[Columns]:
    """The plain users, and under their other names those who are services too."""
    if not len(both):
        return [users]

    renamed = take(users, both)
    renamed |= {other: renamed.pop(name) for name, other in ON_BOTH.items()}
    return [take(users, np.setdiff1d(np.arange(len(users["id"])), both)), renamed]


def property_names(columns: Columns) -> list[str]:
    return [name for name in columns if name != "id"]


def _users(columns: Columns, mapping: GraphMapping) -> Write:
    values = {name: columns[name] for name in property_names(columns)}
    entries = ", ".join(f"{quoted(mapping.prefix + name)}: $values.{quoted(name)}[row]" for name in values)
    head, _, tail = query("publish/users", mapping).rpartition("{}")
    # Its result is left unread, so that the next batch is packed while the server writes this one.
    return lambda transaction: transaction.raw.run(f"{head}{{{entries}}}{tail}", ids=columns["id"], values=values)


def _services(columns: Columns, mapping: GraphMapping) -> Write:
    """Aspects lend their names to properties, and users' text stays out of queries, so these go as maps."""
    values = as_maps({mapping.prefix + name: columns[name] for name in property_names(columns)}, slice(None))
    return running("publish/services", ids=columns["id"], values=values)
