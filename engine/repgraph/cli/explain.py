"""`service`, `user`, `rings`, `ring` and `changes`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from repgraph.cli.output import cell, count, filled_columns, format_option, print_record, print_rows, say
from repgraph.cli.sections import event_row, gave, lines_option, member_row, paragraph, section, some, span
from repgraph.cli.shared import on_graph
from repgraph.values.verdict import BurstVerdict

if TYPE_CHECKING:
    from repgraph.api import Repgraph
    from repgraph.values.explanation import (
        LinkLine,
        RatingLine,
        RingSummary,
        ServiceExplanation,
        SharedLink,
        SignalLine,
        TargetLine,
    )
    from repgraph.values.record import Statement

TARGETS_NAMED = 3
ACCOUNTS_NAMED = 4
KEY_DIGITS = 8


@click.command()
@click.argument("id")
@format_option
@on_graph
def service(graph: Repgraph, id: str, form: str) -> None:
    """Explain a service's reputation, in steps that lead to it from the plain mean."""
    found = graph.service(id)
    if form != "table":
        print_record(found, form)
        return
    say(" · ".join(str(part) for part in (f"Service {found.id}", found.name, found.category) if part), found.summary)
    if found.provisional:
        say("Provisional: it has ratings that the full model has not seen yet.")
    if found.reputation_low is not None:
        say(f"Likely between {found.reputation_low:.2f} and {found.reputation_high:.2f}, on the scale {found.scale}.")
    if found.trend is not None:
        say(f"Trend: {found.trend:+.2f} per 30 days.")
    section("From the mean to the reputation", _step_rows(found))
    section("Rings", [{"ring": target.ring, **_target_row(target)} for target in found.rings])
    for burst in found.bursts:
        say("", f"Burst {burst.id}: {count(burst.size, 'rating')}, {burst.direction}, {span(burst.start, burst.end)}")
        paragraph(burst.sentence)
    section("Verdicts on bursts", [_verdict_row(verdict) for verdict in found.verdicts])
    section("Aspects", [{"aspect": name, "reputation": value} for name, value in found.aspects.items()])
    _signals(found.signals)


@click.command()
@click.argument("id")
@click.option("--statement", is_flag=True, help="Print a statement of reasons, written for the user to read.")
@lines_option
@format_option
@on_graph
def user(graph: Repgraph, id: str, statement: bool, lines: int, form: str) -> None:
    """Explain a user's credibility, each reason for a flag with the ratings behind it, and their history."""
    if statement:
        _print_statement(graph.statement(id), form)
        return
    found = graph.user(id)
    if form != "table":
        print_record(found, form)
        return
    say(f"User {found.id}", found.summary)
    for reason in found.reasons:
        say("", " · ".join(part for part in (f"Reason: {reason.code}", reason.ring, reason.burst) if part))
        paragraph(reason.sentence)
        if reason.numbers:
            paragraph(cell(reason.numbers))
        section(None, [_rating_row(rating) for rating in reason.ratings], lines)
    section("Links", [_link_row(link) for link in found.links], lines)
    _signals(found.signals)
    section("History", [event_row(event) for event in found.history])
    if not found.reasons:
        section("Ratings", [_rating_row(rating) for rating in found.ratings], lines)


@click.command()
@click.option("--limit", "-n", type=click.IntRange(1), help="[default: all]")
@format_option
@on_graph
def rings(graph: Repgraph, limit: int | None, form: str) -> None:
    """Rank rings by damage: how far they move their targets' plain means, added up."""
    found = graph.rings(limit)
    if form == "table":
        print_rings(found)
    else:
        print_rows(found, form, columns=["id", "size", "damage"])


@click.command()
@click.argument("id")
@click.option(
    "--out", type=click.Path(dir_okay=False, path_type=Path), help="Write its subgraph, as .graphml or .gexf."
)
@lines_option
@format_option
@on_graph
def ring(graph: Repgraph, id: str, out: Path | None, lines: int, form: str) -> None:
    """Show a ring's evidence, targets, members, timing and shared links."""
    if out is not None:
        graph.export_ring(id, out)
        say(f"Wrote the subgraph of ring {id} to {out}.")
        return
    found = graph.ring(id)
    if form != "table":
        print_record(found, form)
        return
    say(f"Ring {found.id}: {count(found.size, 'member')}, damage {found.damage:.2f}, {span(found.start, found.end)}")
    paragraph(found.sentence)
    section("Targets", [{"service": target.service, **_target_row(target)} for target in found.targets], lines)
    section("Members", [member_row(member) for member in found.members], lines)
    section("Shared links", [_shared_link_row(link) for link in found.links], lines)


