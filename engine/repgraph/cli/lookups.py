"""`top`, `select`, `status` and `query`."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from repgraph.cli.output import cell, filled_columns, format_option, print_json, print_record, print_rows, say
from repgraph.cli.shared import as_pairs, as_weights, on_graph
from repgraph.errors import RepgraphError
from repgraph.support.plain import plain

if TYPE_CHECKING:
    from repgraph.api import Repgraph
    from repgraph.graph.lookup.published import Ranked

LARGEST_INTEGER = 2**63 - 1


@click.command()
@click.option("--limit", "-n", type=click.IntRange(1, LARGEST_INTEGER), default=10, show_default=True)
@click.option("--category", help="Rank one category.")
@click.option(
    "--by",
    "--weights",
    multiple=True,
    metavar="NAME[=WEIGHT]",
    callback=as_weights,
    help="Rank by an aspect or attribute, or by your own mix: --by speed=2,price=1.",
)
@click.option("--min-ratings", type=click.IntRange(0, LARGEST_INTEGER), default=0, help="Leave out the little rated.")
@format_option
@on_graph
def top(graph: Repgraph, limit: int, category: str | None, by: dict[str, float], min_ratings: int, form: str) -> None:
    """Rank services: by the lower end of their interval if the method gives one, else by reputation."""
    print_ranking(graph.top(limit, category=category, by=by, min_ratings=min_ratings), form, weighted=bool(by))


def print_ranking(ranking: list[Ranked], form: str = "table", *, weighted: bool = False) -> None:
    if form != "table":
        print_rows(ranking, form, columns=["rank", "service", "reputation"])
        return
    rows = [
        {
            "rank": line.rank,
            "service": line.service,
            "name": line.name,
            "category": line.category,
            "score": line.score if weighted else None,
            "reputation": line.reputation,
            "interval": None
            if line.reputation_low is None
            else f"{line.reputation_low:.2f}..{line.reputation_high:.2f}",
            "mean": line.mean_rating,
            "ratings": line.ratings,
        }
        for line in ranking
    ]
    print_rows(rows, columns=filled_columns(rows), empty="No service has such a score.")


@click.command()
@click.option("--category", "categories", multiple=True, help="A category to choose in.  [default: all]")
@click.option(
    "--limit", "limits", multiple=True, metavar="NAME<=X", help="A limit on a QoS figure of the whole choice."
)
@click.option("--weight", "weights", multiple=True, metavar="NAME=W", callback=as_weights, help="A figure's weight.")
@click.option("--min-reputation", type=float, help="The least reputation that a chosen service may have.")
@click.option("--lower-is-better", multiple=True, metavar="NAME", help="A figure of which less is better.")
@click.option(
    "--aggregate", "aggregations", multiple=True, metavar="NAME=HOW", callback=as_pairs, help="How a figure adds up."
)
@format_option
@on_graph
def select(graph: Repgraph, form: str, categories: tuple[str, ...], **wishes: Any) -> None:
    """Choose one service per category for the best QoS, under limits and a floor on reputation."""
    selection = graph.select(categories=categories or None, **wishes)
    if form == "json":
        print_json(selection)
        return
    rows = [
        {"category": each.category, "service": each.id, "name": each.name, "reputation": each.reputation, **each.qos}
        for each in selection.chosen
    ]
    print_rows(rows, form)
    if form == "table":
        say("", f"Utility {selection.utility:.3f}. Together: {cell(dict(selection.totals))}.", *selection.notes)


@click.command()
@click.option("--max-age", type=click.FloatRange(0), metavar="SECONDS", help="Exit with 1 if the scores are older.")
@format_option
@on_graph
def status(graph: Repgraph, max_age: float | None, form: str) -> None:
    """Show what the graph holds, and how fresh its scores are."""
    state = graph.status()
    fields = plain(state)
    if form != "json":
        run = asdict(state.run) if state.run else {}
        del fields["run"]
        fields |= {name: run.get(name) for name in ("method", "compute", "flagged", "rings", "bursts", "malformed")}
        fields["age_seconds"] = None if state.age_seconds is None else round(state.age_seconds)
    print_record(fields, form)
    if max_age is not None and (state.age_seconds is None or state.age_seconds > max_age):
        raise RepgraphError(f"no run has finished in the last {max_age:g} seconds")


@click.command()
@click.argument("cypher")
@click.option(
    "--param",
    "parameters",
    multiple=True,
    metavar="NAME=VALUE",
    callback=as_pairs,
    help="A parameter. NAME=TEXT is text, as ids are, and NAME:=JSON is a number, a list or a map.",
)
@format_option
@on_graph
def query(graph: Repgraph, cypher: str, parameters: dict[str, str], form: str) -> None:
    """Run read-only Cypher."""
    typed = dict(_typed(name, value) for name, value in parameters.items())
    print_rows(graph.query(cypher, typed), form, empty="No rows.")


def _typed(name: str, value: str) -> tuple[str, object]:
    if not name.endswith(":"):
        return name, value
    try:
        return name[:-1], json.loads(value)
    except ValueError:
        raise click.BadParameter(f"{value!r} is not JSON", param_hint="--param") from None
