"""What the console writes: a verdict, and its undoing."""

from collections.abc import Callable
from typing import Literal

from fastapi import Request, Response
from pydantic import BaseModel

from repgraph.errors import ConflictError
from repgraph.values.cases import Kind, Ruling
from repgraph.web.console.replies import reply
from repgraph.web.console.session import signed_in_router
from repgraph.web.context import context_of
from repgraph.web.routing import caller

router = signed_in_router()


class Deciding(BaseModel):
    kind: Kind
    id: str
    verdict: Literal["fraud", "honest"]
    why: str = ""
    leave_out: list[str] = []
    seen: str | None = None
    overrule: str | None = None
    """The ruling that the analyst has seen, and means to replace."""


class Undoing(BaseModel):
    ruling: str


@router.post("/decide")
async def decide(request: Request, asked: Deciding) -> Response:
    return await _rule(
        request,
        lambda: context_of(request).graph.decide(
            asked.kind,
            asked.id,
            asked.verdict,
            why=asked.why.strip() or None,
            by=caller(request).name,
            leave_out=asked.leave_out,
            seen=asked.seen,
            overrule=asked.overrule or False,
        ),
    )


@router.post("/undo")
async def undo(request: Request, asked: Undoing) -> Response:
    return await _rule(request, lambda: context_of(request).graph.undo(asked.ruling, by=caller(request).name))


async def _rule(request: Request, act: Callable[[], Ruling]) -> Response:
    """A conflict comes with the ruling that is in the way, so that the page can offer to replace it."""
    context = context_of(request)
    try:
        ruling = await context.run(act)
    except ConflictError as conflict:
        fault = {"code": "conflict", "message": str(conflict), "cause": conflict.cause, "standing": conflict.standing}
        return reply({"error": fault}, 409)
    context.live.notice()
    return reply(ruling)
