"""Numbers as people write them."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np
import polars as pl

from repgraph.ingest.ids import PADDING
from repgraph.ingest.table import as_text
from repgraph.ratings import Floats, Mask

NO_VALUE = ("", "na", "n/a", "n.a.", "#n/a", "nan", "nat", "null", "none", "nil", "-", "--", "\\n")
"""What stands for a missing number or time, in any letter case."""

_DECIMAL = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?\d+)?"
_SCORE = re.compile(rf"({_DECIMAL}) *(?:stars? *)?(?:(?:/|out of|of) *({_DECIMAL}))? *(?:stars?|[★⭐*]|%)?", re.ASCII)
_STARS = re.compile(r"([★⭐]*)(1⁄2)?(☆*)")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+")
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '])\d{3}(?:\1\d{3})*")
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


def parse_numbers(cells: pl.Series, *, whole: bool = False) -> Numbers:
    """Among `whole` numbers, 1,234 and 1.234 are both over a thousand."""
    if cells.dtype != pl.Float64 and not cells.dtype.is_integer():
        cells = as_text(cells)
    values = cells.cast(pl.Float64, strict=False).to_numpy(writable=True)
    odd = ~np.isfinite(values)
    if whole:
        odd |= as_text(cells).str.contains(".", literal=True).fill_null(False).to_numpy()
    bad = np.zeros(len(values), dtype=bool)
    if not odd.any():
        return Numbers(values, bad)
    texts = as_text(cells.filter(odd)).str.strip_chars(PADDING).fill_null("")
    distinct = texts.unique()
    parsed = np.array([_parse(text, whole) for text in distinct], dtype=float)
    value, top = parsed[texts.replace_strict(distinct, np.arange(len(distinct))).to_numpy()].T
    bad[odd] = np.isinf(value)
    values[odd] = np.where(np.isinf(value), np.nan, value)
    out_of = None
    if not np.isnan(top).all():
        out_of = np.full(len(values), np.nan)
        out_of[odd] = top
    respelled = np.isfinite(value) & texts.cast(pl.Float64, strict=False).is_null().to_numpy()
    return Numbers(values, bad, out_of, int(respelled.sum()))


def _parse(text: str, whole: bool) -> tuple[float, float]:
    """A value and what it is out of. The value is NaN for a blank, and infinite for what is no number."""
    text = unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-").replace("\ufe0f", "")
    if text in NO_VALUE:
        return np.nan, np.nan
    if whole and _GROUPED.fullmatch(text):
        return float(re.sub(r"\D", "", text)), np.nan
    if grouped := _GROUPED_DECIMAL.fullmatch(text):
        return float(re.sub(r"[,. ']", "", grouped[1]) + "." + grouped[3]), np.nan
    if stars := _STARS.fullmatch(text):
        return len(stars[1]) + (0.5 if stars[2] else 0), (
            len(stars[1] + stars[3]) + bool(stars[2]) if stars[3] else np.nan
        )
    score = _SCORE.fullmatch(text)
    # 1,234 is a thousand times larger in some countries than in others.
    if score is None or _THOUSANDS.fullmatch(score[1]):
        return np.inf, np.nan
    return float(score[1].replace(",", ".")), float((score[2] or "nan").replace(",", "."))
