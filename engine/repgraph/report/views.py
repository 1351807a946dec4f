"""What the page shows of one ring, service or user: its explanation with the long lists cut, and its charts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from repgraph.graph.database import Database, Row, batches
from repgraph.graph.lookup import explain
from repgraph.report.history import Activity, History, Received
from repgraph.values.explanation import RingExplanation, ServiceExplanation, UserExplanation

MEMBERS = 100
TARGETS = 30
RING_RATINGS = MEMBERS * TARGETS
SIMILARITIES = 300
FINDINGS_PER_SERVICE = 50
RATINGS_PER_USER = 40
REASONS_PER_USER = 20
VERDICTS_PER_USER = 20
LINKS_PER_USER = 20
SHARERS_PER_LINK = 6
LINKS_PER_RING = 50
SERVICES_PER_QUERY = 50
USERS_PER_QUERY = 200


@dataclass(frozen=True)
class RingView:
    ring: RingExplanation
    target_count: int
    outsiders: list[list[int]]
    """Per target: how many outsiders gave each level of the scale."""
    activity: Activity | None
    similarities: list[tuple[str, str, float]]
    link_count: int = 0
    link_members: Sequence[int] = ()
    """Per link: how many members used it."""


@dataclass(frozen=True)
class ServiceView:
    service: ServiceExplanation
    ring_count: int
    burst_count: int
    history: History
    verdict_count: int = 0


@dataclass(frozen=True)
class UserView:
    user: UserExplanation
    rating_count: int
    reason_count: int
    verdict_count: int
    rating_counts: list[int]
    """Per reason: how many ratings it rests on."""
    link_count: int = 0


def ring_views(database: Database, received: Received, ids: Sequence[str]) -> Iterator[RingView]:
    for id in ids:
        whole = explain.explain_ring(database, id)
        ring = _cut_ring(whole)
        targets, members = [target.service for target in ring.targets], [member.user for member in ring.members]
        received.fetch(targets)
        alike = database.read("report/similarities", ids=members, limit=SIMILARITIES)
        yield RingView(
            ring,
            target_count=len(whole.targets),
            outsiders=[received.outsiders(target, id) for target in targets],
            activity=received.activity(targets, id),
            similarities=[(pair["first"], pair["second"], pair["similarity"]) for pair in alike],
            link_count=len(whole.links),
            link_members=[len(link.members) for link in whole.links[:LINKS_PER_RING]],
        )


def service_views(database: Database, received: Received, rows: Sequence[Row]) -> Iterator[ServiceView]:
    for batch in batches(len(rows), SERVICES_PER_QUERY):
        ids = [row["id"] for row in rows[batch]]
        received.fetch(ids)
        yield from (service_view(whole, received) for whole in explain.explain_services(database, ids))


def service_view(whole: ServiceExplanation, received: Received) -> ServiceView:
    cut = replace(whole, rings=whole.rings[:FINDINGS_PER_SERVICE], bursts=whole.bursts[:FINDINGS_PER_SERVICE])
    cut = replace(cut, verdicts=whole.verdicts[-FINDINGS_PER_SERVICE:])
    return ServiceView(cut, len(whole.rings), len(whole.bursts), received.history(whole.id), len(whole.verdicts))


def user_views(database: Database, rows: Sequence[Row]) -> Iterator[UserView]:
    for batch in batches(len(rows), USERS_PER_QUERY):
        yield from map(user_view, explain.explain_users(database, [row["id"] for row in rows[batch]]))


def _cut_ring(ring: RingExplanation) -> RingExplanation:
    """The first members by id, which does not pick the most damning ones, and the targets that moved most."""
    members, targets = ring.members[:MEMBERS], ring.targets[:TARGETS]
    users, services = {member.user for member in members}, {target.service for target in targets}
    ratings = [rating for rating in ring.ratings if rating.user in users and rating.service in services]
    ratings.sort(key=lambda rating: not rating.counts)
    links = [replace(link, members=link.members[:MEMBERS]) for link in ring.links[:LINKS_PER_RING]]
    return replace(ring, members=members, targets=targets, ratings=ratings[:RING_RATINGS], links=links)


def user_view(whole: UserExplanation) -> UserView:
    reasons = whole.reasons[:REASONS_PER_USER]
    cut = replace(
        whole,
        reasons=[replace(reason, ratings=reason.ratings[:RATINGS_PER_USER]) for reason in reasons],
        ratings=whole.ratings[:RATINGS_PER_USER],
        verdicts=whole.verdicts[-VERDICTS_PER_USER:],
        links=[replace(link, others=link.others[:SHARERS_PER_LINK]) for link in whole.links[:LINKS_PER_USER]],
    )
    counts = [len(reason.ratings) for reason in reasons]
    return UserView(cut, len(whole.ratings), len(whole.reasons), len(whole.verdicts), counts, len(whole.links))
