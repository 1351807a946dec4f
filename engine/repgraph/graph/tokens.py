"""The hashes of tokens, as `RepgraphToken` nodes."""

from repgraph.graph.database import Database
from repgraph.graph.wire import native
from repgraph.values.token import Role, Token


def add(database: Database, name: str, role: Role, digest: str) -> bool:
    """False if the name is taken."""
    return bool(database.write("tokens/create", name=name, role=role, digest=digest)[0]["created"])


def read(database: Database) -> list[Token]:
    rows = database.read("tokens/all")
    return [Token(row["name"], row["role"], native(row["createdAt"]), row["digest"]) for row in rows]


def remove(database: Database, name: str) -> bool:
    """False if there is no such token."""
    return bool(database.write("tokens/revoke", name=name)[0]["revoked"])
