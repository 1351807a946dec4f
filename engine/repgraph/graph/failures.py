"""What went wrong at the server, as one line that names the remedy."""

from __future__ import annotations

import ssl
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeVar

from neo4j import exceptions

from repgraph.errors import ServerError

if TYPE_CHECKING:
    from repgraph.graph.endpoint import Endpoint

T = TypeVar("T")

DEADLOCK_ATTEMPTS = 5
_READ_ONLY = ("Security.Forbidden", "WriteOnReadOnlyAccessDatabase", "ForbiddenOnReadOnlyDatabase", "General.ReadOnly")
_ENDED = ("Transaction.Terminated", "LockClientStopped")


class TransactionTooLargeError(ServerError):
    """The work does not fit in the memory that the server allows a transaction."""


class TransactionEndedError(ServerError):
    """The server rolled the transaction back, at a time limit or because someone asked."""


class TransactionTooSlowError(TransactionEndedError):
    """The work takes longer than the server's own settings allow a transaction."""


class ForbiddenError(ServerError):
    """The account lacks a privilege, or the database is read-only."""


def code_of(error: BaseException | None) -> str:
    return (error.code or "") if isinstance(error, exceptions.Neo4jError) else ""


def lacks_memory(error: Exception) -> bool:
    return any(kind in code_of(error) for kind in ("OutOfMemory", "TransactionMemoryLimit"))


def past_deadlocks(write: Callable[[], T]) -> T:
    """Others may lock the same nodes in another order. The loser is undone by a server that is up, so it goes again."""
    for _ in range(DEADLOCK_ATTEMPTS - 1):
        try:
            return write()
        except ServerError as error:
            if "DeadlockDetected" not in code_of(error.__cause__):
                raise
    return write()


def too_slow(endpoint: Endpoint) -> TransactionTooSlowError:
    return TransactionTooSlowError(
        f"Neo4j at {endpoint.uri} undid a transaction that outlasted its db.transaction.timeout; raise that setting "
        "or, if scores were being published, add --batched, which is not all-or-nothing"
    )


def explained(error: exceptions.Neo4jError | exceptions.DriverError, endpoint: Endpoint) -> ServerError:
    place, code = f"Neo4j at {endpoint.uri}", code_of(error)
    if isinstance(error, exceptions.AuthError):
        return ServerError(
            f"{place} refused the password of {endpoint.username!r}; check NEO4J_USERNAME and NEO4J_PASSWORD. "
            "With Docker, a volume keeps the password that it was first started with"
        )
    if isinstance(error, exceptions.ConfigurationError):
        return ServerError(f"{place} is too old: repgraph needs 5.26 or later")
    if isinstance(error, exceptions.IncompleteCommit):
        return ServerError(f"{place} went away during a commit; run the same command again to finish the job")
    if any(isinstance(cause, ssl.SSLCertVerificationError) for cause in _causes(error)):
        return ServerError(f"{place} has a certificate that is not trusted; for a self-signed one use +ssc, not +s")
    if isinstance(error, exceptions.DriverError):
        return ServerError(f"cannot reach {place}: {_first_line(str(error))}")
    message = _first_line(error.message or str(error))
    if lacks_memory(error):
        return TransactionTooLargeError(f"{place} has too little memory for this transaction: {message}")
    if "TransactionTimedOut" in code:  # Neo4j blames the client's configuration even for its own limit
        return too_slow(endpoint)
    if code.endswith(_ENDED):
        return TransactionEndedError(
            f"{place} undid a transaction that had stalled, or that someone ended; run the same command again"
        )
    if code.endswith(_READ_ONLY):
        return ForbiddenError(
            f"{place} does not let {endpoint.username!r} do this; "
            f"use a writable database and an account with the job's privileges. It says: {message}"
        )
    if "TransactionLogError" in code:
        return ServerError(
            f"{place} cannot write its log, so its disk may be full; make room and run the command again"
        )
    if "DatabaseNotFound" in code:
        return ServerError(f"{place} has no database {endpoint.database!r}; check NEO4J_DATABASE")
    return ServerError(f"{place} says: {message}")


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        if isinstance(error, BaseExceptionGroup):
            for member in error.exceptions:
                yield from _causes(member)
        error = error.__cause__


def _first_line(text: str) -> str:
    return text.strip().partition("\n")[0].rstrip(":")
