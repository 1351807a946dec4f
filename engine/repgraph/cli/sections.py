"""The parts that explanations, cases and the record share in a terminal."""

from __future__ import annotations

import shutil
import sys
import textwrap
from collections.abc import Sequence
from datetime import datetime
from typing import TYPE_CHECKING, Any

import click

from repgraph.cli.output import filled_columns, print_rows, printable, say

if TYPE_CHECKING:
    from repgraph.values.explanation import MemberLine
    from repgraph.values.record import Event

lines_option = click.option(
    "--lines", type=click.IntRange(1), default=20, show_default=True, help="The most rows in one table."
)


def member_row(member: MemberLine) -> dict[str, Any]:
    return {
        "user": member.user,
        "credibility": member.credibility and round(member.credibility, 3),
        "targets": member.targets_rated,
        "other ratings": member.other_ratings,
        "first seen": _day(member.first_seen),
        "active": member.start and span(member.start, member.end),
        "verdict": member.verdict,
    }


def event_row(event: Event) -> dict[str, Any]:
    said = {name: getattr(event, name) for name in ("verdict", "by", "why", "ring")}
    return {"at": minute(event.at), "event": event.type, "reasons": ", ".join(event.codes or ()) or None, **said}


def minute(moment: datetime) -> str:
    return f"{moment:%Y-%m-%d %H:%M}"


def section(title: str | None, rows: list[dict[str, Any]], most: int | None = None) -> None:
    if not rows:
        return
    say("", *([title] if title else []))
    print_rows(rows[:most], columns=filled_columns(rows))
    if most and len(rows) > most:
        say(f"... and {len(rows) - most:,} more; see --lines.")


def paragraph(text: str) -> None:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
    say(*textwrap.wrap(printable(text), width, initial_indent="  ", subsequent_indent="  ", break_on_hyphens=False))


def some(names: Sequence[str], total: int, most: int) -> str:
    shown = names[:most]
    return ", ".join(shown) + (f" and {total - len(shown):,} more" if total > len(shown) else "")


def gave(mean: float | None, raters: int) -> str:
    return "-" if mean is None else f"{mean:.2f} ({raters:,})"


def _day(moment: datetime | None) -> str | None:
    return f"{moment:%Y-%m-%d}" if moment else None


def span(start: datetime | None, end: datetime | None) -> str:
    return " to ".join(dict.fromkeys(day for day in (_day(start), _day(end)) if day)) or "at unknown times"
