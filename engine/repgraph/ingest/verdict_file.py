"""Verdicts as a table, to and from a spreadsheet."""

from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from dataclasses import replace
from datetime import UTC, datetime, timedelta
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
from repgraph.values.times import as_datetime
from repgraph.values.verdict import COLUMNS, Decision, Verdict, current_analyst

_ROLES = {
    "user": USER,
    "verdict": Role("verdict", ("verdict", "decision")),
    "by": Role("by", ("by", "who analyst")),
    "time": Role("time", ("at", "when", *TIME.tiers)),
    "why": Role("why", ("why", "reason note comment")),
    "ring": Role("ring", ("ring ringid",)),
}
_LATEST_ZONE = timedelta(hours=14)


def write(verdicts: Sequence[Verdict], path: Path) -> None:
    columns: dict[str, Any] = {name: [getattr(verdict, name) for verdict in verdicts] for name in COLUMNS}
    write_csv(path, columns | {"at": [verdict.at.isoformat() for verdict in verdicts]})


def read(source: Source, options: ReadOptions, unknown: Callable[[list[str]], Collection[str]]) -> list[dict[str, Any]]:
    """The fields of each row's `Verdict`, with None for a blank `at`. `unknown` picks out users that do not exist."""
    with ExitStack() as stack:
        kind = replace(expected(_ROLES.values(), (), width=2), keywords=get_args(Decision))
        table = open_table(source, options, kind, stack)
        columns = _columns(table)
        rows = Rows(table, columns | {"as written": columns["user"]}, repetitive=["user"])
    users = [revive(user or "") for user in read_ids(rows, "user").cells().to_list()]
    cells = {name: _texts(rows, name) for name in ("verdict", "by", "why", "ring")}
    decisions = [(cell or "").lower() for cell in cells["verdict"]]
    rows.refuse(np.isin(decisions, [""]), "the verdict is empty")
    rows.refuse(~np.isin(decisions, get_args(Decision)), "the verdict {} is not fraud, honest or clear", "verdict")
    missing = unknown(users)
    rows.refuse(np.array([user in missing for user in users], dtype=bool), "the graph has no user {}", "as written")
    times = np.full(len(rows), np.nan)
    if "time" in rows.columns:
        times = read_times(rows, "time", rows.cells("time"), options)[0]
        # It would outrank every verdict given until then.
        rows.refuse(times > (datetime.now(UTC) + _LATEST_ZONE).timestamp(), "the time {} is in the future", "time")
    conclude(rows, options.skip_bad)
    return [
        {
            "user": users[row],
            "verdict": decisions[row],
            "by": cells["by"][row] or current_analyst(),
            "at": as_datetime(times[row]),
            "why": cells["why"][row],
            "ring": cells["ring"][row],
        }
        for row in np.flatnonzero(rows.good)
    ]


def _columns(table: Table) -> dict[str, int]:
    if not table.named and len(table.names) > 1:
        return dict(zip(_ROLES, range(len(table.names)), strict=False))
    columns: dict[str, int] = {}
    for name, role in _ROLES.items():
        if (found := usual_column(table, role, columns.values(), "rename or remove all but one")) is not None:
            columns[name] = found
    for name in ("verdict", "user"):
        if name not in columns:
            raise InputError(f"{table.source} has no column {name!r}; it has {listed(table.names)}")
    return columns


def _texts(rows: Rows, name: str) -> list[str | None]:
    if name not in rows.columns:
        return [None] * len(rows)
    return [revive((cell or "").strip(PADDING)) or None for cell in as_text(rows.cells(name))]
