"""A column of times, in any spelling, as epoch seconds."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
import polars as pl

from repgraph.errors import InputError
from repgraph.ingest.accord import first_given
from repgraph.ingest.account import Remark, counted
from repgraph.ingest.cells.dates import Dates, parse_dates, parse_iso, split_clock
from repgraph.ingest.cells.ids import ROUNDED
from repgraph.ingest.names import name_key
from repgraph.ingest.options import DateOrder, ReadOptions, TimeUnit
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import NO_VALUE, PADDING, SAMPLE_ROWS, as_text
from repgraph.support.wording import shown
from repgraph.values.ratings import DAY, MICROSECONDS, Floats, Indices

FIRST_YEAR, LAST_YEAR = 1900, 2199
"""Within these years, a float of seconds holds every microsecond."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC).timestamp() for year in (FIRST_YEAR, LAST_YEAR + 1))
_UNITS: dict[TimeUnit, float] = {
    "seconds": 1.0,
    "milliseconds": 1e3,
    "microseconds": 1e6,
    "nanoseconds": 1e9,
    "days": 1 / DAY,
}
_UNIT_BOUNDS = (1e10, 1e13, 1e16)
"""A number of seconds, milliseconds or microseconds this large is past the last year, so it counts the next unit."""
_EXCEL_1970 = 25_569
_EXCEL_DAYS = (32_874, 54_789)
"""1990 to 2049, as Excel counts days."""
_PACKED_DATES = [(19_000_000 * clock, 22_000_000 * clock) for clock in (1, 1e4, 1e6)]
"""YYYYMMDD, alone or with hhmm or hhmmss."""
_EARLY_SECONDS = 1e8
"""1973. A smaller number is more likely a counter, a year or a mark for "unknown" than a time."""
_NO_TIME = (*NO_VALUE, "0000-00-00", "0000-00-00 00:00:00")
_CALENDAR_NAMES = ("date", "period", "month", "year")
_SLICE_ROWS = 250_000


def read_times(rows: Rows, role: str, cells: pl.Series, options: ReadOptions) -> tuple[Floats, str | None]:
    """Epoch seconds, NaN where blank or bad, and the forms in which they were written."""
    forms: list[str] = []
    if cells.dtype in (pl.Date, pl.Datetime):
        forms.append("typed dates")
        micros = cells.dt.epoch("us").cast(pl.Float64).to_numpy(writable=True)
    else:
        micros = _read_written(rows, role, cells, options, forms)
    micros /= MICROSECONDS
    outside = (micros < _EARLIEST) | (micros >= _LATEST)
    rows.refuse(outside, f"the {role} {{}} is outside the years {FIRST_YEAR} to {LAST_YEAR}", role)
    return micros, ", ".join(dict.fromkeys(forms)) or None


def iso_time(seconds: float) -> str | None:
    return None if np.isnan(seconds) else (_EPOCH + timedelta(seconds=seconds)).isoformat().replace("+00:00", "Z")


