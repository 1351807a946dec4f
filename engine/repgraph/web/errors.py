"""The one shape of every error, and which failure gets which status."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from repgraph.errors import ConflictError, InputError, NotFoundError, RepgraphError, UsageError
from repgraph.graph.lock import BusyError
from repgraph.support.wording import printable, shown

log = logging.getLogger(__name__)

Place = Sequence[str | int]

# Status -> (its code, what it means).
STATUSES = {
    400: ("bad-request", "The request is not valid HTTP."),
    401: ("unauthorized", "The token is missing, unknown or revoked."),
    403: ("forbidden", "The token has the wrong role."),
    404: ("not-found", "There is no such thing."),
    405: ("method-not-allowed", "The route does not take this method."),
    408: ("timeout", "The request came too slowly."),
    409: ("conflict", "Someone else has decided this meanwhile."),
    413: ("too-large", "The body is over the limit."),
    422: ("invalid", "The request is wrong, and nothing was written."),
    429: ("too-many-requests", "Over the rate limit. `Retry-After` says how many seconds to wait."),
    431: ("headers-too-large", "The address and headers are over the limit."),
    500: ("internal", "The server has a fault, which its log shows."),
    503: ("unavailable", "Neo4j is down or busy, or the ratings are still being read. Try again."),
}
_STATUS_OF: dict[type[RepgraphError], int] = {NotFoundError: 404, ConflictError: 409, UsageError: 422, InputError: 422}


class Fault(BaseModel):
    code: str = Field(description="The status as a word, such as `not-found`.")
    message: str = Field(description="What is wrong and where, for a person to read.")


class ErrorReply(BaseModel):
    error: Fault


class Refusal(HTTPException):
    """Raise it anywhere in a request to reply with an error."""

    def __init__(self, status: int, message: str, *, retry_after: float | None = None) -> None:
        headers = {"WWW-Authenticate": "Bearer"} if status == 401 else {}
        if retry_after is not None:
            headers["Retry-After"] = str(math.ceil(retry_after))
        super().__init__(status, message, headers)


def unavailable(message: str = "Neo4j is not answering") -> Refusal:
    return Refusal(503, f"{message}; try again shortly", retry_after=1)


def invalid(place: Place, cause: str) -> Refusal:
    """`place` leads to the wrong value, and is written as in `ratings[3].score`."""
    steps = [
        f"[{step}]" if isinstance(step, int) else f".{step}" if _is_word(step) else f"[{shown(step)}]" for step in place
    ]
    return Refusal(422, f"{''.join(steps).removeprefix('.') or 'the body'}: {cause}")


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """For a route's `responses`."""
    return {status: {"model": ErrorReply, "description": STATUSES[status][1]} for status in statuses}


def error_body(status: int, message: str | None = None) -> bytes:
    code, meaning = STATUSES.get(status, ("error", ""))
    return ErrorReply(error=Fault(code=code, message=printable(message or meaning))).model_dump_json().encode()


def error_reply(status: int, message: str | None = None, headers: Mapping[str, str] | None = None) -> Response:
    return Response(error_body(status, message), status, headers, "application/json")


def handle_errors(app: FastAPI) -> None:
    @app.exception_handler(HTTPException)
    async def refused(_request: Request, error: HTTPException) -> Response:
        return error_reply(error.status_code, error.detail, error.headers)

    @app.exception_handler(RequestValidationError)
    async def malformed(request: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        return await refused(request, invalid(first["loc"][1:], _cause(first)))

    @app.exception_handler(RepgraphError)
    async def failed(request: Request, error: RepgraphError) -> Response:
        for kind, status in _STATUS_OF.items():
            if isinstance(error, kind):
                return error_reply(status, str(error))
        # The message names hosts and accounts, which are the operator's business.
        log.warning("A request failed: %s", error)
        cause = "another job holds the graph" if isinstance(error, BusyError) else "the graph cannot do that just now"
        return await refused(request, unavailable(cause))


def _cause(error: Mapping[str, Any]) -> str:
    known = {
        "missing": "is missing",
        "extra_forbidden": "is not a known field",
        "model_attributes_type": "should be a JSON object",
    }
    message = str(error["msg"]).removeprefix("Value error, ").removeprefix("Input ")
    return known.get(error["type"], message[:1].lower() + message[1:])


def _is_word(step: str) -> bool:
    return step.isascii() and step.isidentifier() and len(step) < 40
