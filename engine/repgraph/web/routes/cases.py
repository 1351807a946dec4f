"""The evidence and the verdicts, for analysts."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Query, Request
from pydantic import Field

from repgraph.errors import NotFoundError
from repgraph.values.cases import BurstExplanation, CaseState, Kind, Queue, Ruling
from repgraph.values.explanation import RingExplanation, RingSummary
from repgraph.values.record import Statement
from repgraph.values.verdict import Decision
from repgraph.web.context import context_of
from repgraph.web.errors import documented
from repgraph.web.routes.fields import Body, Id, Limit, Offset, PathId
from repgraph.web.routing import caller, router_for

router = router_for("analyst")

LONGEST_WHY = 10_000
MEMBERS_PER_PAGE = 500


@dataclass(frozen=True)
class Rings:
    """The most damaging first. `next` is the `offset` of the next page, if there is one."""

    rings: list[RingSummary]
    next: int | None


class NewVerdict(Body):
    """It is signed with the token's name."""

    kind: Kind
    id: Id
    verdict: Decision
    """`clear` withdraws the verdict that stands."""
    why: Annotated[str, Field(max_length=LONGEST_WHY)] | None = None
    leave_out: list[str] = Field(default_factory=list)
    """Members of the ring, or raters in the burst, whom it is not about."""
    seen: str | None = None
    """The case's `seen` in the queue. If its members or targets have changed since, the reply is 409."""
    overrule: bool = False
    """Replace another analyst's verdict, which would otherwise be a 409."""


@router.get("/v1/rings")
async def list_rings(request: Request, offset: Offset = 0, limit: Limit = 100) -> Rings:
    """The collusion rings."""
    context = context_of(request)
    try:
        rings = await context.run(context.graph.rings, limit + 1, offset=offset)
    except NotFoundError:  # nothing is scored yet
        rings = []
    return Rings(rings[:limit], offset + limit if len(rings) > limit else None)


@router.get("/v1/rings/{id:id}", responses=documented(404))
async def get_ring(
    request: Request, id: PathId, offset: Offset = 0, limit: Limit = MEMBERS_PER_PAGE
) -> RingExplanation:
    """A ring's targets and links, and a page of its members with their ratings. `size` counts them all."""
    context = context_of(request)
    return await context.run(context.graph.ring, id, offset=offset, limit=limit)


@router.get("/v1/bursts/{id:id}", responses=documented(404))
async def get_burst(
    request: Request, id: PathId, offset: Offset = 0, limit: Limit = MEMBERS_PER_PAGE
) -> BurstExplanation:
    """A burst's evidence, and a page of its raters with their ratings. `size` counts them all."""
    context = context_of(request)
    return await context.run(context.graph.burst, id, offset=offset, limit=limit)


@router.get("/v1/queue")
async def get_queue(
    request: Request,
    kind: Kind | None = None,
    code: Annotated[str | None, Query(description="A reason code.")] = None,
    state: Annotated[CaseState | None, Query(description="Without it, all that wait for a verdict.")] = None,
    search: Annotated[str | None, Query(description="Part of an id or a target's name, or a member's id.")] = None,
    after: Annotated[str | None, Query(description="The last page's `next`.")] = None,
    limit: Limit = 50,
) -> Queue:
    """The cases, the most damaging first."""
    context = context_of(request)
    return await context.run(
        context.graph.queue, kind=kind, code=code, state=state, search=search, limit=limit, after=after
    )


@router.get("/v1/statements/{id:id}", responses=documented(404))
async def get_statement(request: Request, id: PathId) -> Statement:
    """The statement of reasons for a user: what was done to their ratings, and why."""
    context = context_of(request)
    return await context.run(context.graph.statement, id)


@router.post("/v1/verdicts", responses=documented(404, 409, 413))
async def post_verdict(request: Request, given: NewVerdict) -> Ruling:
    """Decide on a user, a ring or a burst. The same call again gives the same ruling."""
    context = context_of(request)
    ruling = await context.run(context.graph.decide, **given.model_dump(), by=caller(request).name)
    context.live.notice()
    return ruling
