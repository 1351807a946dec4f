"""One source of ratings, from text to checked columns."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import ExitStack

import numpy as np
import polars as pl

from repgraph.ingest.cells.ids import read_ids
from repgraph.ingest.cells.numbers import parse_numbers, refuse_bad
from repgraph.ingest.cells.scales import Scores
from repgraph.ingest.cells.times import iso_time, read_times
from repgraph.ingest.columns import TIME_OF_DAY, assign_roles, expected_ratings, name_key, named_column, plain_name
from repgraph.ingest.formats.sources import open_table
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.results import Layout, Source
from repgraph.ingest.rows import ADDRESS, Rows
from repgraph.ingest.table import as_text
from repgraph.support.wording import printable, shown
from repgraph.values.ratings import DAY, Floats, Mask, Scale

_ID_ROLES = ("user", "service", ADDRESS)
_PREVIEW_ROWS = 5


class ParsedSource:
    """Every row of a source, bad ones too; `rows.good` tells them apart."""

    def __init__(self, source: Source, options: ReadOptions, stack: ExitStack, number: int) -> None:
        self.table = open_table(source, options, expected_ratings(options), stack, number)
        self._read(options)
        rows = self.rows
        self.ids = {role: read_ids(rows, role) for role in _ID_ROLES if role in rows.columns}
        self._decimal = options.decimal
        self._out_of: dict[str, float] = {}
        self.score = self._scores("rating", "rating") if "rating" in rows.columns else np.full(len(rows), np.nan)
        self.aspects = [self._scores(role, self._label(role)) for role in self._aspect_roles]
        self.time, self._time_format = self._times(options)
        if not self.aspects:
            self._refuse_unrated()

    def _read(self, options: ReadOptions) -> None:
        roles = None
        # Reading JSON may turn up a key that its first records lack.
        while (found := assign_roles(self.table, options)) != roles:
            roles = found
            aspects = {f"aspect {place}": index for place, index in enumerate(roles.aspects)}
            numeric = ["rating"] if TIME_OF_DAY in roles.columns else ["rating", "time"]
            self.rows = Rows(self.table, {**roles.columns, **aspects}, [*_ID_ROLES, *aspects], numeric)
            self._aspect_roles = list(aspects)
        self.rows.notes += found.notes
        # Named as the option spells them, so that files whose headers differ in letter case agree.
        self.aspect_names = [
            plain_name(self.table.names[index] if named_column(self.table, name) is None else name)
            for name, index in zip(options.aspects, found.aspects, strict=True)
        ]

    def _label(self, role: str) -> str:
        return f"aspect {shown(plain_name(self.table.names[self.rows.columns[role]]))} score"

    def _scores(self, role: str, label: str) -> Floats:
        rows = self.rows
        numbers = parse_numbers(rows.cells(role), self._decimal)
        refuse_bad(rows, role, label, numbers)
        if numbers.out_of is not None:
            tops, counts = np.unique(numbers.out_of[~np.isnan(numbers.out_of)], return_counts=True)
            top = float(tops[counts.argmax()])
            differs = ~np.isnan(numbers.out_of) & (numbers.out_of != top)
            rows.refuse(differs, f"the {label} {{}} is not out of {top:g}, as the others are; see --scale", role)
            self._out_of[role] = top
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
        times, forms = read_times(rows, "time", cells, options)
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
        if "rating" in rows.columns and name_key(self.table.names[rows.columns["rating"]]) == "bookrating":
            rows.note(
                np.count_nonzero(self.score == 0),
                "kept the 0 of {} as a score, though Book-Crossing means 'read, not rated' by it; "
                "--scale 1..10 --skip-bad sets them aside",
            )

    def note_codes(self, codes: Sequence[float]) -> None:
        for code in codes:
            self.rows.note(
                np.count_nonzero((self.score == code) & self.rows.good),
                f"kept the {code:g} of {{}} as a score; if it means 'not rated', --scale and --skip-bad set it aside",
            )

    def overall_scores(self) -> Scores:
        return Scores.of(self.table.source, self._of_good(self.score), self._out_of.get("rating"))

    def aspect_scores(self) -> Scores:
        scores = np.concatenate([self._of_good(column) for column in self.aspects])
        out_of = next((self._out_of[role] for role in self._aspect_roles if role in self._out_of), None)
        return Scores.of(self.table.source, scores, out_of)

    def _of_good(self, column: Floats) -> Floats:
        return column if self.rows.good.all() else column[self.rows.good]

    def blank_zero_aspects(self) -> None:
        count = 0
        for column in self.aspects:
            count += int(np.count_nonzero((column == 0) & self.rows.good))
            column[column == 0] = np.nan
        self.rows.note(
            count, "read the 0 in {} as 'not rated'; an --aspect-scale from 0 makes it a score", "aspect cell"
        )

    def enforce(self, scale: Scale, aspect_scale: Scale | None) -> None:
        """Refuse scores outside their scale, and rows that rate nothing."""
        rows = self.rows
        if "rating" in rows.columns:
            self._enforce("rating", "rating", self.score, scale, "--scale")
        if aspect_scale is not None:
            for role, column in zip(self._aspect_roles, self.aspects, strict=True):
                self._enforce(role, self._label(role), column, aspect_scale, "--aspect-scale")
        if self.aspects:
            no_overall: Mask = np.isnan(self.score)
            nothing = no_overall & np.isnan(self.aspects).all(axis=0)
            rows.note(rows.refuse(nothing, "the row rates nothing", stops=False), "set aside {} with no score at all")
            rows.note(np.count_nonzero(no_overall & rows.good), "kept {} with aspect scores and no overall rating")

    def _enforce(self, role: str, label: str, scores: Floats, scale: Scale, flag: str) -> None:
        outside = (scores < scale.low) | (scores > scale.high)
        if self._out_of.get(role, scale.high) != scale.high:
            outside |= ~np.isnan(scores)
        only_zeros = 0 < scale.low <= 1 and not scores[outside].any()
        hint = f"if 0 is a score, give {flag} {Scale(0, scale.high)}" if only_zeros else flag
        self.rows.refuse(outside, f"the {label} {{}} is not on the scale {scale} ({hint})", role)

    def _unused_numeric(self) -> tuple[str, ...]:
        used = set(self.rows.columns.values())
        return tuple(name for i, name in enumerate(self.table.names) if i not in used and self.table.is_numeric(i))

    def layout(self) -> Layout:
        table = self.table
        roles = {index: "aspect" if role in self._aspect_roles else role for role, index in self.rows.columns.items()}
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
        return shown_row
