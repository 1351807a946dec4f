"""What a person can say about a file that repgraph cannot work out by itself."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from repgraph.errors import UsageError
from repgraph.support.wording import shown

if TYPE_CHECKING:
    from repgraph.values.ratings import Scale

DateOrder = Literal["day-first", "month-first", "year-first"]
DecimalMark = Literal["point", "comma"]
TimeUnit = Literal["seconds", "milliseconds", "microseconds", "nanoseconds", "days", "excel"]
Column = str | int
"""A column's name, or its position counted from 1."""
_EXCLUSIVE = (
    ("one_user", "user_column"),
    ("one_service", "service_column"),
    *(("wide", name) for name in ("one_service", "rating_column", "aspects", "verified_column")),
)


class Condition(NamedTuple):
    """One `--where`."""

    column: str
    equal: bool
    value: str

    @classmethod
    def parse(cls, text: str) -> Condition:
        left, sign, value = text.partition("=")
        column = left.removesuffix("!").strip()
        if not (sign and column) or column.endswith(("<", ">")) or value.startswith("="):
            raise UsageError(f"--where is written COLUMN=VALUE or COLUMN!=VALUE, not {shown(text)}")
        return cls(column, not left.endswith("!"), value.strip())


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the flag of the same name. What is left out is worked out from the data."""

    scale: Scale | None = None
    user_column: Column | None = None
    """`A,B` joins several columns into one id. `none` makes every rating a guest's."""
    service_column: Column | None = None
    """`A,B` joins several columns into one id. With `wide`, it lists the columns that are services."""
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
    anonymous: Sequence[str] = ()
    """User ids that stand for another, unknown person in each row."""
    unrated: Sequence[str] = ()
    """Scores that mean "not rated"."""
    where: Sequence[str] = ()
    """Conditions on the rows to read, each `COLUMN=VALUE` or `COLUMN!=VALUE`."""
    one_service: str | None = None
    """The service that every row is about."""
    one_user: str | None = None
    """The user who gave every rating."""
    wide: bool = False
    """A row per user, and a column per service."""
    no_self_ratings: bool = False
    """Leave out rows whose user and service have the same id."""
    integer_ids: bool = False
    """Read an id such as 17.0 as 17."""
    link_columns: tuple[str, ...] = ()
    """Columns of identifiers that accounts can share, such as a device, an address or a card."""
    verified_column: Column | None = None
    """Whether a purchase stands behind each rating."""

    @property
    def conditions(self) -> list[Condition]:
        return [Condition.parse(text) for text in self.where]

    def __post_init__(self) -> None:
        for name in ("anonymous", "unrated", "where"):
            given = getattr(self, name)
            is_several = isinstance(given, Iterable) and not isinstance(given, str)
            values = given if is_several else [] if given is None else [given]
            object.__setattr__(self, name, tuple(map(str, values)))
        for text in self.where:
            Condition.parse(text)
        self._check_shape()
        if any(isinstance(scale, str | tuple | list) for scale in (self.scale, self.aspect_scale)):
            raise UsageError("a scale is given as Scale(1, 5) or Scale.parse('1..5')")
        for name in ("aspects", "link_columns"):
            if isinstance(getattr(self, name), str):
                raise UsageError(f"{name} is a list of column names, not one text")
        for name, kind in (("date_order", DateOrder), ("time_unit", TimeUnit), ("decimal", DecimalMark)):
            if getattr(self, name) not in (None, *get_args(kind)):
                raise UsageError(f"--{name.replace('_', '-')} is one of {', '.join(get_args(kind))}")

    def _check_shape(self) -> None:
        for name in ("one_user", "one_service"):
            if getattr(self, name) is not None and not str(getattr(self, name)).strip():
                raise UsageError(f"--{name.replace('_', '-')} needs a name")
        for pair in _EXCLUSIVE:
            if all(getattr(self, name) not in (None, False, ()) for name in pair):
                first, second = (name.replace("_", "-") for name in pair)
                raise UsageError(f"--{first} and --{second} cannot be given together")


NO_OPTIONS = ReadOptions()
