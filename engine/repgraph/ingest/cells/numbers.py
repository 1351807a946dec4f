"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import get_args

import numpy as np
import polars as pl

from repgraph.ingest.options import DecimalMark
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import LONGEST_VALUE, NO_VALUE, PADDING, as_text
from repgraph.values.ratings import Floats, Mask

_DECIMAL = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
_SCORE = re.compile(rf"({_DECIMAL}) *+(?:stars? *+)?(?:(?:/|out of|of) *({_DECIMAL}))? *(?:stars?|[★⭐*]|%)?", re.ASCII)
_STARS = re.compile(r"([★⭐]*)(1⁄2)?(☆*)")
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
"""1,234 is a thousand times larger in some countries than in others."""
_SHOWS = {
    name: rf"^[-+]?(?:[\d{other} '\xa0\u202f]*[{mark}]\d+|\d{{1,3}}(?:[{other}]\d{{3}}){{2,}})$"
    for name, mark, other in (("point", ".", ","), ("comma", ",", "."))
}
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*")
_GROUPED_DECIMAL = re.compile(r"([-+]?[1-9]\d{0,2}(?:([,. '])\d{3})+)(?!\2)[.,](\d+)")


@dataclass(frozen=True)
class Numbers:
    values: Floats
    """NaN where blank or bad."""
    bad: Mask
    out_of: Floats | None = None
    """The 5 of `4/5`, NaN where there is none; None if no cell has one."""
    respelled: int = 0
    """How many cells were more than a plain number."""


def decimal_mark(columns: Iterable[pl.Series]) -> DecimalMark | None:
    """The decimal mark that the cells show, if they show one and not the other."""
    return _only_mark([_marks_shown(cells) for cells in columns if cells.dtype == pl.String])


def read_numbers(rows: Rows, role: str, cells: pl.Series, mark: DecimalMark | None) -> Numbers:
    """A column's numbers, by the decimal mark that is given or that the whole column shows."""
    if mark is None and cells.dtype == pl.String:
        mark = rows.accord.agree(("decimal mark", role), _marks_shown(cells), _only_mark)
    return _parsed(cells, mark, whole=False)


def parse_numbers(cells: pl.Series, mark: DecimalMark | None = None, *, whole: bool = False) -> Numbers:
    """Among `whole` numbers, 1,234 and 1.234 are both over a thousand. Otherwise the decimal mark decides."""
    return _parsed(cells, mark or decimal_mark([cells]), whole)


def _marks_shown(cells: pl.Series) -> list[DecimalMark]:
    texts = cells.unique().str.strip_chars(PADDING + "%")
    clear = texts.filter(~texts.str.contains(f"^{_AMBIGUOUS}$"))
    return [mark for mark in get_args(DecimalMark) if clear.str.contains(_SHOWS[mark]).any()]


def _only_mark(shown: Iterable[list[DecimalMark]]) -> DecimalMark | None:
    marks = {mark for some in shown for mark in some}
    return marks.pop() if len(marks) == 1 else None


def _parsed(cells: pl.Series, mark: DecimalMark | None, whole: bool) -> Numbers:
    is_text = cells.dtype == pl.String
    if cells.dtype != pl.Float64 and not cells.dtype.is_integer():
        cells = as_text(cells)
    values = cells.cast(pl.Float64, strict=False).to_numpy(writable=True)
    odd = ~np.isfinite(values)
    if is_text and (whole or mark == "comma"):
        odd |= cells.str.contains(".", literal=True).fill_null(False).to_numpy()
    bad = np.zeros(len(values), dtype=bool)
    if not odd.any():
        return Numbers(values, bad)
    texts = as_text(cells.filter(odd)).str.strip_chars(PADDING).fill_null("")
    distinct = texts.unique()
    parsed = np.array([_parse(text, mark, whole) for text in distinct], dtype=float)
    value, top = parsed[texts.replace_strict(distinct, np.arange(len(distinct))).to_numpy()].T
    bad[odd] = np.isinf(value)
    values[odd] = np.where(np.isinf(value), np.nan, value)
    out_of = None
    if not np.isnan(top).all():
        out_of = np.full(len(values), np.nan)
        out_of[odd] = top
    respelled = np.isfinite(value) & texts.cast(pl.Float64, strict=False).is_null().to_numpy()
    return Numbers(values, bad, out_of, int(respelled.sum()))


def refuse_bad(rows: Rows, role: str, label: str, numbers: Numbers) -> None:
    if numbers.bad.any():
        cells = as_text(rows.cells(role)).str.strip_chars(PADDING)
        ambiguous = numbers.bad & cells.str.contains(f"^{_AMBIGUOUS}$").fill_null(False).to_numpy()
        rows.refuse(ambiguous, f"the {label} {{}} can be read in two ways; pass --decimal point or comma", role)
        rows.refuse(numbers.bad, f"the {label} {{}} is not a number", role)


def _parse(text: str, mark: DecimalMark | None, whole: bool) -> tuple[float, float]:
    """A value and what it is out of. The value is NaN for a blank, and infinite for what is no number."""
    if len(text) > LONGEST_VALUE:
        return np.inf, np.nan
    text = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-").replace("\ufe0f", "")
    if text in NO_VALUE:
        return np.nan, np.nan
    is_ambiguous = not whole and re.fullmatch(_AMBIGUOUS, text)
    if is_ambiguous and mark is None and "," in text:
        return np.inf, np.nan
    if _GROUPED.fullmatch(text) and not (is_ambiguous and ("," in text) == (mark == "comma")):
        return float(re.sub(r"[,. ']", "", text)), np.nan
    if grouped := _GROUPED_DECIMAL.fullmatch(text):
        return float(re.sub(r"[,. ']", "", grouped[1]) + "." + grouped[3]), np.nan
    if stars := _STARS.fullmatch(text):
        return len(stars[1]) + (0.5 if stars[2] else 0), (
            len(stars[1] + stars[3]) + bool(stars[2]) if stars[3] else np.nan
        )
    score = _SCORE.fullmatch(text)
    if score is None:
        return np.inf, np.nan
    value, top = (float((number or "nan").replace(",", ".")) for number in score.groups())
    return (np.inf, np.nan) if top <= 0 or np.isinf(top) else (value, top)
