"""A row per user and a column per service. Each cell that holds something becomes a row."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import polars as pl

from repgraph.errors import InputError
from repgraph.ingest.cells.thumbs import is_thumb
from repgraph.ingest.columns import given_column, given_parts, holds_ratings, named_column, says_none, usual_column
from repgraph.ingest.formats.reshaped import Reshaped
from repgraph.ingest.names import BARE, RARER, TIME, TOTALS, USER, name_key
from repgraph.ingest.options import ReadOptions
from repgraph.ingest.table import (
    FAULT,
    LINE,
    NO_VALUE,
    PADDING,
    Cells,
    Expected,
    Table,
    as_text,
    distinct_names,
    filled,
    is_comment,
    is_number,
)
from repgraph.support.wording import count, listed, shown

_JESTERS_UNRATED = ("99", "99.0", "99.00")


def find_matrix_header(rows: Sequence[Cells]) -> tuple[int, bool]:
    """Services may be numbered, so a header of numbers is told from ratings by its corner, or by its order."""
    widest = max(map(filled, rows))
    is_title = [is_comment(row) or (filled(row) == 1 < widest and filled(row[:1]) == 1) for row in rows]
    start = is_title.index(False) if False in is_title else 0
    corner, *cells = [(cell or "").strip(PADDING) for cell in rows[start]]
    has_names = any(not (is_number(cell) or is_thumb(cell) or cell.lower() in NO_VALUE) for cell in cells)
    if has_names or _is_corner(corner):
        return start, True
    numbers = [int(cell) for cell in cells if cell.isdecimal() and is_number(cell)]
    are_ids = len(set(numbers)) == len(cells) > 1
    below = {cell for row in rows[start + 1 :] for cell in row[1:]}
    return start, are_ids and (numbers == sorted(numbers) or (bool(below) and below.isdisjoint(cells)))


def _is_corner(cell: str) -> bool:
    return not cell or name_key(cell) == "id" or any(role.knows(cell) for role in (USER, BARE["user"]))


def may_be_matrix(table: Table) -> bool:
    """Whether a table that was taken to have no header starts like a matrix of numbered services."""
    if table.named or len(table.sample) < 2 or len(first := table.sample[0]) < 3:
        return False
    corner = (first[0] or "").strip(PADDING)
    return _is_corner(corner) and len(set(first[1:])) == len(first) - 1 and all(map(is_number, first[1:]))


EXPECTED_MATRIX = Expected(2, lambda name: USER.knows(name) or TIME.knows(name), find_header=find_matrix_header)


class MatrixTable(Reshaped):
    """The inner columns that describe a whole row, and then the row's number, the service and the rating."""

    def __init__(self, inner: Table, options: ReadOptions) -> None:
        super().__init__(inner)
        inner.find_all_columns()
        self.notes = list(inner.notes)
        self.named = True
        time = self._time_column(options)
        address = (
            [] if options.address_column is None else [given_column(inner, options.address_column, "--address-column")]
        )
        links = [given_column(inner, name, "--link-columns") for name in options.link_columns]
        tested = [given_column(inner, condition.column, "--where") for condition in options.conditions]
        is_counted = self._starts_with_count(options)
        user = [] if is_counted else self._user_columns(options, [*time, *address, *links, *tested])
        self._kept = list(dict.fromkeys([*user, *time, *address, *links, *tested]))
        self._services = self._service_columns(options, [*self._kept, *[0] * is_counted])
        self.names = distinct_names([*(inner.names[index] for index in self._kept), "row", "column", "cell"])
        if not user and options.one_user is None:
            self.notes.append(f"named each user by the number of their {self.unit}; --user-column names a column")

        def places(columns: Sequence[int]) -> str:
            return ",".join(self.names[self._kept.index(index)] for index in columns)

        self.options = replace(
            options,
            wide=False,
            user_column=None if options.one_user else places(user) or self.names[-3],
            service_column=self.names[-2],
            rating_column=self.names[-1],
            time_column=places(time) or "none",
            address_column=places(address) or None,
            link_columns=tuple(
                name if named_column(inner, name) is not None else places([index])
                for name, index in zip(options.link_columns, links, strict=True)
            ),
            where=[
                f"{places([index])}{'=' if condition.equal else '!='}{condition.value}"
                for condition, index in zip(options.conditions, tested, strict=True)
            ],
        )
        """The options by which to read this table."""

    def _time_column(self, options: ReadOptions) -> list[int]:
        if options.time_column is None:
            scored = [index for index in range(len(self.inner.names)) if holds_ratings(self.inner, index)]
            found = usual_column(self.inner, TIME, scored, "choose with --time-column")
            return [] if found is None else [found]
        is_none = says_none(self.inner, options.time_column)
        return [] if is_none else [given_column(self.inner, options.time_column, "--time-column")]

    def _starts_with_count(self, options: ReadOptions) -> bool:
        """Jester's first column is no id, but how many of the others are rated."""
        unrated = {*NO_VALUE, *_JESTERS_UNRATED, *options.unrated}
        rows = [[(cell or "").strip(PADDING).lower() for cell in row] for row in self.inner.sample]
        counts = [row[0].removesuffix(".0") == str(sum(cell not in unrated for cell in row[1:])) for row in rows]
        return not self.inner.named and options.user_column is None and len(counts) > 1 and all(counts)

    def _user_columns(self, options: ReadOptions, taken: Sequence[int]) -> list[int]:
        inner = self.inner
        if options.one_user is not None or says_none(inner, options.user_column):
            return []
        if options.user_column is not None:
            return list(given_parts(inner, options.user_column, "--user-column"))
        first = next((index for index in range(len(inner.names)) if index not in taken), 0)
        # A film may be called "Guest", so only the first column's name counts if its cells could be ratings.
        scored = [index for index in range(first + 1, len(inner.names)) if holds_ratings(inner, index)]
        for role in (USER, RARER["user"], BARE["user"]):
            if (found := usual_column(inner, role, [*taken, *scored], "choose with --user-column")) is not None:
                return [found]
        if not holds_ratings(inner, first):
            return [first]
        cells = inner.sampled(first)
        if len({cell for cell in cells if cell.isdecimal()}) == len(inner.sample):
            if inner.named and not self._is_nameless(first) and not _is_corner(inner.names[first]):
                self.notes.append(f"took {shown(inner.names[first])} for the user; --user-column none says otherwise")
            return [first]
        return [index for index in range(len(inner.names)) if self._is_nameless(index) and inner.sampled(index)][:1]

    def _is_nameless(self, index: int) -> bool:
        return self.inner.named and self.inner.names[index] == f"column {index + 1}"

    def _service_columns(self, options: ReadOptions, taken: Sequence[int]) -> dict[int, str]:
        """Each service's id, by its column."""
        inner = self.inner
        if options.service_column is not None:
            chosen = list(given_parts(inner, options.service_column, "--service-column"))
        else:
            free = [index for index in range(len(inner.names)) if index not in taken]
            chosen = [index for index in free if self._may_be_service(index, options)]
            if others := [inner.names[index] for index in free if index not in chosen and inner.sampled(index)]:
                self.notes.append(f"took {listed(others)} for no service; --service-column A,B,... lists the services")
        if not chosen:
            raise InputError(f"{self.source} has no column of ratings for --wide")
        if inner.named:
            return {index: inner.names[index] for index in chosen}
        self.notes.append("numbered the services from 1, since no header names them")
        return {index: str(number) for number, index in enumerate(chosen, start=1)}

    def _may_be_service(self, index: int, options: ReadOptions) -> bool:
        """Not a column of text, of totals or of users, nor a nameless one such as pandas' index."""
        inner = self.inner
        cells = [cell for cell in inner.sampled(index) if cell.lower() not in NO_VALUE and cell not in options.unrated]
        name = inner.names[index]
        is_other = self._is_nameless(index) or name_key(name) in TOTALS or (index == 0 and _is_corner(name))
        has_score = any(is_number(cell) or is_thumb(cell) or "★" in cell or cell.endswith("%") for cell in cells)
        return not is_other and (has_score or not cells)

    def cuts(self, size: int, rows: int) -> list[int]:
        return self.inner.cuts(size, max(1, rows // len(self._services)))

    def batches(self, columns: Sequence[int]) -> Iterator[pl.DataFrame]:
        self.inner.optional = self._services
        kept = [str(index) for index in self._kept]
        total = 0
        for batch in self.inner.batches(sorted({*self._kept, *self._services})):
            cells = pl.concat(self._cells(batch)).sort("place", maintain_order=True)
            whole = batch.select(LINE, FAULT, *kept)[cells["place"]]
            found = [*(whole[name] for name in kept), whole[LINE], cells["service"], cells["rating"]]
            total += len(cells)
            yield pl.DataFrame([whole[LINE], whole[FAULT], *(found[index].alias(str(index)) for index in columns)])
        self.tally[f"read a matrix of {count(len(self._services), 'service')} as {{}}, one for each filled cell"] = (
            total
        )

    def _cells(self, batch: pl.DataFrame) -> Iterator[pl.DataFrame]:
        """Each service's filled cells, with their places in the batch. A faulty row stands once for all its cells."""
        is_sound = batch[FAULT].is_null()
        nothing = pl.lit(None, pl.String)
        yield (~is_sound).arg_true().to_frame("place").with_columns(service=nothing, rating=nothing)
        for index, service in self._services.items():
            texts = as_text(batch[str(index)])
            is_filled = is_sound & ~texts.str.strip_chars(PADDING).str.to_lowercase().is_in(NO_VALUE).fill_null(True)
            places = is_filled.arg_true().to_frame("place")
            yield places.with_columns(service=pl.lit(service), rating=texts.filter(is_filled))

    def inexact(self, column: int, ids: pl.Series) -> pl.Series | None:
        return self.inner.inexact(self._kept[column], ids) if column < len(self._kept) else None
