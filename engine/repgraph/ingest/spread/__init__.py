"""Files in, sharded ratings out. Workers read the pieces, and the driver sees only accounts and the services' ids."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from repgraph.ingest.accord import Accord, Answers, until_agreed
from repgraph.ingest.account import Account
from repgraph.ingest.formats.sql.url import find_url
from repgraph.ingest.intake import read_beside, rejects_file, require_database, take_in, tell_scale
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.part import Part, Request
from repgraph.ingest.pieces import Piece, pieces_of
from repgraph.ingest.results import Source
from repgraph.ingest.spread import tasks
from repgraph.ingest.spread.cutting import cut, joined_at, located
from repgraph.ingest.spread.shuffle import by_user
from repgraph.shards.backend import Backend, Sharded
from repgraph.shards.ratings import ShardedRatings
from repgraph.support import progress
from repgraph.support.tables import replacing

_FETCHED_AT_ONCE = 8


@dataclass(frozen=True, eq=False)
class SpreadIntake:
    """Like `Intake`, with the ratings and the rejected rows on the workers."""

    ratings: ShardedRatings
    notes: tuple[str, ...]
    rejected: int
    keep_rejects: Callable[[Path | str | None, Path], Path | None]


def take_in_parts(
    backend: Backend,
    sources: Sequence[Source],
    options: ReadOptions,
    services: Source | None = None,
    volumes: Source | None = None,
    *,
    shards: Callable[[int], int],
) -> SpreadIntake:
    """What `take_in` reads. `shards` says into how many shards to cut so many ratings."""
    if not (sources and all(map(_is_path, sources))):
        whole = take_in(sources, options, services, volumes)
        if sources:
            progress.note("Only files and folders can be read by the workers, so this process holds all the ratings.")
        ratings = ShardedRatings.of(whole.ratings, shards(len(whole.ratings)), backend)
        return SpreadIntake(ratings, whole.notes, whole.rejected, whole.keep_rejects)
    details, periods = read_beside(sources, options, services, volumes)
    with progress.task("Reading the input"):
        pieces = cut(backend, [located(piece) for piece in pieces_of(sources)], options)
        parts, reports = _read(backend, pieces, Request(options))
        account = sum(_in_turn(parts, tasks.account_of), Account())
        if (scale := reports[0].scale) is None:
            raise account.without_ratings()
        account.settle(options.skip_bad)
        require_database(options, [report.format for report in reports])
        rejects = parts.map(tasks.rejects_of, parts.beside(range(len(parts)))) if account.rejected else None
        n_ratings = account.rows - account.rejected
        ratings, on_ids, on_rows = by_user(parts, shards(n_ratings), n_ratings, {*details, *periods}, options)
    if options.scale is None:
        tell_scale(scale)
    ratings = replace(ratings, outline=replace(ratings.outline, details=details, volumes=periods))
    notes = (*account.notes(), *on_ids, *(account.advice if account.stopping else ()), *on_rows)
    return SpreadIntake(ratings, notes, account.rejected, partial(_keep_rejects, rejects, account))


def _is_path(source: object) -> bool:
    """A pipe has a path too, but only in this process. A missing file is left for `located` to report."""
    if not isinstance(source, str | os.PathLike) or source == "-" or find_url(source):
        return False
    return os.path.isfile(source) or os.path.isdir(source) or not os.path.exists(source)  # noqa: PTH110, PTH112, PTH113


def _read(backend: Backend, pieces: list[Piece], request: Request) -> tuple[Sharded[Part], list[tasks.Report]]:
    """If a cut turns out to lie inside a quoted text, the pieces on its two sides become one."""
    while True:
        try:
            return _agreed(backend, pieces, request)
        except _BadCutsError as error:
            pieces = joined_at(pieces, error.args[0])


class _BadCutsError(Exception):
    """With the numbers of the pieces that end inside a record."""


def _agreed(backend: Backend, pieces: list[Piece], request: Request) -> tuple[Sharded[Part], list[tasks.Report]]:
    handles: dict[int, object] = {}
    reports: dict[int, tasks.Report] = {}

    def read(pending: Mapping[int, Answers]) -> list[Accord]:
        orders = Sharded.of(backend, [(pieces[number], answers) for number, answers in pending.items()])
        readings = orders.map(tasks.read, request)
        handles.update(zip(pending, readings.handles, strict=True))
        reports.update(zip(pending, readings.fetch(tasks.report_of), strict=True))
        if bad := [number for number in pending if reports[number].ends_in_record]:
            raise _BadCutsError(bad)
        return [reports[number].accord for number in pending]

    until_agreed(len(pieces), read)
    readings = Sharded[tasks.Reading](backend, list(handles.values()))
    checksums = readings.beside([report.checksum for report in reports.values()])
    return readings.map(tasks.unchanged, checksums), list(reports.values())


def _in_turn(values: Sharded[Part], work: Callable[[Part], Account]) -> Iterator[Account]:
    for start in range(0, len(values), _FETCHED_AT_ONCE):
        yield from values.only(range(start, min(start + _FETCHED_AT_ONCE, len(values)))).fetch(work)


def _keep_rejects(rows: Sharded[bytes] | None, account: Account, path: Path | str | None, folder: Path) -> Path | None:
    file = rejects_file(path, folder, account.rejected, account.left_out)
    if file and rows:
        with replacing(file) as draft, draft.open("wb") as written:
            for number in range(len(rows)):
                written.writelines(rows.only([number]).values())
    return file
