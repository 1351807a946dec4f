"""The `load` job: read, fit to the graph's scale, store, and account for every row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from repgraph.errors import InputError
from repgraph.graph.database import Database
from repgraph.graph.load import Written, finish_import, import_as_new_store, preview, store_ratings
from repgraph.graph.load.sync import Difference, Removal, compare
from repgraph.graph.source.addresses import AddressKey
from repgraph.graph.state import State, read_state
from repgraph.ingest import Layout, ReadOptions, Source, StoredScales
from repgraph.ingest.intake import Intake, take_in
from repgraph.jobs.connect import Connection
from repgraph.support.wording import count
from repgraph.values.ratings import Floats, Ratings, Scale


@dataclass(frozen=True)
class Loaded:
    """What a load did, or in a dry run would do. `rows_read` is `added` + `already_there` + `rejected`."""

    rows_read: int
    added: int
    already_there: int
    """In the graph, or earlier in the same input, with the same user, service and time."""
    rejected: int
    replaced: int
    """Of those already there, the ones whose later row brought another score."""
    blocked: int
    """Of those added, the ones from a blocked source."""
    described: int
    """Services whose details or volumes changed."""
    scale: str | None
    dry_run: bool = False
    rejects_file: Path | None = None
    layouts: Sequence[Layout] = ()
    """How each source was understood."""
    notes: list[str] = field(default_factory=list)
    removed: int | None = None
    """Stored ratings that a sync took out, since the input lacks them. None without a sync."""
    spared: int = 0
    """Stored ratings that a sync left in, since a bad row may stand for them."""
    removals: Sequence[Removal] = ()
    """The first 10,000 of those removed, by user, service and time."""
    linked: int = 0
    """Links that users gained: pairs of an account and a device, an address or the like."""
    unlinked: int = 0
    """Such pairs that a sync took out."""


def read_for(
    connection: Connection,
    sources: Sequence[Source | Ratings],
    options: ReadOptions,
    services: Source | None,
    volumes: Source | None,
    *,
    rescale: bool,
) -> Intake:
    """Read the input. Where there is no store yet, bad input is refused before a server is started for it."""
    connection.config.graph.require_own_ratings("load", "run `repgraph score`, or load into another store")
    stored = None
    if connection.exists and not rescale:
        state = read_state(connection.reading())
        stored = None if state.scale is None else StoredScales(state.scale, state.aspect_scale)
    return take_in(sources, options, services, volumes, stored, link_values=True)


def rehearse(
    connection: Connection, intake: Intake, *, rescale: bool, sync: bool = False, force: bool = False
) -> Loaded:
    if not connection.exists:
        ratings = intake.ratings
        written = Written(len(ratings), described=len({*ratings.details, *ratings.volumes}), linked=ratings.n_uses)
        return replace(_account(intake, written, None), dry_run=True, removed=0 if sync else None)
    database = connection.reading()
    intake = _on_the_graphs_scale(database, intake, rescale=rescale)
    if intake.ratings.links:
        intake = _with_hashed_links(intake, AddressKey.for_preview(database, connection.home))
    difference = _difference(database, intake) if sync else None
    loaded = _with_removals(_account(intake, preview(database, intake.ratings, difference), None), difference)
    if difference and difference.objection and not force:
        loaded.notes.append(f"Without --force this sync will be refused: {difference.objection}.")
    return replace(loaded, dry_run=True)


def carry_out(
    connection: Connection,
    intake: Intake,
    rejects: Path | str | None,
    *,
    rescale: bool,
    sync: bool = False,
    force: bool = False,
) -> Loaded:
    rejects_file = intake.keep_rejects(rejects, Path())  # first, so that a failure here loses nothing
    importer = connection.importer_for(len(intake.ratings))
    imported = importer is not None and import_as_new_store(importer, intake.ratings, intake.name)
    with connection.job("load", create=True) as hold:
        database = hold.database
        if imported:
            written = finish_import(database, intake.ratings, intake.name)
            return replace(_account(intake, written, rejects_file), removed=0 if sync else None)
        intake = _on_the_graphs_scale(database, intake, rescale=rescale)
        if intake.ratings.links:
            intake = _with_hashed_links(intake, AddressKey.of(database, connection.home))
        difference = _difference(database, intake) if sync else None
        if difference and difference.objection and not force:
            raise InputError(
                f"nothing was changed: {difference.objection}. "
                "--dry-run shows what would go, and --force removes it all the same"
            )
        ratings = intake.ratings
        if ratings.address is not None:
            key = AddressKey.of(database, connection.home)
            ratings = key.conceal(ratings)
            difference = difference and replace(difference, new=key.conceal(difference.new))
        written = store_ratings(hold, ratings, intake.name, importer, difference)
    return _with_removals(_account(intake, written, rejects_file), difference)


def _on_the_graphs_scale(database: Database, intake: Intake, *, rescale: bool) -> Intake:
    return replace(intake, ratings=_fitted(intake.ratings, read_state(database), rescale=rescale))


def _with_hashed_links(intake: Intake, key: AddressKey) -> Intake:
    return replace(intake, ratings=key.conceal_links(intake.ratings))


def _difference(database: Database, intake: Intake) -> Difference:
    return compare(database, read_state(database), intake.ratings, intake.reading.bad_rows if intake.reading else ())


def _fitted(ratings: Ratings, state: State, *, rescale: bool) -> Ratings:
    """The ratings on the graph's scales."""
    if not len(ratings):
        return ratings
    scale, (score,) = _fit(ratings.scale, state.scale, [ratings.score], "--scale", rescale=rescale)
    ratings = replace(ratings, scale=scale, score=score)
    if ratings.aspect_scale is None:
        return ratings
    columns = list(ratings.aspects.values())
    scale, columns = _fit(ratings.aspect_scale, state.aspect_scale, columns, "--aspect-scale", rescale=rescale)
    return replace(ratings, aspect_scale=scale, aspects=dict(zip(ratings.aspects, columns, strict=True)))


