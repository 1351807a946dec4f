"""`verdict`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from repgraph.cli.output import count, format_option, print_rows, say
from repgraph.cli.shared import on_graph, options
from repgraph.values.verdict import Decision, as_table

if TYPE_CHECKING:
    from repgraph.api import Repgraph

decision_options = options(
    click.argument("subject", metavar="ID"),
    click.argument("decision", type=click.Choice(get_args(Decision))),
    click.option("--why", "--reason", help="The reason, for the record."),
    click.option("--by", help="Who decided.  [default: your login name]"),
)


@click.group()
def verdict() -> None:
    """Record decisions that every later `score` obeys.

    A fraud's ratings count for nothing. Someone found honest is not flagged again for the ratings that they have
    now. A verdict on a burst is about its ratings, and not about people. `clear` withdraws any verdict.
    """


@verdict.command()
@decision_options
@on_graph
def user(graph: Repgraph, subject: str, decision: Decision, why: str | None, by: str | None) -> None:
    """Decide on one user."""
    graph.verdict_on_user(subject, decision, why=why, by=by)
    say(f"Recorded {decision} for user {subject}. It takes effect at the next `repgraph score`.")


@verdict.command()
@decision_options
@on_graph
def ring(graph: Repgraph, subject: str, decision: Decision, why: str | None, by: str | None) -> None:
    """Decide on everyone who is in a ring now."""
    members = count(len(graph.verdict_on_ring(subject, decision, why=why, by=by)), "member")
    say(f"Recorded {decision} for {members} of ring {subject}. It takes effect at the next `repgraph score`.")


@verdict.command()
@decision_options
@on_graph
def burst(graph: Repgraph, subject: str, decision: Decision, why: str | None, by: str | None) -> None:
    """Decide whether a service's ratings in a burst's window count, without judging their raters."""
    given = graph.verdict_on_burst(subject, decision, why=why, by=by)
    window = f"from {given.start:%Y-%m-%d %H:%M} to {given.end:%Y-%m-%d %H:%M} UTC"
    say(
        f"Recorded {decision} for burst {subject}: the ratings of service {given.service} {window}. "
        "It takes effect at the next `repgraph score`."
    )


@verdict.command("list")
@click.argument("user", required=False)
@format_option
@on_graph
def list_verdicts(graph: Repgraph, user: str | None, form: str) -> None:
    """Show the history of verdicts, on all users and bursts or on USER."""
    columns, rows = as_table(graph.all_verdicts() if user is None else graph.verdicts(user))
    print_rows(rows, form, columns=columns, empty="No verdicts.")


@verdict.command()
@click.option("--out", type=click.Path(dir_okay=False, path_type=Path), help="[default: standard output]")
@on_graph
def export(graph: Repgraph, out: Path | None) -> None:
    """Write the whole history as CSV."""
    if out is None:
        columns, rows = as_table(graph.all_verdicts())
        print_rows(rows, "csv", columns=columns)
    else:
        say(f"Wrote {count(graph.export_verdicts(out), 'verdict')} to {out}.")


@verdict.command("import")
@click.argument("file")
@click.option("--date-order", type=click.Choice(["day-first", "month-first"]), help="How to read 01/02/2024.")
@click.option("--encoding", help="The file's code page, if it is not recognised.")
@click.option("--skip-bad", is_flag=True, help="Leave out bad rows and unknown users, and read the rest.")
@on_graph
def import_verdicts(graph: Repgraph, file: str, **choices: Any) -> None:
    """Read verdicts from a table with the columns user and verdict, and optionally by, at, why and ring.

    A verdict on a burst has service, start and end in place of user.
    """
    from repgraph.ingest.options import ReadOptions

    added, known = graph.import_verdicts(file, ReadOptions(**choices))
    say(f"Recorded {count(added, 'verdict')}; {known:,} already there.")
