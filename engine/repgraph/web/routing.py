"""Routes that check who is calling before they read a byte of the body."""

from collections.abc import Callable, Coroutine
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.routing import APIRoute
from starlette.convertors import PathConvertor, register_url_convertor

from repgraph.values.token import Role, Token
from repgraph.web.access import bearer_secret, require_role
from repgraph.web.bodies import parse_json, read_body
from repgraph.web.context import context_of
from repgraph.web.errors import documented

SECURITY_SCHEME = "token"


class AnyId(PathConvertor):
    """`{id:id}` takes the rest of the path, with any slash or line break in it."""

    regex = r"[\s\S]+"


register_url_convertor("id", AnyId())


class CheckedRequest(Request):
    _checked: bytes | None = None

    async def body(self) -> bytes:
        if self._checked is None:
            self._checked = await read_body(self, context_of(self).limits.max_body_bytes)
        return self._checked

    async def json(self) -> Any:
        return parse_json(await self.body(), context_of(self).limits.max_nesting)


class CheckedRoute(APIRoute):
    """FastAPI reads the body before it runs a route's dependencies, so access is not left to one."""

    async def admit(self, request: Request) -> None:
        """Raise a `Refusal` to turn the caller away."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()

        async def admit_and_handle(request: Request) -> Response:
            await self.admit(request)
            return await handle(CheckedRequest(request.scope, request.receive))

        return admit_and_handle


def router_for(*roles: Role, while_down: bool = False) -> APIRouter:
    """Routes for the bearers of these roles' tokens. With `while_down`, they answer without Neo4j."""

    class BearerRoute(CheckedRoute):
        def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
            super().__init__(path, endpoint, **options)
            self.openapi_extra = {"security": [{SECURITY_SCHEME: []}], "x-roles": list(roles)}
            self.description += f"\n\nRole: {' or '.join(roles)}."

        async def admit(self, request: Request) -> None:
            token = await context_of(request).access.sign_in(request, bearer_secret(request), while_down=while_down)
            require_role(token, *roles)
            request.scope["token"] = token
            # No other site can make a browser send a bearer token, so a body is JSON whatever `curl -d` calls it.
            others = [header for header in request.scope["headers"] if header[0] != b"content-type"]
            request.scope["headers"] = [*others, (b"content-type", b"application/json")]

    return APIRouter(route_class=BearerRoute, responses=documented(401, 403, 422, 429, 503))


def caller(request: Request) -> Token:
    token: Token = request.scope["token"]
    return token
