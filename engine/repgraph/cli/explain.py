"""`service`, `user`, `rings`, `ring` and `changes`."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from repgraph.cli.output import cell, count, filled_columns, format_option, print_record, print_rows, printable, say
from repgraph.cli.shared import on_graph
from repgraph.values.verdict import COLUMNS, BurstVerdict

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

TARGETS_NAMED = 3
ACCOUNTS_NAMED = 4
KEY_DIGITS = 8

lines_option = click.option(
    "--lines", type=click.IntRange(1), default=20, show_default=True, help="The most rows in one table."
)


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
    _section("From the mean to the reputation", _step_rows(found))
    _section("Rings", [{"ring": target.ring, **_target_row(target)} for target in found.rings])
    for burst in found.bursts:
        say("", f"Burst {burst.id}: {count(burst.size, 'rating')}, {burst.direction}, {_span(burst.start, burst.end)}")
        _paragraph(burst.sentence)
    _section("Verdicts on bursts", [_verdict_row(verdict) for verdict in found.verdicts])
    _section("Aspects", [{"aspect": name, "reputation": value} for name, value in found.aspects.items()])
    _signals(found.signals)


@click.command()
@click.argument("id")
@lines_option
@format_option
@on_graph
def user(graph: Repgraph, id: str, lines: int, form: str) -> None:
    """Explain a user's credibility, and each reason for a flag with the ratings behind it."""
    found = graph.user(id)
    if form != "table":
        print_record(found, form)
        return
    say(f"User {found.id}", found.summary)
    for reason in found.reasons:
        say("", " · ".join(part for part in (f"Reason: {reason.code}", reason.ring, reason.burst) if part))
        _paragraph(reason.sentence)
        if reason.numbers:
            _paragraph(cell(reason.numbers))
        _section(None, [_rating_row(rating) for rating in reason.ratings], lines)
    _section("Links", [_link_row(link) for link in found.links], lines)
    _signals(found.signals)
    _section("Verdicts", [{name: getattr(each, name) for name in COLUMNS[1:]} for each in found.verdicts])
    if not found.reasons:
        _section("Ratings", [_rating_row(rating) for rating in found.ratings], lines)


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
    say(f"Ring {found.id}: {count(found.size, 'member')}, damage {found.damage:.2f}, {_span(found.start, found.end)}")
    _paragraph(found.sentence)
    _section("Targets", [{"service": target.service, **_target_row(target)} for target in found.targets], lines)
    members = [
        {
            "user": member.user,
            "credibility": member.credibility and round(member.credibility, 3),
            "targets": member.targets_rated,
            "other ratings": member.other_ratings,
            "first seen": _day(member.first_seen),
            "active": member.start and _span(member.start, member.end),
            "verdict": member.verdict,
        }
        for member in found.members
    ]
    _section("Members", members, lines)
    _section("Shared links", [_shared_link_row(link) for link in found.links], lines)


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
    _section("Rings", ring_rows, lines)
    _users("Newly flagged", found.newly_flagged, found.newly_flagged_count, lines)
    _users("No longer flagged", found.no_longer_flagged, found.no_longer_flagged_count, lines)
    _section(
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
            "active": each.start and _span(each.start, each.end),
            "judged": each.judged or None,
            "targets": _some(each.targets, len(each.targets), TARGETS_NAMED),
        }
        for each in found
    ]
    print_rows(rows, columns=filled_columns(rows), empty="No rings were found.")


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
        "members gave": _gave(target.members_mean, target.members),
        "outsiders gave": _gave(target.outsiders_mean, target.outsiders),
        "active": target.start and _span(target.start, target.end),
    }


def _verdict_row(verdict: BurstVerdict) -> dict[str, Any]:
    window = {"burst": verdict.burst, "window": _span(verdict.start, verdict.end), "verdict": verdict.verdict}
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
    shared = "too many to list" if link.hub else _some(names, len(names), ACCOUNTS_NAMED) or "nobody"
    return {**_link_facts(link), "shared with": shared}


def _shared_link_row(link: SharedLink) -> dict[str, Any]:
    members = len(link.members)
    return {**_link_facts(link), "members": members, "used by": _some(link.members, members, ACCOUNTS_NAMED)}


def _link_facts(link: LinkLine | SharedLink) -> dict[str, Any]:
    return {"kind": link.kind, "key": link.key and link.key[:KEY_DIGITS], "accounts": link.accounts}


def _signals(signals: Sequence[SignalLine]) -> None:
    _section("Further figures", [vars(signal) for signal in signals])


def _users(title: str, users: list[str], total: int, most: int) -> None:
    if total:
        say("", f"{title}: {total:,}")
        _paragraph(_some(users, total, most))


def _section(title: str | None, rows: list[dict[str, Any]], most: int | None = None) -> None:
    if not rows:
        return
    say("", *([title] if title else []))
    print_rows(rows[:most], columns=filled_columns(rows))
    if most and len(rows) > most:
        say(f"... and {len(rows) - most:,} more; see --lines.")


def _paragraph(text: str) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    say(*textwrap.wrap(printable(text), width, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False))


def _some(names: Sequence[str], total: int, most: int) -> str:
    shown = names[:most]
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def _gave(mean: float | None, raters: int) -> str:
    return "-" if mean is None else f"{mean:.2f} ({raters:,})"


def _day(moment: datetime | None) -> str | None:
    return f"{moment:%Y-%m-%d}" if moment else None


def _span(start: datetime | None, end: datetime | None) -> str:
    return " to ".join(dict.fromkeys(day for day in (_day(start), _day(end)) if day)) or "at unknown times"
