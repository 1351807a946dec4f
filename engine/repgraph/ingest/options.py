"""What a person can say about a file that repgraph cannot work out by itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from repgraph.errors import UsageError

if TYPE_CHECKING:
    from repgraph.values.ratings import Scale

DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal["point", "comma"]
TimeUnit = Literal["seconds", "milliseconds", "microseconds", "nanoseconds", "days", "excel"]
Column = str | int
"""A column's name, or its position counted from 1."""


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of the same name. What is left out is worked out from the data."""

    scale: Scale | None = None
    user_column: Column | None = None
    service_column: Column | None = None
    rating_column: Column | None = None
    time_column: Column | None = None
    """`none` reads no times."""
    address_column: Column | None = None
    """Where each rating came from. Addresses are read only when this is given."""
    aspects: tuple[str, ...] = ()
    aspect_scale: Scale | None = None
    date_order: DateOrder | None = None
    time_unit: TimeUnit | None = None
    """What a time that is a plain number counts."""
    decimal: DecimalMark | None = None
    """The decimal mark, which settles 1,234 and 1.234."""
    encoding: str | None = None
    separator: str | None = None
    """One character, `::`, `tab` or `space`."""
    no_quotes: bool = False
    """Quotes are ordinary text, so every line is a row."""
    sheet: str | int | None = None
    """A workbook's sheet, or a zip archive's file: its name, or its position counted from 1."""
    skip_bad: bool = False
    """Set bad rows aside instead of stopping."""
    table: str | None = None
    """The table or view to read from a SQL database."""
    sql: str | None = None
    """A query to read instead of a table."""

    def __post_init__(self) -> None:
        if any(isinstance(scale, str | tuple | list) for scale in (self.scale, self.aspect_scale)):
            raise UsageError("a scale is given as Scale(1, 5) or Scale.parse('1..5')")
        if isinstance(self.aspects, str):
            raise UsageError("aspects is a list of column names, not one text")
        for name, kind in (("date_order", DateOrder), ("time_unit", TimeUnit), ("decimal", DecimalMark)):
            if getattr(self, name) not in (None, *get_args(kind)):
                raise UsageError(f"--{name.replace('_', '-')} is one of {', '.join(get_args(kind))}")


NO_OPTIONS = ReadOptions()
