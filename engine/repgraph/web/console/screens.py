"""The data of those screens that take more than one call."""

from contextlib import suppress

from repgraph.api import Repgraph
from repgraph.errors import NotFoundError
from repgraph.graph.database import Row
from repgraph.graph.lookup.explain import NOT_SCORED
from repgraph.graph.publish.runs import readable_run
from repgraph.report import views
from repgraph.report.history import Received
from repgraph.values.cases import Case, Kind
from repgraph.values.levels import levels_of
from repgraph.values.ratings import Scale

MEMBERS = 50
"""How many of a case's accounts are drawn, and how many a page of its table holds."""
MATCHES = 8


def pulse(graph: Repgraph) -> Row:
    """It changes when a screen may have."""
    run = readable_run(graph.connection.reading()) or {}
    return {"queue": graph.queue_version(), "run": run.get("id")}


def case(graph: Repgraph, kind: Kind, id: str) -> Row:
    return _with_reputations(graph, graph.case(kind, id, limit=MEMBERS))


def user(graph: Repgraph, id: str) -> Row:
    """Any user, with their case if they have one of their own."""
    view, scale = views.user_view(graph.user(id)), _scale(graph)
    own: Row = {"case": None}
    with suppress(NotFoundError):
        own = case(graph, "user", id)
    return own | {
        "view": view,
        "levels": scale and levels_of(scale),
        "standing": graph.standing("user", id),
        "history": graph.history(id),
        "statement": graph.statement(id).text,
    }


def service(graph: Repgraph, id: str) -> Row:
    explained, scale = graph.service(id), _scale(graph)
    if scale is None:
        raise NotFoundError(NOT_SCORED)
    received = Received(graph.connection.reading(), scale)
    received.fetch([id])
    return {"view": views.service_view(explained, received), "levels": received.levels}


def kept(graph: Repgraph, ruling: str) -> Row:
    """Evidence on one user has no histograms, and so no levels of its own."""
    found, scale = graph.kept_evidence(ruling), _scale(graph)
    return vars(found) | {"levels": found.evidence.levels or (levels_of(scale) if scale else [0, 1])}


def matches(graph: Repgraph, search: str) -> Row:
    """The user with this very id, and services with it in their id or name, whether or not they are in a case."""
    return graph.connection.reading().one("report/matches", id=search, part=search.lower(), limit=MATCHES)


def _with_reputations(graph: Repgraph, found: Case) -> Row:
    """A case's evidence is as old as its run or its verdict, but an analyst wants to see the verdict take effect."""
    ids = [target.service for target in found.evidence.targets]
    rows = graph.connection.reading().read("lookup/explain/rated", ids=ids)
    return {"case": found, "reputations": [(row["id"], row["reputation"]) for row in rows]}


def _scale(graph: Repgraph) -> Scale | None:
    run = readable_run(graph.connection.reading())
    return None if run is None else Scale.parse(run["scale"])
