"""The one middleware: it counts each request, sets the headers that every reply has, and catches what nothing did."""

import logging
import time
from typing import Any

from starlette.types import ASGIApp, Message, Receive, Scope, Send

from repgraph.web.errors import error_reply
from repgraph.web.metrics import Metrics

log = logging.getLogger(__name__)

_USUAL_HEADERS = {b"cache-control": b"no-store", b"x-content-type-options": b"nosniff"}


class Observing:
    def __init__(self, app: ASGIApp, metrics: Metrics, log_requests: bool) -> None:
        self._app = app
        self._metrics = metrics
        self._log_requests = log_requests

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, status = time.perf_counter(), 0

        async def send_with_headers(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                own = {name for name, _ in message["headers"]}
                usual = [header for header in _USUAL_HEADERS.items() if header[0] not in own]
                message["headers"] = [*message["headers"], *usual]
            await send(message)

        try:
            await self._app(scope, receive, send_with_headers)
        except Exception:
            log.exception("%s failed", _route(scope))
            if not status:
                await error_reply(500)(scope, receive, send_with_headers)
        seconds, route = time.perf_counter() - began, _route(scope)
        self._metrics.count(route, status, seconds)
        if self._log_requests:
            who = scope["token"].name if "token" in scope else "-"
            log.info("%s %s %s %d %.1f ms", (scope["client"] or "-")[0], who, route, status, 1000 * seconds)


def _route(scope: Scope) -> str:
    """The route's pattern. The path itself may hold ids, or a token that was put in the wrong place."""
    route: Any = scope.get("route")
    return f"{scope['method']} {route.path_format}" if scope["method"] in getattr(route, "methods", ()) else "other"