@click.command()
@lines_option
@format_option
@on_graph
def changes(graph: Repgraph, lines: int, form: str) -> None:
    """List what is new since the previous run: rings, flags and the largest moves."""
    found = graph.changes()
    if form != "table":
        print_record(found, form)
        return
    now = f"{found.method} run of {found.finished_at:%Y-%m-%d %H:%M} UTC"
    if found.previous_finished_at is None:
        say(f"The {now} is the first, so all that it found is new.")
    else:
        say(f"The {now}, against the {found.previous_method} run of {found.previous_finished_at:%Y-%m-%d %H:%M} UTC.")
    ring_rows = [
        {
            "ring": each.ring,
            "change": "new" if each.before is None else "gone" if each.after is None else "members changed",
            "members before": each.before,
            "members now": each.after,
            **({"why": each.why} if any(ring.why for ring in found.rings) else {}),
        }
        for each in found.rings
    ]
    section("Rings", ring_rows, lines)
    _users("Newly flagged", found.newly_flagged, found.newly_flagged_count, lines)
    _users("No longer flagged", found.no_longer_flagged, found.no_longer_flagged_count, lines)
    section(
        "Largest moves", [{**vars(move), "move": f"{move.after - move.before:+.3f}"} for move in found.moves], lines
    )
    if not (found.rings or found.newly_flagged_count or found.no_longer_flagged_count or found.moves):
        say("Nothing changed.")


def print_rings(found: Sequence[RingSummary]) -> None:
    rows = [
        {
            "ring": each.id,
            "members": each.size,
            "damage": each.damage,
            "pushes": each.direction,
            "active": each.start and span(each.start, each.end),
            "judged": each.judged or None,
            "targets": some(each.targets, len(each.targets), TARGETS_NAMED),
        }
        for each in found
    ]
    print_rows(rows, columns=filled_columns(rows), empty="No rings were found.")


def _print_statement(statement: Statement, form: str) -> None:
    if form == "table":
        say(*statement.text.splitlines())
    else:
        print_record(statement, form)


def _step_rows(found: ServiceExplanation) -> list[dict[str, Any]]:
    if found.mean_rating is None or found.reputation is None:
        return []
    return [
        {"step": "Plain mean", "shift": "", "score": found.mean_rating},
        *({"step": step.sentence, "shift": f"{step.shift:+.3f}", "score": step.after} for step in found.steps),
        {"step": f"Reputation by {found.method}", "shift": "", "score": found.reputation},
    ]


def _target_row(target: TargetLine) -> dict[str, Any]:
    return {
        "pushes": target.direction,
        "shift": f"{target.shift:+.2f}",
        "members gave": gave(target.members_mean, target.members),
        "outsiders gave": gave(target.outsiders_mean, target.outsiders),
        "active": target.start and span(target.start, target.end),
    }


def _verdict_row(verdict: BurstVerdict) -> dict[str, Any]:
    window = {"burst": verdict.burst, "window": span(verdict.start, verdict.end), "verdict": verdict.verdict}
    return window | {"by": verdict.by, "at": f"{verdict.at:%Y-%m-%d %H:%M}", "why": verdict.why}


def _rating_row(rating: RatingLine) -> dict[str, Any]:
    return {
        "service": rating.service,
        "gave": None if rating.score is None else f"{rating.score:g}",
        "reputation": rating.reputation,
        "at": rating.at and f"{rating.at:%Y-%m-%d %H:%M}",
        "verified": None if rating.verified is None else "yes" if rating.verified else "no",
        "note": None if rating.counts else "superseded or blocked",
    }


def _link_row(link: LinkLine) -> dict[str, Any]:
    standings = ((other.user, other.verdict or ("flagged" if other.flagged else None)) for other in link.others)
    names = [f"{name} ({standing})" if standing else name for name, standing in standings]
    shared = "too many to list" if link.hub else some(names, len(names), ACCOUNTS_NAMED) or "nobody"
    return {**_link_facts(link), "shared with": shared}


def _shared_link_row(link: SharedLink) -> dict[str, Any]:
    members = len(link.members)
    return {**_link_facts(link), "members": members, "used by": some(link.members, members, ACCOUNTS_NAMED)}


def _link_facts(link: LinkLine | SharedLink) -> dict[str, Any]:
    return {"kind": link.kind, "key": link.key and link.key[:KEY_DIGITS], "accounts": link.accounts}


def _signals(signals: Sequence[SignalLine]) -> None:
    section("Further figures", [vars(signal) for signal in signals])


def _users(title: str, users: list[str], total: int, most: int) -> None:
    if total:
        say("", f"{title}: {total:,}")
        paragraph(some(users, total, most))
