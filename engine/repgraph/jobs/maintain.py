"""The jobs that keep a graph in order: backup, restore, and erasure."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path

from repgraph.config import FILE_NAME
from repgraph.errors import RepgraphError, UsageError
from repgraph.graph.database import Database
from repgraph.graph.publish.runs import Run, latest_run
from repgraph.graph.upkeep import backup, erase
from repgraph.graph.upkeep.archive import Archive, read_archive, write_archive
from repgraph.graph.upkeep.backup import Contents
from repgraph.graph.upkeep.erase import Erased
from repgraph.jobs.connect import Connection
from repgraph.jobs.score import score_graph
from repgraph.values.mapping import GraphMapping


@dataclass(frozen=True)
class Forgotten:
    users: list[Erased]
    run: Run | None
    """The run that replaced the scores to which they had contributed."""
    remains: str = erase.WHAT_REMAINS


def back_up(connection: Connection, out: Path) -> Contents:
    with connection.steady("backup") as database:
        archive = backup.collect(database, connection.config)
    write_archive(out, archive)
    hashed = archive.manifest["store"]["addressKeyCheck"]
    return backup.contents(
        archive, *(["The key that hashes addresses and links is not in it; keep that apart."] if hashed else [])
    )


def restore(connection: Connection, file: Path) -> Contents:
    archive = read_archive(file)
    if connection.config.graph.in_place:
        with connection.job("restore") as hold:
            restored = backup.restore_decisions(hold.database, archive, connection.config)
    else:
        if connection.exists:
            backup.require_fitting_settings(connection.reading(), archive)
        with connection.job("restore", create=True) as hold:
            backup.restore(hold, archive, connection.config, connection.importer_for(len(archive.ratings)))
        restored = backup.contents(archive)
    return replace(restored, notes=[*restored.notes, *_restore_settings(connection, archive)])


def _restore_settings(connection: Connection, archive: Archive) -> list[str]:
    settings = archive.manifest["settings"]
    if not settings or settings == connection.config.text:
        return []
    in_use = bool(connection.config.text) or (connection.home / FILE_NAME).exists()
    # The ratings of a mapped graph come back in repgraph's own schema, where its table would find none.
    aside = in_use or bool(archive.manifest.get("mapping"))
    file = connection.home / (f"restored-{FILE_NAME}" if aside else FILE_NAME)
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_text(settings, encoding="utf-8")
    return [f"Its settings are in {file}{', and yours stay in use' if aside else ''}."]


def forget(connection: Connection, users: Sequence[str], *, rescore: bool) -> Forgotten:
    in_place = connection.config.graph.in_place
    remains = f"{erase.REMAINS_IN_PLACE} {erase.WHAT_REMAINS}" if in_place else erase.WHAT_REMAINS
    with connection.job("forget") as hold:
        erased = erase.forget(hold.database, users, connection.config.general)
        last = latest_run(hold.database)
        if not rescore or last is None:
            return Forgotten(erased, None, remains)
        try:
            as_before = connection.config.choosing(last["method"], None, json.loads(last["settings"]))
            return Forgotten(erased, score_graph(hold.database, as_before), remains)
        except RepgraphError as error:
            raise RepgraphError(
                f"the erasure is done, but scoring again failed; run `repgraph score`: {error}"
            ) from error


def withdraw(connection: Connection, user: str, service: str, at: datetime | str | None, *, every: bool) -> int:
    _withdrawn_at(connection.config.graph, at)  # a mistake is refused before a server is started for it
    with connection.job("withdraw") as hold:
        return withdraw_from(hold.database, user, service, at, every=every)


def withdraw_from(database: Database, user: str, service: str, at: datetime | str | None, *, every: bool) -> int:
    moment = _withdrawn_at(database.mapping, at)
    return erase.withdraw(database, user, service, moment, every=every, untimed=at == "none")


def _withdrawn_at(mapping: GraphMapping, at: datetime | str | None) -> datetime | None:
    mapping.require_own_ratings("withdraw", "delete the relationship yourself, and score again")
    moment = _moment(at) if isinstance(at, str) else at
    return moment.replace(tzinfo=UTC) if moment is not None and moment.tzinfo is None else moment


def _moment(text: str) -> datetime | None:
    try:
        if text.replace(".", "", 1).isdecimal():
            return datetime.fromtimestamp(float(text), UTC)
        return None if text == "none" else datetime.fromisoformat(text)
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"--at is an ISO time, epoch seconds or `none`, not {text!r}") from None
