"""`blocklist`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from repgraph.cli.output import count, format_option, print_json, print_record, print_rows, say
from repgraph.cli.shared import on_graph

if TYPE_CHECKING:
    from repgraph.api import Repgraph

address_option = click.option("--address", is_flag=True, help="SOURCE is an address, not a user's id.")


@click.group()
def blocklist() -> None:
    """Manage the sources whose new ratings are kept and marked, but do not count."""


@blocklist.command()
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@address_option
@click.option("--days", type=float, help="How long the block lasts.  [default: 30]")
@click.option("--why", "--reason", help="The reason, for the record.")
@click.option("--by", help="Who decided.  [default: your login name]")
@on_graph
def add(
    graph: Repgraph, sources: tuple[str, ...], address: bool, days: float | None, why: str | None, by: str | None
) -> None:
    """Block users or addresses."""
    blocks = graph.block(*sources, address=address, days=days, why=why, by=by)
    say(*(f"Blocked {block.source} until {block.until:%Y-%m-%d %H:%M} UTC." for block in blocks))


@blocklist.command()
@click.argument("sources", metavar="SOURCE...", nargs=-1, required=True)
@address_option
@on_graph
def remove(graph: Repgraph, sources: tuple[str, ...], address: bool) -> None:
    """Undo blocks. The ratings that they marked count again from the next `score`."""
    say(*(f"Unblocked {source}." for source in graph.unblock(*sources, address=address)))


@blocklist.command("list")
@click.option("--all", "past", is_flag=True, help="Include expired and lifted blocks.")
@format_option
@on_graph
def list_blocks(graph: Repgraph, past: bool, form: str) -> None:
    """List the blocks in force."""
    columns = ["source", "since", "until", "by", "why", "state"]
    print_rows(graph.blocks(past=past), form, columns=columns, empty="Nobody is blocked.")


@blocklist.command()
@click.argument("source")
@address_option
@format_option
@on_graph
def check(graph: Repgraph, source: str, address: bool, form: str) -> None:
    """Say whether a source is blocked: what the filter thinks, and what the exact list confirms."""
    print_record(graph.check_block(source, address=address), form)


@blocklist.command()
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]")
@click.option("--false-positive-rate", type=float, help="What to size the filter for.  [default: 0.001]")
@on_graph
def export(graph: Repgraph, out: Path | None, false_positive_rate: float | None) -> None:
    """Write the Bloom filter as JSON, for a platform to check at its own front door."""
    document = graph.export_blocklist(out, false_positive_rate=false_positive_rate)
    if out is None:
        print_json(document)
    else:
        say(f"Wrote a filter of {count(document['entries'], 'source')} to {out}.")
