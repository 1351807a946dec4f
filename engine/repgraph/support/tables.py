"""CSV that a spreadsheet can open without running anything in it."""

import io
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from uuid import uuid4

import polars as pl

# Leading apostrophes are part of the pattern so that `revive` can undo `inert` exactly.
_FORMULA = r"^'*(?:[\t\r]|[ \t\r\n]*[=+\-@])"
# Signed numbers, and long opaque ids such as Yelp's, which may start with a dash and can call nothing.
_HARMLESS = r"^(?:[+-](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|-[A-Za-z0-9_-]{15,})$"


def inert(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would take for a formula."""
    return f"'{text}" if re.match(_FORMULA, text) and not re.fullmatch(_HARMLESS, text) else text


def revive(cell: str) -> str:
    """The text that `inert` turned into this cell."""
    return cell[1:] if cell.startswith("'") and inert(cell[1:]) == cell else cell


def write_csv(path: Path, columns: Mapping[str, Any]) -> None:
    frame = as_frame(columns)
    with replacing(path) as draft, draft.open("wb") as file:
        frame.write_csv(file)


def as_csv(columns: Mapping[str, Any], *, header: bool) -> bytes:
    text = io.BytesIO()
    as_frame(columns).write_csv(text, include_header=header)
    return text.getvalue()


def as_frame(columns: Mapping[str, Any]) -> pl.DataFrame:
    """Columns of equal length, ready to be written. NaN and None become empty cells."""
    return pl.DataFrame([_cells(inert(name), values) for name, values in columns.items()])


def _cells(name: str, values: Any) -> pl.Series:
    cells = pl.Series(name, values.tolist() if getattr(values, "dtype", None) == "object" else values)
    if cells.dtype.is_float():
        return cells.fill_nan(None)
    if cells.dtype != pl.String:
        return cells
    risky = cells.str.contains(_FORMULA).arg_true()
    return cells.scatter(risky, [inert(text) for text in cells.gather(risky)]) if len(risky) else cells


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft file that takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{uuid4().hex[:8]}.part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
