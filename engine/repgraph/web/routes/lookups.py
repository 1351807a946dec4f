"""Services, users and events: what both roles may read. A platform gets the figures, and never the evidence."""

import re
from dataclasses import dataclass, replace
from typing import Annotated

from fastapi import Query, Request

from repgraph.api import Repgraph
from repgraph.errors import NotFoundError
from repgraph.graph.lookup.figures import ServiceFigures, UserFigures
from repgraph.support.wording import shown
from repgraph.values.explanation import Numbers, ServiceExplanation, StepLine, UserExplanation
from repgraph.values.record import Events
from repgraph.web.context import context_of
from repgraph.web.errors import Refusal, documented, invalid
from repgraph.web.routes.fields import LARGEST_COUNT, Limit, PathId
from repgraph.web.routing import caller, router_for

router = router_for("platform", "analyst")


@dataclass(frozen=True, kw_only=True)
class ServiceSteps(ServiceFigures):
    """A platform's explanation: `mean_rating` and the shifts add up to `reputation`. No ring or burst is named."""

    summary: str
    steps: list[StepLine]
    aspects: Numbers


@dataclass(frozen=True, kw_only=True)
class RankedService(ServiceFigures):
    """A line of the top. `score` is what the ranking is by, and `service` is the id again, as in `repgraph top`."""

    rank: int
    service: str
    score: float


@dataclass(frozen=True)
class Services:
    """`unknown` has the ids that were asked for, and that the graph does not hold."""

    services: list[RankedService] | list[ServiceFigures]
    unknown: list[str]


@router.get("/v1/services/{id:id}", responses=documented(404))
async def get_service(
    request: Request, id: PathId, explain: Annotated[bool, Query(description="Add the steps.")] = False
) -> ServiceFigures | ServiceSteps | ServiceExplanation:
    """A service's reputation. With `explain`, a platform gets the steps, and an analyst the rings and bursts too."""
    context = context_of(request)
    found = await context.run(context.graph.service_figures, id)
    if not found:
        raise unknown("service", id)
    if not explain:
        return found[0]
    whole = await context.run(context.graph.service, id)
    return whole if _is_analyst(request) else _without_evidence(whole)


@router.get("/v1/services")
async def list_services(
    request: Request,
    id: Annotated[list[str], Query(default_factory=list, description="Repeat it for several. Without it, the top.")],
    limit: Limit = 10,
    category: Annotated[str | None, Query(description="Rank one category.")] = None,
    by: Annotated[str | None, Query(description="Rank by this aspect or attribute.")] = None,
    min_ratings: Annotated[int, Query(ge=0, le=LARGEST_COUNT, description="Leave out the little rated.")] = 0,
) -> Services:
    """Several services by id, in the order given, or else the best ones."""
    context = context_of(request)
    if not id:
        return Services(await context.run(_top, context.graph, limit, category, by, min_ratings), [])
    if len(id) > context.limits.max_batch:
        raise invalid(["id"], f"is given more than the limit of {context.limits.max_batch:,} times")
    found = await context.run(context.graph.service_figures, *id)
    known = {service.id for service in found}
    return Services(found, [each for each in dict.fromkeys(id) if each not in known])


@router.get("/v1/users/{id:id}", responses=documented(404))
async def get_user(request: Request, id: PathId) -> UserFigures | UserExplanation:
    """A user's credibility, and whether they are flagged. An analyst gets the evidence too."""
    context = context_of(request)
    found = await context.run(context.graph.user_figures, id)
    if not found:
        raise unknown("user", id)
    return await context.run(context.graph.user, id) if _is_analyst(request) else found[0]


@router.get("/v1/events")
async def list_events(
    request: Request,
    after: Annotated[str | None, Query(description="The last reply's `cursor`. Without it, the oldest kept.")] = None,
    limit: Limit = 100,
) -> Events:
    """Findings, clearings and verdicts, in order. A platform learns what was decided, but not why or by whom."""
    context = context_of(request)
    return await context.run(context.graph.events, after, limit=limit, evidence=_is_analyst(request))


def unknown(kind: str, id: str) -> Refusal:
    """Without the nearest ids: they would let a caller list the users, and looking for them reads every node."""
    return Refusal(404, f"there is no {kind} {shown(id)}")


def _is_analyst(request: Request) -> bool:
    return caller(request).role == "analyst"


def _top(graph: Repgraph, limit: int, category: str | None, by: str | None, min_ratings: int) -> list[RankedService]:
    try:
        ranking = graph.top(limit, category=category, by=by, min_ratings=min_ratings)
    except NotFoundError:  # nothing is scored yet, or nothing in this category
        return []
    figures = {each.id: each for each in graph.service_figures(*(line.service for line in ranking))}
    return [
        RankedService(**vars(figures[line.service]), rank=line.rank, service=line.service, score=line.score)
        for line in ranking
        if line.service in figures
    ]


def _without_evidence(whole: ServiceExplanation) -> ServiceSteps:
    allowed = {name: getattr(whole, name) for name in ServiceSteps.__dataclass_fields__}
    return replace(ServiceSteps(**allowed), steps=[_unnamed(step) for step in whole.steps])


def _unnamed(step: StepLine) -> StepLine:
    if step.finding is None:
        return step
    sentence = re.sub(rf"(?i)(ring|burst) {re.escape(step.finding)}", lambda name: f"a {name[1]}", step.sentence)
    return replace(step, finding=None, sentence=sentence.capitalize())
