"""`/healthz` and `/metrics`."""

from dataclasses import dataclass
from typing import Literal

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest

from repgraph.web.context import context_of
from repgraph.web.errors import documented, unavailable
from repgraph.web.routing import router_for

public = APIRouter()
router = router_for("platform", "analyst", while_down=True)


@dataclass(frozen=True)
class Health:
    status: Literal["ok"]


@public.get("/healthz", responses=documented(503))
async def get_health(request: Request) -> Health:
    """200 once ratings can be taken and scored. It needs no token."""
    context = context_of(request)
    if not context.is_ready:
        # `live.problem` may name hosts and accounts, so it stays in the log.
        raise unavailable("the graph is not scored yet") if context.watch.is_up else unavailable()
    return Health("ok")


@router.get(
    "/metrics", response_class=Response, responses={200: {"content": {"text/plain": {"schema": {"type": "string"}}}}}
)
async def get_metrics(request: Request) -> Response:
    """Prometheus text, with no ids. It answers while Neo4j is down too."""
    return PlainTextResponse(generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)
