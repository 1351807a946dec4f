"""`verdict`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from repgraph.cli.output import count, format_option, print_rows, say
from repgraph.cli.shared import on_graph, options
from repgraph.errors import NotFoundError, UsageError
from repgraph.values.verdict import Decision, Kind, as_table

if TYPE_CHECKING:
    from repgraph.api import Repgraph
    from repgraph.values.cases import Ruling

TAKES_EFFECT = "It takes effect at the next `repgraph score`."

signature_options = options(
    click.option("--why", "--reason", help="The reason, for the record."),
    click.option("--by", help="Who decided.  [default: your login name]"),
)
decision_options = options(
    click.argument("subject", metavar="ID"),
    click.argument("decision", type=click.Choice(get_args(Decision))),
    signature_options,
)
leave_out_option = click.option(
    "--leave-out", multiple=True, metavar="USER", help="A member whom the verdict does not reach. May be repeated."
)


@click.group()
def verdict() -> None:
    """Record decisions that every later `score` obeys.

    A fraud's ratings count for nothing. Someone found honest is not flagged again for the ratings that they have
    now. A verdict on a burst is about its ratings, and not about people. `clear` withdraws any verdict, and
    `undo` puts back the one before.
    """


@verdict.command()
@decision_options
@on_graph
def user(graph: Repgraph, subject: str, decision: Decision, why: str | None, by: str | None) -> None:
    """Decide on one user."""
    _report(graph.decide("user", subject, decision, why=why, by=by, overrule=True), f"user {subject}")


@verdict.command()
@decision_options
@leave_out_option
@on_graph
def ring(graph: Repgraph, subject: str, decision: Decision, **terms: Any) -> None:
    """Decide on everyone who is in a ring now."""
    ruling = graph.decide("ring", subject, decision, overrule=True, **terms)
    _report(ruling, f"{count(ruling.members, 'member')} of ring {subject}")


@verdict.command()
@decision_options
@leave_out_option
@on_graph
def burst(graph: Repgraph, subject: str, decision: Decision, **terms: Any) -> None:
    """Decide whether a service's ratings in a burst's window count, without judging their raters."""
    ruling = graph.decide("burst", subject, decision, overrule=True, **terms)
    given = next(each for each in reversed(graph.burst_verdicts()) if each.burst == subject)
    window = f"from {given.start:%Y-%m-%d %H:%M} to {given.end:%Y-%m-%d %H:%M} UTC"
    _report(ruling, f"burst {subject}: the ratings of service {given.service} {window}")


@verdict.command()
@click.argument("kind", type=click.Choice(get_args(Kind)))
@click.argument("subject", metavar="ID")
@signature_options
@on_graph
def undo(graph: Repgraph, kind: Kind, subject: str, why: str | None, by: str | None) -> None:
    """Undo the latest verdict on a ring, a burst or a user, so that what stood before it stands again."""
    ruling = next((each for each in graph.rulings(kind, subject, limit=1_000) if not each.undone_at), None)
    if ruling is None:
        raise NotFoundError(f"{kind} {subject!r} has no verdict to undo")
    if ruling.kind != kind:
        raise UsageError(
            f"that verdict was given on ring {ruling.subject}; undo that, or give this user the verdict `clear`"
        )
    graph.undo(ruling.id, why=why, by=by)
    say(f"Undid {ruling.by}'s verdict of {ruling.verdict} on {kind} {subject}. {TAKES_EFFECT}")


def _report(ruling: Ruling, about: str) -> None:
    say(f"Recorded {ruling.verdict} for {about}. {TAKES_EFFECT}", *([ruling.replaces] if ruling.replaces else []))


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
