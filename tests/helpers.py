"""What tests on the shared server have in common."""

import csv
import math
import signal
import subprocess
import sys
from functools import cache

from repgraph.lab.attacks import Ring
from repgraph.lab.marketplace import Shape, marketplace
from repgraph.lab.planting import plant

QUICK_JAVA = "server.jvm.additional=-XX:TieredStopAtLevel=1"
"""A server that lives for a minute never earns back the time of Java's optimising compiler."""
FEW_PLANS = ("dbms.cypher.min_replan_interval=1h", "internal.cypher.use_parameter_size=false")
"""Neo4j would plan each query anew for every size of graph and of parameter, which takes longer than the tests do."""


def run_cypher(graph, text, **parameters):
    result = graph.connection.open().driver.execute_query(text, parameters, bookmark_manager_=None)
    return [record.data() for record in result.records]


def wipe(graph):
    run_cypher(graph, "MATCH (n) WHERE NOT n:RepgraphMigration DETACH DELETE n")
    return graph


def stored_ratings(graph):
    """Every rating as (user, service, score, epoch seconds), sorted. A duplicate edge would show."""
    rows = run_cypher(
        graph,
        """MATCH (u:User)-[r:RATED]->(s:Service)
           RETURN collect([u.id, s.id, r.score, (r.at.epochMillis * 1000 + r.at.microsecond % 1000) / 1e6]) AS rows""",
    )
    return sorted(map(tuple, rows[0]["rows"]), key=repr)


def as_rows(ratings):
    """A `Ratings` value in the shape of `stored_ratings`."""
    times = [None if math.isnan(time) else time for time in ratings.time.tolist()]
    columns = ratings.user_ids[ratings.user], ratings.service_ids[ratings.service], ratings.score.tolist(), times
    return sorted(zip(*columns, strict=True), key=repr)


def everything(graph):
    """All nodes and edges as text, but for the lock and the store's own records."""
    rows = run_cypher(
        graph,
        """MATCH (n) WHERE NOT (n:RepgraphLock OR n:RepgraphStore OR n:RepgraphMigration)
           RETURN labels(n) AS labels, properties(n) AS node,
                  [(n)-[r]->(m) | [type(r), properties(r), coalesce(m.id, m.kind + m.key)]] AS edges""",
    )
    return sorted(
        repr([sorted(row["labels"]), sorted(row["node"].items())])
        + repr(sorted(repr([kind, sorted(values.items()), end]) for kind, values, end in row["edges"]))
        for row in rows
    )


def write_ratings(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("user", "service", "rating", "time")[: len(rows[0])], *rows])
    return path


def read_csv(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def repgraph_process(home, *words, **options):
    """The command line as a process of its own."""
    command = [sys.executable, "-m", "repgraph", "--home", str(home), *map(str, words)]
    # A suite that runs in the background would pass on that it ignores Ctrl-C.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)
    finally:
        signal.signal(signal.SIGINT, before)


@cache
def small_market():
    """About 2,500 ratings with times, aspects, details, and one ring that nobody could miss."""
    shape = Shape(users=400, services=50, ratings=2_400, aspects=("speed", "support"), described=True)
    return plant(marketplace(shape, 1), Ring(accounts=20, lift=5, raters=(15, 80)), seed=1)
