"""The times on edges, however they are written, as epoch seconds.

Each value is read by itself, so that one user's ratings have the same times in a look-up as in a run.
"""

import math
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np
import polars as pl

from repgraph.ingest.cells.dates import parse_dates, parse_iso
from repgraph.values.mapping import EPOCH_UNITS
from repgraph.values.ratings import MICROSECONDS, Floats

_EARLIEST, _LATEST = (datetime(year, 1, 1, tzinfo=UTC).timestamp() * MICROSECONDS for year in (1900, 2200))
_UNIT_BOUNDS = (1e10, 1e13, 1e16)
"""A number of seconds, milliseconds or microseconds this large is past 2200, so it counts the next unit."""


def as_seconds(values: Sequence[float | int | str], at_format: str) -> Floats:
    """What `@time` gives: a float is microseconds already, and an integer or a text is as the edge holds it.

    The result is NaN where there is no time, and infinite where there is something else.
    """
    kinds = set(map(type, values))
    micros = np.empty(len(values))
    for kind in kinds:
        rows = slice(None) if len(kinds) == 1 else [row for row, value in enumerate(values) if type(value) is kind]
        own = [values[row] for row in rows] if isinstance(rows, list) else values
        micros[rows] = np.array(own, dtype=float) if kind is float else _as_written(pl.Series(own), at_format)
    return micros / MICROSECONDS


def _as_written(cells: pl.Series, at_format: str) -> Floats:
    if "%" in at_format:
        texts = cells.cast(pl.String).str.strip_chars().to_list()
        known = {text: _by_pattern(text, at_format) for text in set(texts)}
        micros = np.array([known[text] for text in texts])
    elif cells.dtype == pl.String:
        micros = _from_texts(cells.str.strip_chars(), at_format)
    else:
        micros = _from_numbers(cells.cast(pl.Float64).to_numpy(), at_format)
    micros = np.where((micros >= _EARLIEST) & (micros < _LATEST), micros, np.inf)
    if cells.dtype == pl.String:
        micros[(cells.str.strip_chars() == "").to_numpy()] = np.nan
    return micros


def _from_numbers(numbers: Floats, unit: str) -> Floats:
    by_size = np.array(list(EPOCH_UNITS.values()))[np.searchsorted(_UNIT_BOUNDS, np.abs(numbers), side="right")]
    return np.asarray(np.round(numbers * (MICROSECONDS / (EPOCH_UNITS[unit] if unit else by_size))))


def _from_texts(texts: pl.Series, unit: str) -> Floats:
    micros = parse_iso(texts)
    if micros is None:
        micros = np.full(len(texts), np.nan)
    left = np.flatnonzero(np.isnan(micros))
    micros[left] = _from_numbers(texts.gather(left).cast(pl.Float64, strict=False).to_numpy(), unit)
    if len(left := np.flatnonzero(np.isnan(micros))):
        dates = parse_dates(texts.gather(left))
        # 03/04/2024 may be in March or in April, and only `at_format` can say. 03.04.2024 is in April everywhere.
        micros[left] = np.where(dates.ordered & ~dates.dotted, np.nan, dates.day_first)
    return micros


def _by_pattern(text: str, pattern: str) -> float:
    try:
        moment = datetime.strptime(text, pattern)
    except ValueError:
        return math.nan
    return round(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp() * MICROSECONDS)
