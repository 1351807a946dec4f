"""Verdicts as a table, to and from a spreadsheet."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import compress
from pathlib import Path
from typing import Any, get_args

import numpy as np

from repgraph.errors import InputError
from repgraph.ingest import ReadOptions, Source
from repgraph.ingest.cells.ids import read_ids
from repgraph.ingest.cells.times import read_times
from repgraph.ingest.columns import expected, usual_column
from repgraph.ingest.formats.sources import open_table
from repgraph.ingest.names import TIME, USER, Role
from repgraph.ingest.rows import Rows, conclude
from repgraph.ingest.table import PADDING, Table, as_text
from repgraph.support.tables import revive, write_csv
from repgraph.support.wording import listed
from repgraph.values.ratings import Floats, Mask
from repgraph.values.times import as_datetime
from repgraph.values.verdict import BurstVerdict, Decision, Verdict, as_table, current_analyst

_ROLES = {
    "user": USER,
    "verdict": Role("verdict", ("verdict", "decision")),
    "by": Role("by", ("by", "who analyst")),
    "time": Role("time", ("at", "when", *TIME.tiers)),
    "why": Role("why", ("why", "reason note comment")),
    "ring": Role("ring", ("ring ringid",)),
}
_WINDOW = {name: Role(name, (name,)) for name in ("service", "start", "end")}
_BURST = {"burst": Role("burst", ("burst burstid",)), "left_out": Role("left_out", ("leftout",))}
_LATEST_ZONE = timedelta(hours=14)

Unknown = Callable[[list[str]], Collection[str]]
"""Picks out the ids that do not exist."""


def as_verdict(row: Mapping[str, Any], now: datetime) -> Verdict | BurstVerdict:
    """From a row of `read`. One without a time is given now."""
    fields: dict[str, Any] = {**row, "at": row["at"] or now}
    return Verdict(**fields) if "user" in row else BurstVerdict(**fields)


def write(verdicts: Sequence[Verdict | BurstVerdict], path: Path) -> None:
    def cell(value: object) -> object:
        return value.isoformat() if isinstance(value, datetime) else value

    columns, rows = as_table(verdicts)
    write_csv(path, {name: [cell(row[name]) for row in rows] for name in columns})


def read(
    source: Source, options: ReadOptions, unknown: Unknown | None = None, unknown_services: Unknown | None = None
) -> list[dict[str, Any]]:
    """The fields of each row's verdict, with None for a blank `at`. Those of a `BurstVerdict` have no `user`."""
    with ExitStack() as stack:
        kind = replace(expected([*_ROLES.values(), *_WINDOW.values()], (), width=2), keywords=get_args(Decision))
        table = open_table(source, options, kind, stack)
        columns = _columns(table)
        written = {f"{name} as written": columns[name] for name in ("user", "service") if name in columns}
        rows = Rows(table, columns | written, repetitive=["user", "service"])
    users, services = _ids(rows, "user"), _ids(rows, "service")
    on_burst = np.array([not user and bool(service) for user, service in zip(users, services, strict=True)], dtype=bool)
    subject = "user" if "user" in columns else "service"
    rows.refuse(np.array([not user for user in users], dtype=bool) & ~on_burst, f"the {subject} is empty")
    cells = {name: _texts(rows, name) for name in ("verdict", "by", "why", "ring", *_BURST)}
    decisions = [(cell or "").lower() for cell in cells["verdict"]]
    rows.refuse(np.isin(decisions, [""]), "the verdict is empty")
    rows.refuse(~np.isin(decisions, get_args(Decision)), "the verdict {} is not fraud, honest or clear", "verdict")
    rows.refuse(_missing(users, ~on_burst, unknown), "the graph has no user {}", "user as written")
    rows.refuse(_missing(services, on_burst, unknown_services), "the graph has no service {}", "service as written")
    times, starts, ends = (_times(rows, name, options) for name in ("time", "start", "end"))
    # It would outrank every verdict given until then.
    rows.refuse(times > (datetime.now(UTC) + _LATEST_ZONE).timestamp(), "the time {} is in the future", "time")
    rows.refuse(on_burst & np.isnan(starts + ends), "a verdict on a burst needs a start and an end")
    rows.refuse(on_burst & (ends < starts), "the end {} is before the start", "end")
    spared = [_listed_users(cell) for cell in cells["left_out"]]
    unreadable = np.array([users is None for users in spared], dtype=bool)
    rows.refuse(unreadable, 'left_out is a list such as ["ann", "bob"], not {}', "left_out")
    conclude(rows, options.skip_bad)

    def about(row: int) -> dict[str, Any]:
        if not on_burst[row]:
            return {"user": users[row], "ring": cells["ring"][row]}
        window = {"start": as_datetime(starts[row]), "end": as_datetime(ends[row])}
        return {"service": services[row], **window, "burst": cells["burst"][row], "left_out": spared[row]}

    return [
        about(row)
        | {
            "verdict": decisions[row],
            "by": cells["by"][row] or current_analyst(),
            "at": as_datetime(times[row]),
            "why": cells["why"][row],
        }
        for row in np.flatnonzero(rows.good).tolist()
    ]


def _columns(table: Table) -> dict[str, int]:
    """Without all three of a window's columns, those of their names are the analyst's own, and are not read."""
    if not table.named and len(table.names) > 1:
        return dict(zip(_ROLES, range(len(table.names)), strict=False))
    columns = _found(table, _ROLES, ())
    if len(window := _found(table, _WINDOW, columns.values())) == len(_WINDOW):
        columns |= window | _found(table, _BURST, columns.values())
    for name in ("verdict", "service" if "service" in columns else "user"):
        if name not in columns:
            hint = ". A verdict on a burst needs 'service', 'start' and 'end' instead" if name == "user" else ""
            raise InputError(f"{table.source} has no column {name!r}; it has {listed(table.names)}{hint}")
    return columns


def _found(table: Table, roles: Mapping[str, Role], taken: Collection[int]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for name, role in roles.items():
        found = usual_column(table, role, [*taken, *columns.values()], "rename or remove all but one")
        if found is not None:
            columns[name] = found
    return columns


def _ids(rows: Rows, name: str) -> list[str]:
    if name not in rows.columns:
        return [""] * len(rows)
    return [revive(id or "") for id in read_ids(rows, name, may_be_empty=True).cells().to_list()]


def _listed_users(cell: str | None) -> tuple[str, ...] | None:
    """None for what is no JSON list of ids."""
    try:
        users = json.loads(cell or "[]")
    except (ValueError, RecursionError):
        return None
    return tuple(users) if isinstance(users, list) and all(isinstance(user, str) for user in users) else None


def _missing(ids: list[str], wanted: Mask, unknown: Unknown | None) -> Mask:
    missing = unknown(list(compress(ids, wanted))) if unknown else ()
    return np.asarray(wanted & np.array([id in missing for id in ids], dtype=bool))


def _times(rows: Rows, name: str, options: ReadOptions) -> Floats:
    return read_times(rows, name, rows.cells(name), options)[0] if name in rows.columns else np.full(len(rows), np.nan)


def _texts(rows: Rows, name: str) -> list[str | None]:
    if name not in rows.columns:
        return [None] * len(rows)
    return [revive((cell or "").strip(PADDING)) or None for cell in as_text(rows.cells(name))]
