"""`token`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from repgraph.cli.output import format_option, print_rows, printable, say
from repgraph.cli.shared import on_graph
from repgraph.values.token import ROLES, Role

if TYPE_CHECKING:
    from repgraph.api import Repgraph

COLUMNS = ("name", "role", "created_at")


@click.group()
def token() -> None:
    """Manage the tokens that `repgraph serve` accepts.

    A platform token writes ratings and reads figures. An analyst token reads evidence and gives verdicts, which are
    signed with its name.
    """


@token.command()
@click.argument("name")
@click.option("--role", type=click.Choice(ROLES), required=True, help="What it may do.")
@on_graph
def create(graph: Repgraph, name: str, role: Role) -> None:
    """Print a new token. Only its hash is stored, so it cannot be shown again."""
    say(graph.create_token(name, role))
    click.echo(printable(f"Created the {role} token {name}. Keep it now: it cannot be shown again."), err=True)


@token.command("list")
@format_option
@on_graph
def list_tokens(graph: Repgraph, form: str) -> None:
    """Show the tokens' names and roles."""
    rows = [{column: getattr(each, column) for column in COLUMNS} for each in graph.tokens()]
    print_rows(rows, form, columns=COLUMNS, empty="No tokens.")


@token.command()
@click.argument("name")
@on_graph
def revoke(graph: Repgraph, name: str) -> None:
    """End a token, and the console's sessions that began with it."""
    graph.revoke_token(name)
    say(f"Revoked {name}. A running `repgraph serve` refuses it within seconds.")
