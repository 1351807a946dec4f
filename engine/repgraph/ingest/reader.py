"""Sources of ratings in, one `Ratings` out, with an account of every row."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

import polars as pl

from repgraph.ingest.accord import Accord, Answers, until_agreed
from repgraph.ingest.account import Account
from repgraph.ingest.cells.ids import as_objects, float_twins, index_ids
from repgraph.ingest.cells.links import joined_links
from repgraph.ingest.coding import joined
from repgraph.ingest.meaning.guests import placeholder_notes, repeated_rows
from repgraph.ingest.meaning.identity import spelling_notes
from repgraph.ingest.options import NO_OPTIONS, ReadOptions
from repgraph.ingest.part import Part, Request, parse, read_part
from repgraph.ingest.pieces import Piece, pieces_of
from repgraph.ingest.repeats import repeat_notes, without_repeats
from repgraph.ingest.results import Reading, Source, StoredScales
from repgraph.ingest.rows import ADDRESS
from repgraph.support.threads import side_by_side
from repgraph.values.ratings import Indices, Ratings, Scale


def read_ratings(
    sources: Sequence[Source],
    options: ReadOptions = NO_OPTIONS,
    *,
    stored: StoredScales | None = None,
    link_values: bool = True,
) -> Reading:
    """Read the sources as one, in order. `stored` holds the scales of the ratings that these will join.

    Without `link_values`, links keep only who shares them, which is enough to score but not to load.
    """
    stored = stored or StoredScales()
    parts = _read_parts(pieces_of(sources), Request(options, stored, link_values))
    account, scale = sum((part.account for part in parts), Account()), parts[0].scaling.scale
    if scale is None:
        raise account.without_ratings()
    account.settle(options.skip_bad)
    layouts = tuple(part.layout for part in parts)
    rejects = tuple(reject for part in parts for reject in part.rejects)
    bad_rows = tuple(row for part in parts for row in part.bad_rows)
    notes = account.notes()
    if stored.scale and scale != stored.scale:
        notes.append(f"The scale grew from {stored.scale} to {scale}.")
    ratings = _joined(parts, scale, notes)
    del parts
    if bad_rows:
        notes += account.advice
    rows_per_user = ratings.user_degree
    ratings, repeats, conflicts = without_repeats(ratings)
    notes += repeat_notes(repeats, conflicts)
    if options.one_user is None:
        displaced = repeated_rows(ratings, rows_per_user)
        notes += placeholder_notes(ratings.user_ids, rows_per_user, displaced, len(ratings) + repeats)
    if stored.scale is None and ratings.cannot_rank:
        notes.append(ratings.cannot_rank)
    return Reading(
        ratings=ratings,
        rows_read=account.rows,
        repeats=repeats,
        conflicts=conflicts,
        rejects=rejects,
        scale_inferred=options.scale is None and stored.scale is None,
        layouts=layouts,
        notes=tuple(notes),
        left_out=account.left_out,
        bad_rows=bad_rows,
    )


def _read_parts(pieces: Sequence[Piece], request: Request) -> list[Part]:
    """A pipe or an iterator can be read only once, so a source stays open. A folder has too many files for that."""
    parts: dict[int, Part | None] = {}
    with ExitStack() as stack:
        opened = [None if piece.folder else parse(piece, request, stack, Accord()) for piece in pieces]

        def read(pending: Mapping[int, Answers]) -> Iterator[Accord]:
            for index, answers in pending.items():
                accord, parts[index] = read_part(pieces[index], request, answers, opened[index])
                yield accord

        until_agreed(len(pieces), read)
    return [part for part in parts.values() if part]


def _joined(parts: Sequence[Part], scale: Scale, notes: list[str]) -> Ratings:
    """The good rows of all sources, in the order in which they were read."""
    first = parts[0]

    def index(role: str) -> tuple[pl.Series, Indices, int]:
        return index_ids([part.ids[role] for part in parts])

    ids, codes = {}, {}
    for role, (texts, codes[role], respelled) in zip(first.ids, side_by_side(index, first.ids), strict=True):
        notes += spelling_notes(role, None if role == ADDRESS else float_twins(texts), respelled)
        ids[role] = as_objects(texts)
    marks = [part.verified for part in parts if part.verified is not None]
    ratings = Ratings(
        user_ids=ids["user"],
        service_ids=ids["service"],
        user=codes["user"],
        service=codes["service"],
        score=joined([part.score for part in parts]),
        time=joined([part.time for part in parts]),
        scale=scale,
        aspects={name: joined([part.aspects[name] for part in parts]) for name in first.aspects},
        aspect_scale=first.scaling.aspect_scale,
        links={kind: joined_links([part.links[kind] for part in parts], codes["user"]) for kind in first.links},
        verified=joined(marks) if marks else None,
    )
    return replace(ratings, address_ids=ids[ADDRESS], address=codes[ADDRESS]) if ADDRESS in ids else ratings
