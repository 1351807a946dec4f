"""`report`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from repgraph.cli.output import count, say
from repgraph.cli.shared import on_graph, wait_option

if TYPE_CHECKING:
    from repgraph.api import Repgraph

MEGABYTE = 1_000_000


@click.command()
@click.option(
    "--out",
    default="report.html",
    show_default=True,
    type=click.Path(dir_okay=False, path_type=Path),
    help="The HTML file to write.",
)
@wait_option
@on_graph
def report(graph: Repgraph, out: Path) -> None:
    """Write the analyst's page: one HTML file, under 10 MB, that works offline."""
    written = graph.report(out)
    say(f"Wrote {out} ({written.size / MEGABYTE:.1f} MB): {out.resolve().as_uri()}")
    for noun, kept in (
        ("ring", written.rings),
        ("service", written.services),
        ("flagged or judged user", written.users),
    ):
        if kept.explained < kept.total:
            say(f"Of {count(kept.total, noun)}, it lists {kept.listed:,} and explains {kept.explained:,}.")