def _read_written(rows: Rows, role: str, cells: pl.Series, options: ReadOptions, forms: list[str]) -> Floats:
    if not cells.dtype.is_numeric() and (iso := parse_iso(cells)) is not None:
        forms.append("ISO 8601")
        micros, numbers = iso, np.full(len(cells), np.nan)
    else:
        numbers = cells.cast(pl.Float64, strict=False).to_numpy(writable=True)
        micros = np.full(len(cells), np.nan)
    left = np.flatnonzero(np.isnan(micros) & np.isnan(numbers) & rows.good)
    if len(left):
        texts = as_text(cells.gather(left)).str.strip_chars(PADDING).fill_null("")
        plain = texts.str.normalize("NFKC").str.replace(r"^(\d{4,}),(\d+)$", "$1.$2")
        is_grouped = plain.str.contains(r"^\d{1,3}(?:[,. ]\d{3}){3,}$")
        plain = plain.str.replace_all(r"\D", "").zip_with(is_grouped, plain)
        numbers[left] = plain.cast(pl.Float64, strict=False).to_numpy()
        left = left[np.isnan(numbers[left]) & ~texts.str.to_lowercase().is_in(_NO_TIME).to_numpy()]
    is_number = ~np.isnan(numbers) & rows.good
    if cells.dtype == pl.String and cells.head(SAMPLE_ROWS).str.contains("E+", literal=True).any():
        rounded = int((cells.str.contains(ROUNDED) & (cells.str.len_bytes() < len("1.234567E+09"))).sum())
        rows.note(rounded, "kept the times of {} as written, though 1.7E+12 means that a spreadsheet rounded them")
    is_calendar = name_key(rows.table.names[rows.columns[role]]) in _CALENDAR_NAMES
    if options.time_unit is None and is_calendar and is_number.any():
        numbers[is_number] = _with_days(rows, numbers[is_number])
    if is_number.all():
        micros = _read_numbers(rows, numbers, options.time_unit, forms)
    elif is_number.any():
        micros[is_number] = _read_numbers(rows, numbers[is_number], options.time_unit, forms)
    if len(left):
        micros[left] = _read_dates(rows, cells, left, options.date_order, forms)
    is_written = is_number
    is_written[left] = True
    rows.refuse(is_written & np.isnan(micros), f"the {role} {{}} is not a date or a time", role)
    return micros


def _with_days(rows: Rows, numbers: Floats) -> Floats:
    """A column of YYYY or of YYYYMM as YYYYMMDD, and any other as it is."""
    are_years = ((numbers >= FIRST_YEAR) & (numbers <= LAST_YEAR) & (numbers % 1 == 0)).all()
    if rows.accord.agree("years", bool(are_years), all):
        return 10_000 * numbers + 101
    are_months = np.isin(numbers, 100 * np.arange(FIRST_YEAR, LAST_YEAR + 1)[:, None] + np.arange(1, 13)).all()
    return 100 * numbers + 1 if rows.accord.agree("months", bool(are_months), all) else numbers


def _counting(ranges: Sequence[tuple[float, float]]) -> str | None:
    """What numbers count, where their range shows that it is not the time since 1970."""
    low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
    if _EXCEL_DAYS[0] <= low and high < _EXCEL_DAYS[1]:
        return "excel"
    return "packed" if any(first <= low and high <= last for first, last in _PACKED_DATES) else None


def _are_mostly_dates(parts: Sequence[tuple[int, int]]) -> bool:
    return 2 * sum(others for others, _ in parts) <= sum(total for _, total in parts)


def _read_numbers(rows: Rows, numbers: Floats, unit: TimeUnit | None, forms: list[str]) -> Floats:
    if not len(numbers):
        return numbers
    low, high = float(numbers.min()), float(numbers.max())
    counting = str(unit) if unit else rows.accord.agree("time unit", (low, high), _counting)
    if counting == "excel":
        forms.append("Excel days")
        if unit is None:
            rows.note(len(numbers), "read the times of {} as Excel's day numbers; --time-unit says otherwise")
        return np.round((numbers - _EXCEL_1970) * DAY) * MICROSECONDS
    if counting == "packed":
        packed = parse_dates(as_text(pl.Series(numbers))).day_first
        if rows.accord.agree("packed dates", (int(np.isnan(packed).sum()), len(packed)), _are_mostly_dates):
            forms.append("YYYYMMDD")
            rows.note(len(numbers), "read the times of {} as calendar dates, year first; --time-unit says otherwise")
            return packed
    if unit is None and low < _EARLY_SECONDS:
        rows.note(
            np.count_nonzero(numbers < _EARLY_SECONDS),
            "read the times of {} as epoch seconds, before 1973; see --time-unit, or --time-column none",
        )
    if unit is not None or max(-low, high) < _UNIT_BOUNDS[0]:
        forms.append(f"epoch {unit or 'seconds'}")
        return _as_micros(numbers, _UNITS[unit or "seconds"])
    units = np.searchsorted(_UNIT_BOUNDS, np.abs(numbers), side="right")
    for name, count in zip(_UNITS, np.bincount(units), strict=False):
        if count:
            forms.append(f"epoch {name}")
            if name != "seconds":
                rows.note(count, f"read the times of {{}} as epoch {name}")
    return _as_micros(numbers, np.array(list(_UNITS.values()))[units])


