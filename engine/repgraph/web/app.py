"""The ASGI application: the routes, the console, and their description."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI

from repgraph.web import console
from repgraph.web.context import Context
from repgraph.web.errors import handle_errors
from repgraph.web.metrics import Metrics
from repgraph.web.observing import Observing
from repgraph.web.routes import cases, health, lookups, ratings
from repgraph.web.routing import SECURITY_SCHEME

DESCRIPTION = """Ratings in, reputations out, and the evidence for analysts.

`repgraph token create NAME --role platform|analyst` makes a token. Ids in paths are percent-encoded, and may hold `/`.
Every error has the shape of `ErrorReply`."""


class App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        document["components"]["securitySchemes"] = {SECURITY_SCHEME: {"type": "http", "scheme": "bearer"}}
        return document


def create_app(context: Context, *, log_requests: bool = False) -> FastAPI:
    app = App(
        title="repgraph",
        version=version("repgraph"),
        description=DESCRIPTION,
        docs_url=None,  # both pages would load their scripts from outside
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
        telemetry={"tracing": False, "metrics": False, "logs": False, "auto_configure": False},
    )
    app.state.context, app.state.metrics = context, Metrics(context)
    app.add_middleware(Observing, app.state.metrics, log_requests)
    handle_errors(app)
    for router in (ratings.router, lookups.router, cases.router, health.public, health.router, console.router):
        app.include_router(router)
    return app
