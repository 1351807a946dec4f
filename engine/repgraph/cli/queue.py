"""`queue`, `case`, `burst`, `events` and `overview`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, get_args

import click

from repgraph.cli.output import count, filled_columns, format_option, print_record, print_rows, say
from repgraph.cli.sections import event_row, gave, lines_option, member_row, minute, paragraph, section, some, span
from repgraph.cli.shared import on_graph
from repgraph.values.cases import CaseState, Kind

if TYPE_CHECKING:
    from repgraph.api import Repgraph
    from repgraph.values.cases import Entry, Ruling, Stake

kind_argument = click.argument("kind", type=click.Choice(get_args(Kind)))


@click.command()
@click.option("--kind", type=click.Choice(get_args(Kind)))
@click.option("--code", help="Only cases with this reason code.")
@click.option("--state", type=click.Choice(get_args(CaseState)), help="[default: all that wait]")
@click.option("--search", metavar="TEXT", help="Part of an id, a target or a code, or a member's whole id.")
@click.option("--limit", "-n", type=click.IntRange(1), default=20, show_default=True)
@click.option("--after", metavar="PLACE", help="Go on where an earlier page ended.")
@format_option
@on_graph
def queue(graph: Repgraph, form: str, **filters: Any) -> None:
    """List the rings, bursts and users that wait for a verdict, the most damaging first."""
    found = graph.queue(**filters)
    if form == "json":
        print_record(found, form)
    elif form == "csv":
        print_rows(found.cases, form, columns=["kind", "id", "state", "damage"])
    else:
        rows = [_entry_row(entry) for entry in found.cases]
        empty = "No case matches." if found.version else "The queue is empty. `repgraph score` fills it."
        print_rows(rows, columns=filled_columns(rows), empty=empty)
        if found.next:
            say(f"{count(found.total, 'case')} in all. For the next page, add --after {found.next}")


@click.command()
@kind_argument
@click.argument("id")
@lines_option
@format_option
@on_graph
def case(graph: Repgraph, kind: Kind, id: str, lines: int, form: str) -> None:
    """Show why a case was raised, and an estimate of its targets' reputations under either verdict."""
    found = graph.case(kind, id, limit=lines)
    if form != "table":
        print_record(found, form)
        return
    entry, state = found.entry, found.entry.verdict or found.entry.state
    say(f"{kind.title()} {id}: {state}, damage {entry.damage:.2f}, {span(entry.start, entry.end)}")
    for sentence in (entry.news, *([reason.sentence for reason in found.evidence.reasons] or [entry.sentence])):
        if sentence:
            paragraph(sentence)
    section("Targets", [_stake_row(stake) for stake in found.evidence.targets], lines)
    if kind != "user":
        section(f"Members: {found.members.total:,}", [member_row(member) for member in found.members.members])
    section("Rulings", [_ruling_row(ruling) for ruling in found.rulings])


@click.command()
@click.argument("id")
@lines_option
@format_option
@on_graph
def burst(graph: Repgraph, id: str, lines: int, form: str) -> None:
    """Show a burst's evidence and its raters."""
    found = graph.burst(id, limit=lines if form == "table" else None)
    if form != "table":
        print_record(found, form)
        return
    size = count(found.size, "rating")
    say(f"Burst {found.id} on {found.service}: {size}, {found.direction}, {span(found.start, found.end)}")
    paragraph(found.sentence)
    scores = {rating.user: rating.score for rating in found.ratings}
    section("Raters", [member_row(each) | {"targets": None, "gave": scores.get(each.user)} for each in found.members])
    if found.size > lines:
        say(f"... and {found.size - lines:,} more; see --lines.")
    rows = [{"verdict": each.verdict, "by": each.by, "at": minute(each.at), "why": each.why} for each in found.verdicts]
    section("Verdicts", rows)


@click.command()
@click.option("--after", metavar="CURSOR", help="Go on where an earlier call ended.  [default: the oldest]")
@click.option("--limit", "-n", type=click.IntRange(1), default=100, show_default=True)
@format_option
@on_graph
def events(graph: Repgraph, after: str | None, limit: int, form: str) -> None:
    """List findings, clearings, verdicts and undoings, in order."""
    found = graph.events(after, limit=limit)
    if found.missed:
        click.echo("Some events after that cursor are no longer kept. These start at the oldest that is.", err=True)
    if form == "json":
        print_record(found, form)
    elif form == "csv":
        print_rows(found.events, form, columns=["cursor", "at", "type", "kind", "id"])
    else:
        rows = [{"kind": event.kind, "id": event.id, **event_row(event)} for event in found.events]
        print_rows(rows, columns=filled_columns(rows), empty="No events.")
        say(f"For {'the next page' if found.more else 'later ones'}, add --after {found.cursor}")


@click.command()
@format_option
@on_graph
def overview(graph: Repgraph, form: str) -> None:
    """Show the queue's age, findings by day, and for each reason code the share that analysts upheld."""
    found = graph.overview()
    if form != "table":
        print_record(found, form)
        return
    since = f", the oldest since {minute(found.oldest_raised_at)} UTC" if found.oldest_raised_at else ""
    say(f"Waiting: {count(found.waiting, 'case')}{since}.")
    section("Age", [{"waiting for": band.label, "cases": band.cases} for band in found.ages if band.cases])
    codes = [each for each in (*found.upheld, found.borderline) if each.waiting or each.share is not None]
    section("Upheld", [vars(each) | {"share": None if each.share is None else f"{each.share:.0%}"} for each in codes])
    section("By day", [vars(day) | {"start": f"{day.start:%Y-%m-%d}"} for day in found.findings[-14:]])


def _entry_row(entry: Entry) -> dict[str, Any]:
    return {
        "kind": entry.kind,
        "id": entry.id,
        "damage": entry.damage,
        "accounts": entry.size,
        "reasons": ", ".join(entry.codes) or None,
        "mark": None if entry.state == "open" else entry.verdict or entry.state,
        "targets": some(entry.targets, entry.target_count, len(entry.targets)),
    }


def _stake_row(stake: Stake) -> dict[str, Any]:
    return {
        "service": stake.service,
        "pushes": stake.direction,
        "gave": gave(stake.members_mean, stake.members),
        "others gave": gave(stake.outsiders_mean, stake.outsiders),
        "reputation": stake.reputation,
        "if fraud": stake.if_fraud,
        "if honest": stake.if_honest,
    }


def _ruling_row(ruling: Ruling) -> dict[str, Any]:
    return {
        "verdict": ruling.verdict,
        "by": ruling.by,
        "at": minute(ruling.at),
        "why": ruling.why,
        "left out": len(ruling.left_out) or None,
        "undone": ruling.undone_at and f"by {ruling.undone_by}, {minute(ruling.undone_at)}",
    }
