"""Verdicts and blocks as people give them: checked, signed, dated, and then stored."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from repgraph.errors import NotFoundError, UsageError
from repgraph.graph.cases import deciding, undoing
from repgraph.graph.cases.queue import require_kind
from repgraph.graph.database import Database
from repgraph.graph.source import blocklist, burst_verdicts, verdicts
from repgraph.graph.source.addresses import AddressKey
from repgraph.graph.source.blocklist import Block, Check
from repgraph.ingest import ReadOptions, Source, verdict_file
from repgraph.jobs.connect import Connection
from repgraph.values.cases import Kind, Ruling
from repgraph.values.verdict import BurstVerdict, Decision, Verdict, current_analyst, require_decision


def rule(
    connection: Connection,
    kind: Kind,
    id: str,
    decision: Decision,
    why: str | None,
    by: str | None,
    *,
    leave_out: Collection[str] = (),
    seen: str | None = None,
    overrule: bool | str = False,
) -> tuple[Ruling, list[Verdict | BurstVerdict]]:
    """The ruling, and the verdicts that it added."""
    require_kind(kind)
    require_decision(decision)
    spared = (leave_out,) if isinstance(leave_out, str) else tuple(leave_out)
    request = deciding.Request(kind, id, decision, by or current_analyst(), why, spared, seen, overrule)
    return deciding.decide(connection.existing(), request, connection.config.general)


def judge(
    connection: Connection, kind: Kind, id: str, decision: Decision, why: str | None, by: str | None
) -> list[Any]:
    """A ruling that replaces whatever stands. Returns its verdicts."""
    return rule(connection, kind, id, decision, why, by, overrule=True)[1]


def undo(connection: Connection, ruling: str, why: str | None, by: str | None) -> Ruling:
    return undoing.undo(connection.existing(), ruling, by or current_analyst(), why, connection.config.general)


def import_verdicts(connection: Connection, source: Source, options: ReadOptions) -> tuple[int, int]:
    """A row without a time is given now, unless the standing verdict on its user or window already says the same."""
    database, now = connection.existing(), datetime.now(UTC)
    strangers = partial(verdicts.unknown_users, database), partial(burst_verdicts.unknown_services, database)
    rows = verdict_file.read(source, options, *strangers)
    standing = {verdict.subject: verdict.verdict for verdict in all_verdicts(database)}
    given = [verdict_file.as_verdict(row, now) for row in rows if row["at"] is not None]
    undated = [verdict_file.as_verdict(row, now) for row in rows if row["at"] is None]
    last = {verdict.subject: verdict for verdict in undated}
    given += [each for each in undated if last[each.subject] is each and standing.get(each.subject) != each.verdict]
    added = deciding.import_verdicts(database, given, connection.config.general)
    return added, len(rows) - added


def all_verdicts(database: Database) -> list[Verdict | BurstVerdict]:
    """On users and on bursts, oldest first."""
    both: list[Verdict | BurstVerdict] = [*verdicts.history(database), *burst_verdicts.history(database)]
    return sorted(both, key=lambda verdict: verdict.at)


def block(
    connection: Connection, names: Sequence[str], *, address: bool, days: float | None, why: str | None, by: str | None
) -> list[Block]:
    database, general = connection.open(), connection.config.general
    settings = general if days is None else replace(general, block_days=days)
    wanted = sources(connection, names, address=address)
    rows = [{"source": source, "by": by or current_analyst(), "why": why, "evidenceUntil": None} for source in wanted]
    database.writing(lambda transaction: blocklist.add(transaction, rows, settings))
    return [entry for entry in blocklist.entries(database) if entry.source in wanted]


def unblock(connection: Connection, names: Sequence[str], *, address: bool) -> list[str]:
    database = connection.existing()
    wanted = sources(connection, names, address=address)
    listed = {entry.source for entry in blocklist.entries(database, past=True) if entry.state != "lifted"}
    for source in set(wanted) - listed:
        raise NotFoundError(f"{source} is not on the blocklist")
    return database.writing(lambda transaction: blocklist.lift(transaction, wanted, connection.config.general))


def check_block(connection: Connection, name: str, *, address: bool) -> Check:
    """A look-up, so it makes no key. Where there is none yet, no address is blocked."""
    database = connection.reading()
    _require_names([name])
    if not address:
        return blocklist.check(database, blocklist.USER + name)
    key = AddressKey.in_use(database, connection.home)
    return blocklist.check(database, _as_address(name, key)) if key else Check(blocklist.ADDRESS, False, False)


def sources(connection: Connection, names: Sequence[str], *, address: bool) -> list[str]:
    """Users' ids, or addresses, as the blocklist names them."""
    _require_names(names)
    if not address:
        return sorted({blocklist.USER + name for name in names})
    key = AddressKey.of(connection.open(), connection.home)
    return sorted({_as_address(name, key) for name in names})


def _as_address(name: str, key: AddressKey) -> str:
    """An address may be given as the list shows it."""
    return name if name.startswith(blocklist.ADDRESS) else blocklist.ADDRESS + key.hash(name)


def _require_names(names: Sequence[str]) -> None:
    if not all(name.strip() for name in names):
        raise UsageError("a source may not be empty")
