"""`db` and `migrate`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from repgraph.cli.output import format_option, print_record, say
from repgraph.cli.shared import on_graph

if TYPE_CHECKING:
    from repgraph.api import Repgraph
    from repgraph.server import ServerStatus

show_password_option = click.option("--show-password", is_flag=True, help="Print the password too.")


@click.group()
def db() -> None:
    """Start, stop or inspect the local Neo4j. A server named by NEO4J_URI is not affected."""


@db.command()
@click.option("--http", is_flag=True, help="Also serve Neo4j Browser and the Query API, on loopback.")
@show_password_option
@format_option
@on_graph
def start(graph: Repgraph, http: bool, show_password: bool, form: str) -> None:
    """Start the store's server, and leave it running."""
    _show(graph.server.start(http=http), show_password, form)


@db.command()
@on_graph
def stop(graph: Repgraph) -> None:
    """Stop the store's server. Its data stays."""
    say("Stopped." if graph.server.stop() else "The server was not running.")


@db.command()
@show_password_option
@format_option
@on_graph
def status(graph: Repgraph, show_password: bool, form: str) -> None:
    """Say whether the store's server runs, and how to connect to it."""
    _show(graph.server.status(), show_password, form)


@click.command()
@on_graph
def migrate(graph: Repgraph) -> None:
    """Bring the graph's constraints and indexes up to date. Every command that writes does so too."""
    applied = graph.migrate()
    say(*(f"Applied {name}." for name in applied), "The graph is up to date.")


def _show(status: ServerStatus, show_password: bool, form: str) -> None:
    print_record({name: value for name, value in asdict(status).items() if name != "password" or show_password}, form)
