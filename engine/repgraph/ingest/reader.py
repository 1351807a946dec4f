"""Sources of ratings in, one `Ratings` out, with an account of every row."""

import os
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from operator import itemgetter

import numpy as np

from repgraph.errors import InputError, UsageError
from repgraph.ingest.cells.ids import index_ids
from repgraph.ingest.cells.links import joined_links
from repgraph.ingest.cells.scales import choose_scale
from repgraph.ingest.meaning.guests import placeholder_notes
from repgraph.ingest.meaning.identity import twin_notes
from repgraph.ingest.options import NO_OPTIONS, ReadOptions
from repgraph.ingest.parsing import ParsedSource
from repgraph.ingest.repeats import without_repeats
from repgraph.ingest.results import Reading, Source, StoredScales
from repgraph.ingest.rows import ADDRESS, advice, first_bad, settle
from repgraph.support.threads import side_by_side
from repgraph.support.wording import count
from repgraph.values.links import Links
from repgraph.values.ratings import Floats, Ids, Indices, Marks, Ratings, Scale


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
    if isinstance(sources, str | os.PathLike) or not isinstance(sources, Sequence) or not sources:
        raise UsageError("ratings are read from a list of one or more sources")
    stored = stored or StoredScales()
    with ExitStack() as stack:
        numbers = range(1, len(sources) + 1) if len(sources) > 1 else [0]
        parsed = [
            ParsedSource(source, options, stack, n, link_values=link_values)
            for source, n in zip(sources, numbers, strict=True)
        ]
        scale, aspect_scale = _scales(parsed, options, stored)
        for source in parsed:
            source.enforce(scale, aspect_scale)
        settle([source.rows for source in parsed], options.skip_bad)
        rejects = tuple(reject for source in parsed for reject in source.rows.rejects())
    layouts = tuple(source.layout() for source in parsed)
    notes = [note for source in parsed for note in source.rows.all_notes()]
    if stored.scale and scale != stored.scale:
        notes.append(f"The scale grew from {stored.scale} to {scale}.")
    ratings = _joined(parsed, scale, aspect_scale, notes)
    ratings = replace(ratings, links=_links(parsed, ratings.user, link_values), verified=_marks(parsed))
    left_out = sum(source.rows.left_out for source in parsed)
    bad_rows = tuple(row for source in parsed for row in source.bad_rows())
    if bad_rows:
        notes += advice([source.rows for source in parsed]).splitlines()
    del parsed, source
    rows_per_user = ratings.user_degree
    ratings, repeats, conflicts = without_repeats(ratings)
    if repeats:
        notes.append(
            f"Dropped {count(repeats, 'row')} whose user, service and time come again later, "
            f"{conflicts:,} of them with a different score: the last row wins."
        )
    if options.one_user is None:
        notes += placeholder_notes(ratings, rows_per_user)
    if stored.scale is None and ratings.cannot_rank:
        notes.append(ratings.cannot_rank)
    return Reading(
        ratings=ratings,
        rows_read=sum(layout.rows for layout in layouts),
        repeats=repeats,
        conflicts=conflicts,
        rejects=rejects,
        scale_inferred=options.scale is None and stored.scale is None,
        layouts=layouts,
        notes=tuple(notes),
        left_out=left_out,
        bad_rows=bad_rows,
    )


def _scales(parsed: Sequence[ParsedSource], options: ReadOptions, stored: StoredScales) -> tuple[Scale, Scale | None]:
    overall = [] if options.scale else [source.overall_scores() for source in parsed]
    scale = choose_scale(overall, options.scale, stored.scale, "--scale")
    aspect_scale = _aspect_scale(parsed, options.aspect_scale, stored.aspect_scale, scale) if options.aspects else None
    scale = scale or aspect_scale
    if scale and not (options.scale or stored.scale):
        for source, scores in zip(parsed, overall, strict=True):
            source.note_codes([code for code in scores.codes() if scale.low <= code <= scale.high])
    if scale is None:
        tables = [source.rows for source in parsed]
        names = ", ".join(rows.table.source for rows in tables)
        causes = f"{first_bad(tables)}\n{advice(tables)}".rstrip()
        if not causes and any(rows.left_out for rows in tables):
            raise InputError(
                " ".join([f"there is no rating left in {names}.", *(n for t in tables for n in t.all_notes())])
            )
        raise InputError(f"there is no good row in {names}:\n{causes}" if causes else f"there is no rating in {names}")
    return scale, (aspect_scale or scale) if options.aspects else None


def _aspect_scale(
    parsed: Sequence[ParsedSource], given: Scale | None, stored: Scale | None, overall: Scale | None
) -> Scale | None:
    """A 0 means "not rated" where the aspects' scale starts above it or, if that is unknown, the overall scale."""
    guide = given or stored or overall
    is_signed = not (given or stored) and any((source.aspect_scores().values < 0).any() for source in parsed)
    if guide is not None and guide.low > 0 and not is_signed:
        for source in parsed:
            source.blank_zero_aspects()
    scale = choose_scale([source.aspect_scores() for source in parsed], given, stored, "--aspect-scale")
    if scale and overall and not (given or stored) and scale.high == overall.high and scale.low >= overall.low:
        return overall
    return scale


def _links(parsed: Sequence[ParsedSource], user: Indices, with_values: bool) -> dict[str, Links]:
    keep = [source.rows.good for source in parsed]
    return {
        kind: joined_links([source.links[place] for source in parsed], keep, user, with_values=with_values)
        for place, kind in sorted(enumerate(parsed[0].link_kinds), key=itemgetter(1))
    }


def _marks(parsed: Sequence[ParsedSource]) -> Marks | None:
    marks = [source.verified[source.rows.good] for source in parsed if source.verified is not None]
    return np.concatenate(marks) if marks else None


def _joined(parsed: Sequence[ParsedSource], scale: Scale, aspect_scale: Scale | None, notes: list[str]) -> Ratings:
    """The good rows of all sources, in the order in which they were read."""
    keep = [source.rows.good for source in parsed]

    def joined(columns: Sequence[Floats]) -> Floats:
        parts = [column if rows.all() else column[rows] for column, rows in zip(columns, keep, strict=True)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def index(role: str) -> tuple[Ids, Indices, int]:
        return index_ids([source.ids[role] for source in parsed], keep)

    indexed = dict(zip(parsed[0].ids, side_by_side(index, parsed[0].ids), strict=True))
    for role, (_, _, respelled) in indexed.items():
        if respelled:
            notes.append(f"Composed the accents of the {role} in {count(respelled, 'row')}, as other rows have them.")
        if role != ADDRESS:
            notes += twin_notes(role, [source.ids[role] for source in parsed])
    names = parsed[0].aspect_names
    aspects = {name: joined([source.aspects[place] for source in parsed]) for place, name in enumerate(names)}
    ratings = Ratings(
        user_ids=indexed["user"][0],
        service_ids=indexed["service"][0],
        user=indexed["user"][1],
        service=indexed["service"][1],
        score=joined([source.score for source in parsed]),
        time=joined([source.time for source in parsed]),
        scale=scale,
        aspects=dict(sorted(aspects.items())),
        aspect_scale=aspect_scale,
    )
    if ADDRESS in indexed:
        return replace(ratings, address_ids=indexed[ADDRESS][0], address=indexed[ADDRESS][1])
    return ratings
