"""`backup`, `restore`, `forget` and `withdraw`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from repgraph.cli.output import count, say
from repgraph.cli.shared import on_graph, wait_option

if TYPE_CHECKING:
    from repgraph.api import Repgraph
    from repgraph.graph.upkeep.backup import Contents

A_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command()
@click.argument("file", type=A_FILE, required=False)
@click.option("--out", type=A_FILE, help="Another way to give FILE.")
@wait_option
@on_graph
def backup(graph: Repgraph, file: Path | None, out: Path | None) -> None:
    """Write ratings, links, service details, verdicts, the blocklist and settings to one checksummed FILE."""
    target = file or out
    if target is None or (file and out):
        raise click.UsageError("name one file to write")
    _show(f"Backed up to {target}", graph.backup(target))


@click.command()
@click.argument("file", type=A_FILE)
@wait_option
@on_graph
def restore(graph: Repgraph, file: Path) -> None:
    """Fill an empty graph from a backup."""
    _show(f"Restored from {file}", graph.restore(file))
    say("Run `repgraph score` to publish scores.")


@click.command()
@click.argument("users", metavar="USER...", nargs=-1, required=True)
@click.option("--no-score", is_flag=True, help="Leave the scores that they contributed to until the next `score`.")
@wait_option
@on_graph
def forget(graph: Repgraph, users: tuple[str, ...], no_score: bool) -> None:
    """Erase users with their ratings, links, verdicts and evidence, and score the graph again without them."""
    forgotten = graph.forget(*users, rescore=not no_score)
    for erased in forgotten.users:
        ratings, verdicts = count(erased.ratings, "rating"), count(erased.verdicts, "verdict")
        say(f"Erased user {erased.user}, with {ratings}{_and_links(erased.links)} and {verdicts}.")
        if erased.kept:
            say("Their bare User node stays, because edges that are not repgraph's end at it.")
    if forgotten.run:
        say(f"Scored the graph again with {forgotten.run.method}.")
    elif no_score:
        say("Services' scores include their ratings until the next `repgraph score`.")
    say(forgotten.remains)


@click.command()
@click.argument("user")
@click.argument("service")
@click.option("--at", metavar="TIME", help="Which of several ratings: an ISO time, epoch seconds, or `none`.")
@click.option("--all", "every", is_flag=True, help="Every rating that USER gave SERVICE.")
@wait_option
@on_graph
def withdraw(graph: Repgraph, user: str, service: str, at: str | None, every: bool) -> None:
    """Remove USER's rating of SERVICE."""
    removed = graph.withdraw(user, service, at=at, every=every)
    say(f"Withdrew {count(removed, 'rating')}. Scores follow at the next `repgraph score`.")


def _and_links(links: int) -> str:
    return f", {count(links, 'link')}" if links else ""


def _show(done: str, contents: Contents) -> None:
    say(
        f"{done}: {count(contents.ratings, 'rating')}{_and_links(contents.links)}, "
        f"{count(contents.described, 'described service')}, {count(contents.verdicts, 'verdict')} and "
        f"{count(contents.blocks, 'block')}.",
        *(f"Note: {note}" for note in contents.notes),
    )
