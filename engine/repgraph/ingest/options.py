"""What a person can say about a file that repgraph cannot work out by itself."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, get_args

from repgraph.errors import UsageError

if TYPE_CHECKING:
    from repgraph.ratings import Scale

DateOrder = Literal["day-first", "month-first"]
TimeUnit = Literal["seconds", "milliseconds", "microseconds", "nanoseconds", "excel"]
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
    encoding: str | None = None
    separator: str | None = None
    """One character, `::`, `tab` or `space`."""
    sheet: str | int | None = None
    """A workbook's sheet, or a zip archive's file: its name, or its position counted from 1."""
    skip_bad: bool = False
    """Set bad rows aside instead of stopping."""

    def __post_init__(self) -> None:
        if isinstance(self.aspects, str):
            raise UsageError("aspects is a list of column names, not one text")
        for name, choices in (("date_order", get_args(DateOrder)), ("time_unit", get_args(TimeUnit))):
            if getattr(self, name) not in (None, *choices):
                raise UsageError(f"--{name.replace('_', '-')} is one of {', '.join(choices)}")


NO_OPTIONS = ReadOptions()
