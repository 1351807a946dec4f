"""Create, list and revoke the tokens that `serve` accepts."""

from repgraph.errors import InputError, NotFoundError, UsageError
from repgraph.graph import tokens
from repgraph.jobs.connect import Connection
from repgraph.support.wording import shown
from repgraph.values.token import ROLES, Role, Token, digest_of, new_secret

LONGEST_NAME = 100


def create(connection: Connection, name: str, role: Role) -> str:
    """Returns the secret, which cannot be read again."""
    if role not in ROLES:
        raise UsageError(f"a role is {' or '.join(ROLES)}, not {shown(role)}")
    if not (0 < len(name) <= LONGEST_NAME and name.isprintable() and name == name.strip()):
        raise UsageError(f"a token's name is 1 to {LONGEST_NAME} printable characters, with no space at either end")
    secret = new_secret()
    if not tokens.add(connection.open(), name, role, digest_of(secret)):
        raise InputError(f"there is a token named {shown(name)} already; revoke it first, or choose another name")
    return secret


def listed(connection: Connection) -> list[Token]:
    return tokens.read(connection.reading())


def revoke(connection: Connection, name: str) -> None:
    # The name is not repeated, since someone may have given the secret in its place.
    if not (name.isprintable() and tokens.remove(connection.existing(), name)):
        raise NotFoundError("no token has that name; `repgraph token list` shows the names")
