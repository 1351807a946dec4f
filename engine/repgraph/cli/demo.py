"""`demo`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import click

from repgraph.cli import summaries
from repgraph.cli.output import say
from repgraph.cli.process import tune_for_staying
from repgraph.cli.serve import DEFAULT_PORT
from repgraph.cli.shared import given, method_options

if TYPE_CHECKING:
    from repgraph.web.demo import Invitation


@click.command()
@click.option("--home", metavar="DIR", help="The demo's own store.  [default: a folder in the usual store]")
@click.option("--seed", type=click.IntRange(0), default=0, help="Another seed makes another marketplace.")
@click.option("--live", is_flag=True, help="Serve it with the console, and stream ratings and attacks into it.")
@click.option(
    "--port", type=click.IntRange(0, 65535), help=f"For --live; 0 takes any free port.  [default: {DEFAULT_PORT}]"
)
@method_options
def demo(home: str | None, live: bool, port: int | None, **choices: Any) -> None:
    """Generate a marketplace with planted attacks, load it into a store of its own, score it and show it."""
    if live:
        from repgraph.web.demo import live_demo

        tune_for_staying()
        port = DEFAULT_PORT if port is None else port
        live_demo(given("home", home), port=port, invite=_invite, tell=say, **choices)
    elif port is not None:
        raise click.UsageError("--port goes with --live")
    else:
        from repgraph import api

        shown = api.demo(given("home", home), **choices)
        with shown.graph as graph:
            summaries.show_demo(graph, shown)


def _invite(invitation: Invitation) -> None:
    say(
        "A made-up marketplace is live. Sign in, watch an attack reach the queue, open it, and decide.",
        "",
        f"Console: {invitation.url}/",
        f"Token: {invitation.token}",
        "",
        f"Ctrl-C ends it. Other commands reach its store with --home {invitation.home}.",
    )