def _fit(
    own: Scale, stored: Scale | None, columns: list[Floats], flag: str, *, rescale: bool
) -> tuple[Scale, list[Floats]]:
    if stored is None or own == stored:
        return own, columns
    if rescale:
        return stored, [np.clip(stored.from_unit(own.to_unit(column)), stored.low, stored.high) for column in columns]
    # The first file may just have held no 0.
    if own.high == stored.high and all(0 <= scale.low <= 1 for scale in (own, stored)):
        return Scale(min(own.low, stored.low), own.high), columns
    raise InputError(
        f"these scores are on the scale {own}, but the graph's are on {stored}. "
        f"If they are really on {stored}, give {flag} {stored}; to convert them, add --rescale"
    )


def _account(intake: Intake, written: Written, rejects_file: Path | None) -> Loaded:
    reading = intake.reading
    repeats, conflicts, rejected = (reading.repeats, reading.conflicts, len(reading.rejects)) if reading else (0, 0, 0)
    notes = list(reading.notes) if reading else []
    if written.replaced:
        new = "scores" if intake.ratings.verified is None else "scores or verified marks"
        notes.append(f"{written.replaced:,} stored rating(s) with the same user, service and time take the new {new}.")
    if written.blocked:
        notes.append(f"{written.blocked:,} rating(s) come from blocked sources: kept and marked, but not counted.")
    return Loaded(
        rows_read=reading.rows_read if reading else len(intake.ratings),
        added=written.added,
        already_there=len(intake.ratings) - written.added + repeats,
        rejected=rejected,
        replaced=written.replaced + conflicts,
        blocked=written.blocked,
        described=written.described,
        scale=str(intake.ratings.scale) if len(intake.ratings) else None,
        rejects_file=rejects_file,
        layouts=reading.layouts if reading else (),
        notes=notes,
        linked=written.linked,
    )


def _with_removals(loaded: Loaded, difference: Difference | None) -> Loaded:
    if difference is None:
        return loaded
    notes = list(loaded.notes)
    if difference.spared:
        notes.append(
            f"Kept {count(difference.spared, 'stored rating')} that a rejected row may stand for. "
            "Mend that row or take it out, and sync again."
        )
    return replace(
        loaded,
        notes=notes,
        removed=len(difference.gone),
        spared=difference.spared,
        removals=difference.removals,
        unlinked=len(difference.unlinked),
    )
