"""Ratings in and out, for platforms."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Query, Request

from repgraph.errors import NotFoundError
from repgraph.graph.upkeep.erase import Erased
from repgraph.live import Figures, Rating, RatingError
from repgraph.support.wording import shown
from repgraph.web.context import context_of
from repgraph.web.errors import Refusal, documented, invalid
from repgraph.web.routes.fields import Body, Id, PathId, Text, Time
from repgraph.web.routes.lookups import unknown
from repgraph.web.routing import router_for

router = router_for("platform")


class NewRating(Body):
    """A user, a service and a time identify a rating."""

    user: Id
    service: Id
    score: float | None
    """On the graph's scale. It may be null if there are aspects."""
    at: Time | None = None
    """Without it the rating is given now, and a retry adds another."""
    links: dict[str, Text | None] | None = None
    """Such as `{"device": "d41f"}`. Only keyed hashes of the values are stored."""
    verified: bool | None = None
    """Whether a purchase stands behind it."""
    aspects: dict[str, float | None] | None = None
    """Such as `{"speed": 4}`."""
    address: str | None = None
    """The rater's network address, for the blocklist. Only its keyed hash is stored."""

    def as_rating(self) -> Rating:
        links, aspects = self.links or {}, self.aspects or {}
        return Rating(self.user, self.service, self.score, self.at, links, self.verified, aspects, self.address)


class NewRatings(Body):
    ratings: list[NewRating]


class Withdrawal(Body):
    user: Id
    service: Id
    at: Time | None = None
    """Picks one of several ratings by its time."""
    all: bool = False
    """Takes all that this user gave this service."""


@dataclass(frozen=True)
class Accepted:
    """The ratings are committed. `services` has the new figures of each service that they are about."""

    accepted: int
    services: list[Figures]


@dataclass(frozen=True)
class Withdrawn:
    withdrawn: int


@router.post("/v1/ratings", responses=documented(413))
async def post_ratings(request: Request, batch: NewRatings) -> Accepted:
    """Add ratings, all or none. A retry of a rating that has a time changes nothing."""
    context = context_of(request)
    if len(batch.ratings) > context.limits.max_batch:
        raise invalid(["ratings"], f"holds {len(batch.ratings):,}, over the limit of {context.limits.max_batch:,}")
    try:
        written = context.live.submit([rating.as_rating() for rating in batch.ratings])
        return Accepted(len(batch.ratings), await context.run.outcome(written))
    except RatingError as error:
        raise invalid(["ratings", error.position], error.cause) from None


@router.delete("/v1/ratings", responses=documented(404, 413))
async def delete_ratings(
    request: Request,
    user: str | None = None,
    service: str | None = None,
    at: Annotated[Time | None, Query(description="Picks one of several ratings by its time.")] = None,
    every: Annotated[bool, Query(alias="all", description="Takes all that this user gave this service.")] = False,
    body: Withdrawal | None = None,
) -> Withdrawn:
    """Withdraw a rating. Name it in the query or in the body."""
    if body is not None:
        if request.query_params:
            raise invalid((), "names a rating, so the query may not")
        user, service, at, every = body.user, body.service, body.at, body.all
    if user is None or service is None:
        raise invalid(["user" if user is None else "service"], "is missing")
    context = context_of(request)
    try:
        return Withdrawn(await context.write(context.live.withdraw, user, service, at, every=every))
    except NotFoundError:
        when = " at that time" if at else ""
        raise Refusal(404, f"user {shown(user)} has no rating of service {shown(service)}{when}") from None


@router.delete("/v1/users/{id:id}", responses=documented(404))
async def delete_user(request: Request, id: PathId) -> Erased:
    """Erase a user, with their ratings, links and verdicts."""
    context = context_of(request)
    try:
        return await context.write(context.live.forget, id)
    except NotFoundError:
        raise unknown("user", id) from None
