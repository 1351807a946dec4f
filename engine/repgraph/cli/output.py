"""Results on standard output, as a table, JSON or CSV. Users' text is never taken for markup or escape codes."""

from __future__ import annotations

import csv
import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import click

from repgraph.support.plain import plain
from repgraph.support.wording import count as count
from repgraph.support.wording import printable as printable

_PIPE_WIDTH = 10_000

format_option = click.option(
    "--format", "form", type=click.Choice(["table", "json", "csv"]), default="table", help="How to print the result."
)


def say(*lines: str) -> None:
    for line in lines or ("",):
        click.echo(printable(line))


def print_json(value: Any) -> None:
    click.echo(json.dumps(plain(value), indent=2))


def print_rows(
    rows: Iterable[Any], form: str = "table", *, columns: Sequence[str] | None = None, empty: str = "Nothing to show."
) -> None:
    """Print mappings or dataclasses. `columns` narrows the table; JSON and CSV have every field."""
    records = [plain(row) for row in rows]
    if form == "json":
        print_json(records)
    elif form == "csv":
        _print_csv(records, list(records[0]) if records else list(columns or ()))
    elif records:
        _print_table(records, list(columns or records[0]))
    else:
        say(empty)


def filled_columns(rows: Sequence[Mapping[str, Any]]) -> list[str]:
    """The columns that have a value in some row."""
    return [name for name in (rows[0] if rows else ()) if any(row[name] is not None for row in rows)]


def print_record(record: Any, form: str = "table") -> None:
    """Print one mapping or dataclass; as a table, a field a line."""
    fields = plain(record)
    if form == "json":
        print_json(fields)
    elif form == "csv":
        print_rows([fields], form)
    else:
        width = max(map(len, fields))
        say(*(f"{name.replace('_', ' '):<{width}}  {cell(value)}" for name, value in fields.items()))


def cell(value: Any) -> str:
    """A plain value as a table shows it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3g}" if 0 < abs(value) < 0.001 else f"{value:.3f}"
    if isinstance(value, list):
        return ", ".join(map(cell, value)) or "-"
    if isinstance(value, dict):
        return ", ".join(f"{name}: {cell(item)}" for name, item in value.items()) or "-"
    return "-" if value is None else printable(str(value))


def _print_table(records: list[dict[str, Any]], columns: list[str]) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in columns:
        numeric = any(type(record.get(name)) in (int, float) for record in records)
        table.add_column(Text(printable(name)), justify="right" if numeric else "left", overflow="fold")
    for record in records:
        table.add_row(*(Text(cell(record.get(name))) for name in columns))
    Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH).print(table)


def _print_csv(records: list[dict[str, Any]], columns: list[str]) -> None:
    from repgraph.support.tables import inert

    def text(value: Any) -> str:
        if not isinstance(value, str):
            return "" if value is None else json.dumps(value)
        return inert(printable(value) if sys.stdout.isatty() else value)

    # With its own line ending, the writer quotes a cell that holds either half of it.
    writer = csv.writer(sys.stdout)
    writer.writerow(map(text, columns))
    writer.writerows([text(record.get(name)) for name in columns] for record in records)
