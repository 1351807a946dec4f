"""`run`, `load`, `score`, `score-file` and `export`."""

from __future__ import annotations

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from repgraph.cli import summaries
from repgraph.cli.output import count, print_json, say
from repgraph.cli.reading import read_options
from repgraph.cli.shared import config_option, find_config, method_options, on_graph, options, wait_option

if TYPE_CHECKING:
    from repgraph.api import Repgraph

out_option = click.option(
    "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="The folder to write to."
)
summary_option = click.option(
    "--format", "form", type=click.Choice(["table", "json"]), default="table", help="How to print the summary."
)
input_options = options(
    click.option("--services", metavar="FILE", help="Services' names, categories and QoS figures."),
    click.option("--volumes", metavar="FILE", help="Transactions per service and period."),
    click.option("--rejects", metavar="FILE", help="Where --skip-bad writes the bad rows.  [default: rejects.csv]"),
)
load_options = options(
    click.option("--rescale", is_flag=True, help="Convert the ratings from their --scale to the graph's."),
    click.option("--sync", is_flag=True, help="The input is the whole truth: remove the ratings that it lacks."),
    click.option("--force", is_flag=True, help="Let --sync remove more than a fifth of the ratings."),
    click.option("--dry-run", is_flag=True, help="Show how the input is read and what would change; write nothing."),
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Score on this Dask cluster, or with `local` on a trial one on this machine."
)
graph_options = options(
    scheduler_option,
    click.option(
        "--compute",
        type=click.Choice(["auto", "cypher", "numpy"]),
        help="Where to iterate.  [default: auto, which is Cypher up to 200,000 ratings]",
    ),
    click.option("--batched", is_flag=True, help="Publish in many small transactions, giving up all-or-nothing."),
    click.option("--fresh", is_flag=True, help="Forget the published run's findings, and judge everyone anew."),
)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@read_options
@input_options
@load_options
@method_options
@graph_options
@wait_option
@summary_option
@on_graph
def run(graph: Repgraph, files: tuple[str, ...], form: str, **choices: Any) -> None:
    """Load ratings, score the graph, and show what was found.

    FILE may be `-` for standard input, or a postgresql:// or mysql:// URL.
    """
    scoring = {name: choices.pop(name) for name in ("method", "settings", "compute", "batched", "fresh", "scheduler")}
    if choices["dry_run"]:
        loaded, scored = graph.load(*files, **choices), None
    else:
        loaded, scored = graph.run(*files, **scoring, **choices)
    if form == "json":
        print_json({"load": loaded, "run": scored})
        return
    summaries.show_load(loaded)
    if scored:
        summaries.show_run(scored, datetime.now(UTC))
        summaries.show_findings(graph, scored)
        summaries.show_connection(graph)


@click.command()
@click.argument("files", metavar="[FILE]...", nargs=-1)
@read_options
@input_options
@load_options
@wait_option
@summary_option
@on_graph
def load(graph: Repgraph, files: tuple[str, ...], form: str, **choices: Any) -> None:
    """Add ratings, service details or volumes. Loading a file twice changes nothing.

    FILE may be `-` for standard input, or a postgresql:// or mysql:// URL.
    """
    loaded = graph.load(*files, **choices)
    (print_json if form == "json" else summaries.show_load)(loaded)


@click.command()
@method_options
@graph_options
@click.option("--scale", metavar="LOW..HIGH", help="Set or correct the graph's scale.")
@wait_option
@summary_option
@on_graph
def score(graph: Repgraph, form: str, **choices: Any) -> None:
    """Score the ratings in the graph, and publish the results on its nodes."""
    scored = graph.score(**choices)
    if form == "json":
        print_json(scored)
    else:
        summaries.show_run(scored, datetime.now(UTC))


@click.command("score-file")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@out_option
@read_options
@input_options
@click.option("--previous", metavar="DIR", help="An earlier --out. Its findings stay until their evidence has gone.")
@click.option("--verdicts", metavar="FILE", help="Analysts' verdicts, to obey and to learn from.")
@method_options
@scheduler_option
@config_option
def score_file(files: tuple[str, ...], out: Path, config: str | None, **choices: Any) -> None:
    """Score ratings without a database, and write users.csv and services.csv."""
    from repgraph.jobs import score_file

    scores = score_file.score_file(*files, out=out, config=find_config(config), gather=False, **choices)
    summaries.show_file_scores(scores, out)


@click.command()
@out_option
@wait_option
@on_graph
def export(graph: Repgraph, out: Path) -> None:
    """Write the published scores as users.csv and services.csv."""
    users, services = graph.export(out)
    say(f"Wrote {count(users, 'user')} and {count(services, 'service')} to {out}.")
