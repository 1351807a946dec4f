"""What every route works with."""

from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass

from fastapi import Request

from repgraph.api import Repgraph
from repgraph.jobs.connect import Connection
from repgraph.web.access import Access
from repgraph.web.limits import Limits
from repgraph.web.watch import Watch, WatchedConnection
from repgraph.web.workers import Workers


@dataclass(frozen=True)
class Context:
    graph: Repgraph
    """Safe in many threads. It fails at once while Neo4j is down."""
    limits: Limits
    watch: Watch
    access: Access
    run: Workers
    """`await run(function, *arguments)` makes a blocking call."""
    write: Workers
    """The same for a platform's writes, which may queue behind a lock, and must not keep look-ups waiting."""


@contextmanager
def resident(graph: Repgraph, limits: Limits) -> Iterator[Context]:
    """Start all that lives as long as the server does, on connections of its own to the database of `graph`."""

    def connection() -> Connection:
        return stack.enter_context(closing(Connection(graph.home, graph.config, graph.connection.remote)))

    with ExitStack() as stack:
        watch = stack.enter_context(Watch(connection(), limits.neo4j_seconds))
        shared = Repgraph(graph.home, config=graph.config)
        shared.connection = WatchedConnection(watch)
        run, write = (stack.enter_context(closing(Workers(watch, name))) for name in ("run", "write"))
        yield Context(shared, limits, watch, Access(watch, limits, run), run, write)


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context