def _as_micros(numbers: Floats, per_second: Floats | float) -> Floats:
    with np.errstate(over="ignore"):
        numbers *= MICROSECONDS / per_second
    return np.round(numbers, out=numbers)


def _read_dates(rows: Rows, cells: pl.Series, left: Indices, order: DateOrder | None, forms: list[str]) -> Floats:
    texts = as_text(cells.gather(left)).str.strip_chars(PADDING)
    # Without their times of day, few dates are distinct.
    days, clock = split_clock(texts)
    distinct = days.unique()
    slices = [parse_dates(distinct.slice(start, _SLICE_ROWS), order) for start in range(0, len(distinct), _SLICE_ROWS)]
    index = days.replace_strict(distinct, np.arange(len(distinct))).to_numpy()
    dates = Dates(*(np.concatenate([vars(part)[name] for part in slices])[index] for name in vars(slices[0])))
    if (~dates.ordered & ~np.isnan(dates.day_first)).any():
        forms.append("written dates")
    if not dates.ordered.any():
        return dates.day_first + clock
    if order is None:
        order = _find_order(rows, dates, texts, left)
        # With two digits for the year, 24-01-15 proves less than it seems to.
        short = dates.ordered & texts.str.contains(r"^\d\d[-/.]\d\d[-/.]\d\d(?:\D|$)").to_numpy()
        rows.note(
            np.count_nonzero(short), "took the last two digits of {} for the year; --date-order says otherwise", "date"
        )
    forms.append(f"{order} dates")
    return dates.read(order) + clock


class _Examples(NamedTuple):
    """The first date, with its place, that can be read only day first, only month first, or either way."""

    only_days: str | None
    only_months: str | None
    either: str | None
    are_dotted: bool


def _find_order(rows: Rows, dates: Dates, texts: pl.Series, left: Indices) -> DateOrder:
    """The order that the dates themselves prove."""

    def example(which: Indices) -> str | None:
        return f"{rows.place(left[which[0]])}: {shown(texts[int(which[0])])}" if len(which) else None

    as_days, as_months = ~np.isnan(dates.day_first), ~np.isnan(dates.month_first)
    only_days, only_months = np.flatnonzero(as_days & ~as_months), np.flatnonzero(as_months & ~as_days)
    either = np.flatnonzero(as_days & as_months & (dates.day_first != dates.month_first))
    examples = _Examples(example(only_days), example(only_months), example(either), bool(dates.dotted[either].all()))
    order = rows.accord.agree("date order", examples, _proven_order)
    proof = first_given(shown(texts[int(row)]) for row in (*only_days[:1], *only_months[:1]))
    rows.notes.append(Remark(_on_order, (order,), (len(either), proof)))
    return order


def _proven_order(parts: Sequence[_Examples]) -> DateOrder:
    only_days, only_months, either = (first_given(part[kind] for part in parts) for kind in range(3))
    fix = "pass --date-order day-first or --date-order month-first"
    if only_days and only_months:
        raise InputError(f"{only_days} has the day first, but {only_months} the month; {fix}")
    if not (only_days or only_months or all(part.are_dotted for part in parts)):
        raise InputError(f"{either} could have the day or the month first; {fix}")
    return "month-first" if only_months else "day-first"


def _on_order(order: DateOrder, either: int, proof: str | None) -> str | None:
    how = f"as {order}, as {proof} must be" if proof else "with dots as day-first; --date-order says otherwise"
    return counted(f"read {{}} {how}", "date", either)
