"""One source of ratings, from text to checked columns."""

from __future__ import annotations

import copy
import time
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import partial

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.ingest.accord import Accord
from repgraph.ingest.cells import verified
from repgraph.ingest.cells.links import LinkColumn
from repgraph.ingest.cells.numbers import Numbers, read_numbers, refuse_bad
from repgraph.ingest.cells.scales import Scores
from repgraph.ingest.cells.thumbs import with_thumbs
from repgraph.ingest.cells.times import iso_time, read_times
from repgraph.ingest.columns import IF_WIDE, TIME_OF_DAY, Roles, assign_roles, named_column
from repgraph.ingest.formats.matrix import may_be_matrix
from repgraph.ingest.meaning import identity, moderation
from repgraph.ingest.meaning.unrated import without_unrated
from repgraph.ingest.names import name_key, plain_name
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.parties import ID_ROLES, Parties
from repgraph.ingest.pieces import Piece
from repgraph.ingest.results import BadRow, Layout
from repgraph.ingest.rows import ADDRESS, Rows
from repgraph.ingest.scaling import PartScores, Scaling
from repgraph.ingest.shapes import open_ratings
from repgraph.ingest.table import as_text
from repgraph.support.wording import printable, shown
from repgraph.values.ratings import DAY, UNVERIFIED, VERIFIED, Floats, Mask, Scale

_PREVIEW_ROWS = 5
_USUAL_CODES = (-1, 0, 99, 999, 9999)


