"""Signing in and out, and the guards on every other route of the console."""

import hashlib
import secrets
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from pydantic import BaseModel

from repgraph.graph import sessions
from repgraph.values.token import Token
from repgraph.web.access import require_role
from repgraph.web.console.replies import reply
from repgraph.web.context import context_of
from repgraph.web.errors import Refusal
from repgraph.web.routing import CheckedRoute

LIFETIME = timedelta(hours=12)
OWN_HEADER = "X-Repgraph-Console"
"""A browser lets no other site add it without our leave, which is never given."""


class SameSiteRoute(CheckedRoute):
    async def admit(self, request: Request) -> None:
        _require_own_page(request)


class SignedInRoute(CheckedRoute):
    async def admit(self, request: Request) -> None:
        request.scope["token"] = await _token_of(request)
        _require_own_page(request)


def signed_in_router() -> APIRouter:
    return APIRouter(prefix="/console/api", route_class=SignedInRoute)


router = APIRouter(prefix="/console/session", route_class=SameSiteRoute)


class Credentials(BaseModel):
    token: str


@router.get("")
async def who_is_signed_in(request: Request) -> Response:
    try:
        return reply({"analyst": (await _token_of(request)).name})
    except Refusal as refusal:
        if refusal.status_code != 401:
            raise
        return reply({"analyst": None})


@router.post("")
async def sign_in(request: Request, credentials: Credentials) -> Response:
    context = context_of(request)
    token = await context.access.sign_in(request, credentials.token.strip())
    require_role(token, "analyst")
    secret = secrets.token_urlsafe(32)
    await context.run(lambda: sessions.begin(context.graph.connection.open(), token.digest, _digest(secret), LIFETIME))
    response = reply({"analyst": token.name})
    response.set_cookie(_cookie_name(request), secret, max_age=int(LIFETIME.total_seconds()), **_cookie_terms(request))
    return response


@router.delete("")
async def sign_out(request: Request) -> Response:
    context = context_of(request)
    if secret := request.cookies.get(_cookie_name(request)):
        await context.run(lambda: sessions.end(context.graph.connection.open(), _digest(secret)))
    response = reply({"analyst": None})
    response.delete_cookie(_cookie_name(request), **_cookie_terms(request))
    return response


async def _token_of(request: Request) -> Token:
    context = context_of(request)
    if secret := request.cookies.get(_cookie_name(request)):
        digest = await context.run(lambda: sessions.token_of(context.graph.connection.reading(), _digest(secret)))
        if digest is not None:
            return context.access.resume(digest)
    raise Refusal(401, "sign in first")


def _require_own_page(request: Request) -> None:
    """SameSite is not enough: to a browser, another port or a sibling subdomain is the same site."""
    if request.method == "GET":
        return
    if OWN_HEADER not in request.headers or request.headers.get("sec-fetch-site", "same-origin") != "same-origin":
        raise Refusal(403, "only the console's own page may send this")
    if (origin := request.headers.get("origin")) is not None and not _is_own(origin, request):
        raise Refusal(403, "this came from another origin; a proxy must pass on Host, or set X-Forwarded-Host")


def _is_own(origin: str, request: Request) -> bool:
    hosts = {request.headers[name].lower() for name in ("host", "x-forwarded-host") if name in request.headers}
    try:
        parts = urlsplit(origin)
    except ValueError:
        return False
    return parts.netloc in hosts or parts.hostname in hosts  # a proxy may drop the port


def _cookie_name(request: Request) -> str:
    """A browser sends a host's cookies to all of its ports, and two servers must not sign each other out."""
    _, port = request.scope.get("server") or (None, None)
    return f"repgraph-session-{port}"


def _cookie_terms(request: Request) -> dict[str, Any]:
    # The page's origin tells of TLS even where a proxy has ended it.
    secure = request.scope["scheme"] == "https" or request.headers.get("origin", "").startswith("https:")
    return {"httponly": True, "samesite": "strict", "secure": secure}


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
