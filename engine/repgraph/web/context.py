"""What every route works with."""

from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, fields

from fastapi import Request

from repgraph.api import Repgraph
from repgraph.errors import UsageError
from repgraph.live import Live, Settings
from repgraph.values import settings
from repgraph.web.access import Access
from repgraph.web.limits import Limits
from repgraph.web.watch import Watch
from repgraph.web.workers import Workers


@dataclass(frozen=True)
class Context:
    graph: Repgraph
    """Safe in many threads. It fails at once while Neo4j is down."""
    live: Live
    limits: Limits
    watch: Watch
    access: Access
    run: Workers
    """`await run(function, *arguments)` makes a blocking call."""
    write: Workers
    """The same for withdrawals and erasures, which may queue behind a lock, and must not keep look-ups waiting."""

    @property
    def is_ready(self) -> bool:
        """Whether ratings can be taken and scored."""
        return self.watch.is_up and self.live.ready


def read_settings(table: Mapping[str, object]) -> Limits:
    """Check all of `[serve]`, which also holds the scorer's settings."""
    own = {each.name for each in fields(Limits)}
    known = [*(each.name for each in fields(Settings)), *(each.name for each in fields(Limits))]
    given = {name.replace("-", "_"): value for name, value in table.items()}
    for name in given.keys() - set(known):
        raise UsageError(f"[serve] has no setting {name!r}; it has {', '.join(known)}")
    return settings.build(Limits, {name: given[name] for name in given.keys() & own}, "[serve]")


@contextmanager
def resident(graph: Repgraph, limits: Limits) -> Iterator[Context]:
    """Start all that lives as long as the server does."""
    with (
        Live(graph.connection) as live,
        Watch(graph.connection, limits.neo4j_seconds) as watch,
        closing(Workers(watch, "run")) as run,
        closing(Workers(watch, "write")) as write,
    ):
        yield Context(graph, live, limits, watch, Access(watch, limits, run), run, write)


def context_of(request: Request) -> Context:
    context: Context = request.app.state.context
    return context