class ParsedSource:
    """Every row of a piece, bad ones too; `rows.good` tells them apart. Without a `seed`, links keep their values."""

    def __init__(self, piece: Piece, options: ReadOptions, stack: ExitStack, accord: Accord, seed: int | None) -> None:
        is_sheet = options.wide or options.one_user is not None or options.one_service is not None
        self.table, options = open_ratings(piece, options, stack, accord)
        if piece.span:
            self.table.confine(piece.span)
        self._options = options
        self._read(options, accord, piece.folder, seed)
        rows = self.rows
        moderation.leave_out_unmet(rows, options.conditions)
        self._out_of: dict[str, float] = {}
        self._thumbs: set[str] = set()
        numbers = {role: self._numbers(role) for role in ("rating", *self._aspect_roles) if role in rows.columns}
        self._parties = Parties(rows, options)
        self.ids = self._parties.ids
        if is_sheet:
            self._parties.refuse_totals()
        self.score = self._scores("rating", "rating", numbers) if "rating" in numbers else np.full(len(rows), np.nan)
        self.aspects = [self._scores(role, self._label(role), numbers) for role in self._aspect_roles]
        self.time, self._time_format = self._times(options)
        if not self.aspects:
            self._refuse_unrated()
        self.verified = verified.read_marks(rows) if verified.ROLE in rows.columns else None
        for column in self.links:
            column.note(rows)
        self._parties.settle(self.score, self.time, self.aspects)
        moderation.note_held_rows(rows, self._marks)
        if may_be_matrix(self.table):
            rows.notes.append(f"took the first row for a rating. {IF_WIDE}")
            rows.advice.append(IF_WIDE)

    def fork(self, accord: Accord) -> ParsedSource:
        """A copy on which to `enforce` a scale."""
        other = copy.copy(self)
        other.rows = self.rows.fork(accord)
        return other

    def _read(self, options: ReadOptions, accord: Accord, folder: str | None, seed: int | None) -> None:
        table, columns, names = self.table, None, None
        sparse = [*options.link_columns, options.verified_column, *(each.column for each in options.conditions)]
        if any(isinstance(name, str) and named_column(table, name) is None for name in sparse):
            table.find_all_columns()  # a record may have `deleted_at` only once it is deleted
        # Reading JSON may turn up a key that its first records lack.
        while names != table.names:
            names = list(table.names)
            own = (len(table.sample), assign_roles(table, options))
            self._roles = found = accord.agree(("roles", *names), own, _best_founded)
            aspects = {f"aspect {place}": index for place, index in enumerate(found.aspects)}
            self._tested = moderation.tested_columns(table, options.conditions)
            taken = {*found.used, *self._tested.values()}
            self._marks = moderation.watched_columns(table, taken)
            watched = self._marks | identity.type_columns(table, found, taken)
            if columns == (columns := {**found.columns, **aspects, **self._tested, **watched}):
                break
            unsure = [found.columns[role] for role in ("time", TIME_OF_DAY) if found.unsure_time and role in columns]
            # In a short row an address or a link may have slid into any column.
            table.optional = (
                () if (ADDRESS in columns or found.links) and table.separator else {*watched.values(), *unsure}
            )
            numeric = ["rating"] if TIME_OF_DAY in columns else ["rating", "time"]
            repetitive = [*ID_ROLES, verified.ROLE, *aspects, *self._tested, *watched]
            self.links = [LinkColumn(table, index, seed) for index in found.links]
            self.rows = Rows(table, columns, repetitive, numeric, found.joined, self.links, accord, folder)
        self._aspect_roles = list(aspects)
        self.rows.notes += found.notes
        self.aspect_names = self._names(options.aspects, found.aspects)
        self.link_kinds = self._names(options.link_columns, found.links)

    def _names(self, given: Sequence[str], indices: Sequence[int]) -> list[str]:
        """As the option spells them, so that files whose headers differ in letter case agree."""
        return [
            plain_name(self.table.names[index] if named_column(self.table, name) is None else name)
            for name, index in zip(given, indices, strict=True)
        ]

    def _label(self, role: str) -> str:
        return f"aspect {shown(plain_name(self.table.names[self.rows.columns[role]]))} score"

    def _numbers(self, role: str) -> Numbers:
        """A column of scores. A row that is not rated is left out here, before anything else can be wrong with it."""
        rows, options = self.rows, self._options
        numbers = read_numbers(rows, role, cells := rows.cells(role), options.decimal)
        if options.unrated:
            numbers, unrated = without_unrated(cells, numbers, options.unrated)
            if not self._aspect_roles:
                rows.leave_out(unrated, "the score means 'not rated' (--unrated)")
        if (thumbs := with_thumbs(rows, role, cells, numbers)) is None:
            return numbers
        self._out_of[role] = 1
        self._thumbs.add(role)
        rows.note(
            np.count_nonzero(numbers.bad & ~thumbs.bad & rows.good), "read {} as 1 for up and 0 for down", "thumb"
        )
        return thumbs

    def _scores(self, role: str, label: str, parsed: Mapping[str, Numbers]) -> Floats:
        rows, numbers = self.rows, parsed[role]
        refuse_bad(rows, role, label, numbers)
        tops = np.zeros(0) if numbers.out_of is None else numbers.out_of[~np.isnan(numbers.out_of)]
        counts = Counter(dict(zip(*(each.tolist() for each in np.unique(tops, return_counts=True)), strict=True)))
        if top := rows.accord.agree(("out of", role), counts, _commonest):
            self._out_of[role] = top
        if top and numbers.out_of is not None:
            differs = ~np.isnan(numbers.out_of) & (numbers.out_of != top)
            rows.refuse(differs, f"the {label} {{}} is not out of {top:g}, as the others are; see --scale", role)
        rows.note(numbers.respelled, f"read the {label} of {{}} from a form such as 4,5 or 4/5 or 4 stars")
        return numbers.values

    def _times(self, options: ReadOptions) -> tuple[Floats, str | None]:
        rows = self.rows
        if "time" not in rows.columns:
            return np.full(len(rows), np.nan), None
        cells = rows.cells("time")
        if TIME_OF_DAY in rows.columns:
            parts = pl.DataFrame({role: as_text(rows.cells(role)) for role in ("time", TIME_OF_DAY)})
            cells = parts.select(pl.concat_str("time", pl.col(TIME_OF_DAY).fill_null(""), separator=" ")).to_series()
        read = partial(read_times, rows, "time", cells, options)
        result = rows.attempt(read) if self._roles.unsure_time else read()
        if isinstance(result, InputError):
            name = shown(self.table.names[rows.columns["time"]])
            fault = str(result).removeprefix(f"{self.table.source}, ")
            rows.notes.append(f"read no times, though {name} may hold them ({fault}); --time-column names the column")
            return np.full(len(rows), np.nan), None
        times, forms = result
        rows.release("time")
        rows.note(np.count_nonzero(np.isnan(times) & rows.good), "kept {} without a time")
        rows.note(np.count_nonzero((times > time.time() + DAY) & rows.good), "kept {} whose time is in the future")
        return times, forms

    def _refuse_unrated(self) -> None:
        """A blank rating is bad, unless the file's other scores show that its raters could leave it out."""
        rows = self.rows
        has_aspects = any(word in name_key(name) for name in self._unused_numeric() for word in ("rating", "score"))
        count = rows.refuse(np.isnan(self.score), "the rating is empty", stops=not has_aspects)
        if has_aspects:
            rows.note(count, "set aside {} with no overall rating; --aspects reads the other scores")
        elif count:
            rows.advice.append("If an empty rating means 'not rated', pass --unrated ''")

    def _note_codes(self, codes: Sequence[float]) -> None:
        column = self.rows.columns.get("rating")
        # Book-Crossing means "read, not rated" by 0.
        is_bookish = column is not None and not self.aspects and name_key(self.table.names[column]) == "bookrating"
        for code in dict.fromkeys([*[0.0] * is_bookish, *codes]):
            self.rows.note(
                np.count_nonzero((self.score == code) & self.rows.good),
                f"kept the {code:g} of {{}} as a score; if it means 'not rated', pass --unrated {code:g}",
            )

    def scores(self) -> PartScores:
        """What the scales are chosen by."""
        good, source = self.rows.good, self.table.source

        def summary(columns: Sequence[Floats], roles: Sequence[str]) -> Scores:
            kept = [column if good.all() else column[good] for column in columns] or [np.zeros(0)]
            out_of = next((self._out_of[role] for role in roles if role in self._out_of), None)
            return Scores.of(source, kept[0] if len(kept) == 1 else np.concatenate(kept), out_of)

        overall = summary([] if self._options.scale else [self.score], ["rating"])
        return PartScores(overall, summary(self.aspects, self._aspect_roles))

    def _blank_zero_aspects(self) -> None:
        zeros = sum(int(np.count_nonzero((column == 0) & self.rows.good)) for column in self.aspects)
        self.aspects = [column if column.all() else np.where(column == 0, np.nan, column) for column in self.aspects]
        self.rows.note(
            zeros, "read the 0 in {} as 'not rated'; an --aspect-scale from 0 makes it a score", "aspect cell"
        )

    def enforce(self, scaling: Scaling) -> None:
        """Refuse scores outside their scale, and rows that rate nothing."""
        rows = self.rows
        if scaling.zero_is_blank:
            self._blank_zero_aspects()
        if scaling.scale is None:
            return
        self._note_codes(scaling.codes)
        if "rating" in rows.columns:
            self.score = self._enforce("rating", "rating", self.score, scaling.scale, "--scale")
        if scaling.aspect_scale is not None:
            self.aspects = [
                self._enforce(role, self._label(role), column, scaling.aspect_scale, "--aspect-scale")
                for role, column in zip(self._aspect_roles, self.aspects, strict=True)
            ]
        if self.aspects:
            no_overall: Mask = np.isnan(self.score)
            nothing = no_overall & np.isnan(self.aspects).all(axis=0)
            rows.note(rows.refuse(nothing, "the row rates nothing", stops=False), "set aside {} with no score at all")
            rows.note(np.count_nonzero(no_overall & rows.good), "kept {} with aspect scores and no overall rating")

    def _enforce(self, role: str, label: str, scores: Floats, scale: Scale, flag: str) -> Floats:
        if scale.high == 1 and role in self._thumbs:
            scores = scale.from_unit(scores)  # on -1..1, a thumb down is not 0
        outside = (scores < scale.low) | (scores > scale.high)
        if self._out_of.get(role, scale.high) != scale.high:
            outside |= ~np.isnan(scores)
        if not outside.any():
            return scores
        own = not scores[outside].any(), np.unique(scores[outside & self.rows.good])[:2].tolist()
        only_zeros, code = self.rows.accord.agree(("strays", role), own, _strays)
        hint = f"if 0 is a score, give {flag} {Scale(0, scale.high)}" if only_zeros and 0 < scale.low <= 1 else flag
        if code is not None:
            self.rows.advice.append(f"If {code:g} means 'not rated', pass --unrated {code:g}")
        self.rows.refuse(outside, f"the {label} {{}} is not on the scale {scale} ({hint})", role)
        return scores

    def _unused_numeric(self) -> tuple[str, ...]:
        used = self._roles.used
        return tuple(name for i, name in enumerate(self.table.names) if i not in used and self.table.is_numeric(i))

    def bad_rows(self) -> list[BadRow]:
        rows, bad = self.rows, self.rows.stopping_rows()
        if not len(bad):
            return []

        users, services = self._parties.named_by(bad)
        times, misshapen = self.time[bad].tolist(), rows.misshapen[bad].tolist()
        return list(map(BadRow, map(rows.place, bad.tolist()), users, services, times, misshapen))

    def layout(self) -> Layout:
        table = self.table
        roles = dict.fromkeys(self._tested.values(), "where") | dict.fromkeys(self._roles.aspects, "aspect")
        for role, index in self._roles.columns.items():
            if role not in ("time", TIME_OF_DAY) or self._time_format or not self._roles.unsure_time:
                roles |= dict.fromkeys(self._roles.joined.get(role, [index]), role)
        for index in self._roles.links:
            roles[index] = "address and link" if roles.get(index) == ADDRESS else "link"
        return Layout(
            source=table.source,
            format=table.format,
            encoding=table.encoding,
            separator=table.separator,
            header=table.header,
            columns={printable(name): roles.get(index, "unused") for index, name in enumerate(table.names)},
            unused_numeric=tuple(map(printable, self._unused_numeric())),
            time_format=self._time_format,
            rows=len(self.rows),
            preview=tuple(self._preview(int(row)) for row in np.flatnonzero(self.rows.good)[:_PREVIEW_ROWS]),
        )

    def _preview(self, row: int) -> dict[str, str | float | None]:
        def score(column: Floats) -> float | None:
            return None if np.isnan(column[row]) else float(column[row])

        shown_row: dict[str, str | float | None] = {
            role: self.ids[role].texts[int(self.ids[role].codes[row])] for role in ("user", "service")
        }
        shown_row |= {"rating": score(self.score), "time": iso_time(self.time[row])}
        for name, column in zip(self.aspect_names, self.aspects, strict=True):
            shown_row[f"{name} (aspect)" if name in shown_row else name] = score(column)
        if self.verified is not None:
            shown_row[verified.ROLE] = {VERIFIED: "yes", UNVERIFIED: "no"}.get(int(self.verified[row]))
        return shown_row


def _best_founded(parts: Sequence[tuple[int, Roles]]) -> Roles:
    """Of files with the same columns, the first with the most rows to judge them by."""
    return max(parts, key=lambda part: part[0])[1]


def _commonest(parts: Sequence[Counter[float]]) -> float | None:
    counts = sum(parts, Counter[float]())
    return max(sorted(counts), key=counts.__getitem__, default=None)


def _strays(parts: Sequence[tuple[bool, list[float]]]) -> tuple[bool, float | None]:
    """Whether all scores outside the scale are 0, and their one value if it is a usual mark for "not rated"."""
    first, *others = [*{value for _, values in parts for value in values}] or [np.nan]
    return all(only_zeros for only_zeros, _ in parts), first if first in _USUAL_CODES and not others else None
