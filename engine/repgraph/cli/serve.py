"""`serve`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from repgraph.cli.output import say
from repgraph.cli.process import tune_for_staying
from repgraph.cli.shared import on_graph

if TYPE_CHECKING:
    from repgraph.api import Repgraph

DEFAULT_PORT = 8470


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=DEFAULT_PORT, show_default=True, help="0 takes any free port."
)
@click.option("--log-requests", is_flag=True, help="Log each request's token name, route, status and time.")
@on_graph
def serve(graph: Repgraph, host: str, port: int, log_requests: bool) -> None:
    """Take ratings over HTTP and score each as it comes. The analysts' console is at /.

    Callers need a token from `repgraph token create`. SIGTERM or Ctrl-C finishes the requests that were accepted.
    """
    from repgraph.web import server

    tune_for_staying()
    server.serve(graph, host, port, listening=lambda url: say(f"Listening on {url}"), log_requests=log_requests)
