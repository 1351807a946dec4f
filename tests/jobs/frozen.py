"""A `score` that stops itself with SIGSTOP. Its arguments: the store, the moment, and its time limit for a write."""

import os
import signal
import sys
from functools import partial

from repgraph import Repgraph, RepgraphError
from repgraph.graph import lock
from repgraph.graph.database import Transaction
from repgraph.jobs import connect

LEASE_SECONDS = 2
MOMENTS = {"with the scores written": ["publish/run"], "just before the commit": ["publish/run", "lock/renew"]}


def freeze_after(queries):
    """After these queries have run in one transaction."""
    run, publishing = Transaction.run, []

    def run_and_freeze(transaction, name, /, **parameters):
        rows = run(transaction, name, **parameters)
        if queries and name == queries[0] and publishing in ([], [transaction]):
            publishing[:] = [transaction]
            queries.pop(0)
            if not queries:
                os.kill(os.getpid(), signal.SIGSTOP)
        return rows

    Transaction.run = run_and_freeze


def limit_writes(graph, seconds):
    graph.connection.open().terms = graph.connection.open().under(write_seconds=seconds).terms


if __name__ == "__main__":
    home, moment, seconds = sys.argv[1:]
    connect.locked = partial(lock.locked, lease=LEASE_SECONDS)
    freeze_after(MOMENTS[moment])
    with Repgraph(home) as graph:
        limit_writes(graph, float(seconds))
        try:
            graph.score("hits", compute="numpy")
        except RepgraphError as error:
            sys.exit(str(error))
