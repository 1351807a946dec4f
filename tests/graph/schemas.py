"""The shared server's indexes and constraints, and that server as it was before repgraph came."""

from contextlib import ExitStack, contextmanager

from repgraph import Repgraph
from repgraph.config import Config
from repgraph.graph.migrate import migrate
from tests.helpers import run_cypher


def schema(graph):
    """Each index as (name, label, properties, whether a constraint owns it)."""
    rows = run_cypher(graph, "SHOW RANGE INDEXES")
    return {
        (row["name"], row["labelsOrTypes"][0], tuple(row["properties"]), bool(row["owningConstraint"])) for row in rows
    }


def strip(graph):
    run_cypher(graph, "MATCH (n) DETACH DELETE n")
    for name, _, _, constrained in schema(graph):
        run_cypher(graph, f"DROP {'CONSTRAINT' if constrained else 'INDEX'} $name", name=name)


@contextmanager
def unmigrated(graph):
    """Yields a function that makes a new `Repgraph` with the given settings."""
    strip(graph)
    try:
        with ExitStack() as stack:
            yield lambda settings="": stack.enter_context(Repgraph(graph.home, config=Config.parse(settings)))
    finally:
        strip(graph)
        migrate(graph.connection.open())
