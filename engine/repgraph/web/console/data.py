"""What the console reads. Ids go in the query, since a browser would tidy `..` out of a path."""

import json
from collections.abc import Callable
from typing import Annotated, Literal

from fastapi import Query, Request, Response

from repgraph.api import Repgraph
from repgraph.support.plain import plain
from repgraph.values.cases import CaseState, Kind
from repgraph.web.console import screens
from repgraph.web.console.replies import reply
from repgraph.web.console.session import signed_in_router
from repgraph.web.context import context_of

QUEUE_PAGE = 50
LATEST_RULINGS = 200

router = signed_in_router()


async def _answer(request: Request, read: Callable[[Repgraph], object]) -> Response:
    context = context_of(request)
    return await context.run(lambda: reply(read(context.graph)))


@router.get("/pulse")
async def pulse(request: Request) -> Response:
    return await _answer(request, screens.pulse)


@router.get("/queue")
async def queue(
    request: Request,
    kind: Kind | None = None,
    code: str | None = None,
    state: CaseState | None = None,
    search: str | None = None,
    after: str | None = None,
) -> Response:
    return await _answer(
        request,
        lambda graph: graph.queue(kind=kind, code=code, state=state, search=search, after=after, limit=QUEUE_PAGE),
    )


@router.get("/matches")
async def matches(request: Request, search: str) -> Response:
    return await _answer(request, lambda graph: screens.matches(graph, search))


@router.get("/case")
async def case(request: Request, kind: Kind, id: str) -> Response:
    return await _answer(request, lambda graph: screens.case(graph, kind, id))


@router.get("/members")
async def members(
    request: Request, kind: Kind, id: str, search: str | None = None, offset: Annotated[int, Query(ge=0, lt=2**31)] = 0
) -> Response:
    return await _answer(
        request, lambda graph: graph.case_members(kind, id, search=search, offset=offset, limit=screens.MEMBERS)
    )


@router.get("/user")
async def user(request: Request, id: str) -> Response:
    return await _answer(request, lambda graph: screens.user(graph, id))


@router.get("/statement")
async def statement(request: Request, id: str, format: Literal["text", "json"] = "text") -> Response:
    context = context_of(request)
    stated = await context.run(context.graph.statement, id)
    if format == "text":
        return Response(stated.text, media_type="text/plain")
    return Response(json.dumps(plain(stated), ensure_ascii=False, indent=2) + "\n", media_type="application/json")


@router.get("/service")
async def service(request: Request, id: str) -> Response:
    return await _answer(request, lambda graph: screens.service(graph, id))


@router.get("/rulings")
async def rulings(request: Request) -> Response:
    return await _answer(request, lambda graph: graph.rulings(limit=LATEST_RULINGS))


@router.get("/kept")
async def kept(request: Request, id: str) -> Response:
    return await _answer(request, lambda graph: screens.kept(graph, id))


@router.get("/overview")
async def overview(request: Request) -> Response:
    return await _answer(request, Repgraph.overview)
