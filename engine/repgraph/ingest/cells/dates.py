"""Dates and times written as text. The machine's zone and locale play no part: without a zone, a time is UTC."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from repgraph.ingest.options import DateOrder
from repgraph.values.ratings import DAY, MICROSECONDS, Floats, Mask

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_MONTH_NUMBERS = {name[:size]: number for number, name in enumerate(_MONTHS, start=1) for size in (3, 4, None)}
_CENTURY_PIVOT = 69
"""As in POSIX, 69 is 1969 and 68 is 2068."""
_ISO_FORMATS = tuple(
    f"%Y-%m-%d{gap}%H:%M:%S{ending}" for ending in ("", "Z", "%.f", "%.fZ", "%.f%:z") for gap in ("T", " ")
)
_DATE_AND_CLOCK = r"^[0-9]+[-/.][0-9]+[-/.][0-9]+ (?:[01]?[0-9]|2[0-3])(?::[0-5][0-9]){1,2}$"
_REWRITES = (
    (r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", ""),
    (r"^(\d{4})(\d\d)(\d\d)t?(\d\d)(\d\d)(\d\d)", "$1-$2-$3 $4:$5:$6"),
    (r"^(\d{4})(\d\d)(\d\d)t?(\d\d)(\d\d)$", "$1-$2-$3 $4:$5"),
    (r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3"),
    (r"^([a-z]+ +\d\d?) +(\d\d?:.*) (\d{4})$", "$1 $3 $2"),
    (r"^(\d{4})[-/](\d\d?)$", "$1-$2-01"),
    (r"^(?:([a-z]+|\d\d?)[-/. ]+)(\d{4})$", "$2-$1-01"),
    (r"^(\d{4})年(\d\d?)月(\d\d?)日", "$1-$2-$3"),
)
_PATTERN = (
    r"^(?<first>[0-9]{1,4}|[a-z]+)(?:st|nd|rd|th)?(?<mark>[-/., ])[ ,]*"
    r"(?<second>[0-9]{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+(?<third>[0-9]{1,4})"
    r"(?:(?:t|,? +(?:at +)?)(?<hour>[0-9]{1,2}):(?<minute>[0-9]{2})(?::(?<seconds>[0-9]{2}(?:[.,][0-9]+)?))?"
    r" *(?:(?<half>[ap])\.?m\.?)?)?"
    r" *(?:z|utc|gmt)? *(?:(?<sign>[-+])(?<zone_hour>[0-9]{1,2}):?(?<zone_minute>[0-9]{2})?(?: +[a-z]{3,5})?)?"
    r"(?: *[\[(].*[\])])?$"
)


def parse_iso(texts: pl.Series) -> Floats | None:
    """The fast way, for cells in the same ISO 8601 form as the first: microseconds, NaN for the other cells."""
    first = texts.drop_nulls().head(1)
    if not first.str.contains("-", literal=True).any():
        return None
    for form in ("%Y-%m-%d", *_ISO_FORMATS):
        if first.str.to_datetime(form, strict=False).is_not_null().any():
            moments = texts.str.to_datetime(form, time_unit="us", strict=False, cache=form == "%Y-%m-%d")
            micros = moments.dt.epoch("us").cast(pl.Float64).to_numpy(writable=True)
            # polars also takes 01-02-03 for a date in the year 1.
            micros[(texts.str.slice(4, 1) != "-").fill_null(True).to_numpy()] = np.nan
            return None if np.isnan(micros).all() else micros
    return None


def split_clock(texts: pl.Series) -> tuple[pl.Series, Floats]:
    """Cells such as `1/2/2024 10:11` as a date and microseconds into its day. Other cells stay whole."""
    simple = texts.str.contains(_DATE_AND_CLOCK)
    day, clock = texts.str.splitn(" ", 2).struct.unnest()
    parts = clock.str.splitn(":", 3).struct.unnest().cast(pl.Float64, strict=False).fill_null(0)
    hour, minute, second = (part.to_numpy() for part in parts)
    micros = np.where(simple.to_numpy(), (60 * (60 * hour + minute) + second) * MICROSECONDS, 0.0)
    return day.zip_with(simple, texts), micros


@dataclass(frozen=True)
class Dates:
    """Cells as microseconds since 1970, read both ways; NaN where that way gives no date."""

    day_first: Floats
    month_first: Floats
    ordered: Mask
    """Cells such as 01/02/2024, whose reading depends on the order."""
    dotted: Mask

    def read(self, order: DateOrder) -> Floats:
        return self.day_first if order == "day-first" else self.month_first


def parse_dates(texts: pl.Series, order: DateOrder | None = None) -> Dates:
    text = pl.first().str.normalize("NFKC").str.to_lowercase()
    for pattern, replacement in _REWRITES:
        text = text.str.replace(pattern, replacement)
    parts = texts.to_frame().select(text.str.extract_groups(_PATTERN).struct.unnest())

    def number(name: str) -> Floats:
        return parts[name].str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).to_numpy(writable=True)

    def month(name: str) -> Floats:
        return parts[name].replace_strict(_MONTH_NUMBERS, default=None, return_dtype=pl.Float64).to_numpy()

    def holds(condition: pl.Expr) -> Mask:
        return parts.select(condition.fill_null(False)).to_series().to_numpy()

    first, second, third = number("first"), number("second"), number("third")
    named_first, named_second = ~np.isnan(month("first")), ~np.isnan(month("second"))
    year_first = holds(pl.col("first").str.len_bytes() == 4) & ~named_first
    short_first, short_third = (holds(pl.col(name).str.len_bytes() == 2) for name in ("first", "third"))
    if order == "year-first":
        year_first = year_first | short_first
        third[~year_first & ~named_first & ~named_second] = np.nan
    year = np.where(year_first, first, third)
    year += np.where(year_first, short_first, short_third) * np.where(year < _CENTURY_PIVOT, 2000, 1900)
    middle = np.where(named_second, month("second"), second)
    ordered = ~(year_first | named_first | named_second | np.isnan(first))
    days = _days(
        year,
        np.where(named_first, month("first"), middle),
        np.where(year_first, third, np.where(named_first, second, first)),
    )
    hour, minute, seconds, zone_hour, zone_minute = (
        np.nan_to_num(number(name)) for name in ("hour", "minute", "seconds", "zone_hour", "zone_minute")
    )
    halved = holds(pl.col("half").is_not_null())
    valid = (hour <= np.where(halved, 12, 24)) & (minute < 60) & (seconds < 61) & (zone_hour < 24) & (zone_minute < 60)
    valid &= (hour < 24) | (minute + seconds == 0)
    hour = np.where(halved, hour % 12 + 12 * holds(pl.col("half") == "p"), hour)
    offset = np.where(holds(pl.col("sign") == "-"), -1, 1) * (60 * zone_hour + zone_minute)
    clock = np.where(valid, np.round((60 * (60 * hour + minute - offset) + seconds) * MICROSECONDS), np.nan)
    swapped = np.where(ordered, _days(year, first, second), days)
    day = DAY * MICROSECONDS
    return Dates(days * day + clock, swapped * day + clock, ordered, holds(pl.col("mark") == "."))


def _days(year: Floats, month: Floats, day: Floats) -> Floats:
    """Days since 1970; NaN where there is no such date."""
    known = (month >= 1) & (month <= 12) & (day >= 1) & ~np.isnan(year)
    months = np.where(known, 12 * (year - 1970) + month - 1, 0).astype(np.int64)
    start, end = ((months + step).astype("datetime64[M]").astype("datetime64[D]").astype(float) for step in (0, 1))
    return np.where(known & (day <= end - start), start + day - 1, np.nan)
