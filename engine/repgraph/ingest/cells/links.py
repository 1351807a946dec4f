"""Columns of links. Their values are personal, so no message shows one, and only a load keeps them in memory."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from concurrent.futures import Executor, Future

import numpy as np
import polars as pl

from repgraph.ingest.cells.ids import ROUNDED
from repgraph.ingest.coding import Coded, Coder
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import NO_VALUE, PADDING, Table, as_text
from repgraph.support.wording import shown
from repgraph.values.links import Links
from repgraph.values.ratings import Indices, Mask

_PLACEHOLDER_WORDS = (
    "unknown unk undefined unset notset missing empty blank void invalid unavailable notavailable notapplicable "
    "notprovided unspecified notspecified nodata anonymous anon guest default other hidden private redacted masked "
    "removed deleted filtered false true localhost"
)
_DEFAULTS = ("-1", "-1.0", "127.0.0.1", "::1", "::ffff:127.0.0.1", "255.255.255.255", "02:00:00:00:00:00")
"""What software writes when it has no id or address. The last is the hardware address that phones give to apps."""
_GAP = "[ _-]?"
_PLACEHOLDER = (
    r"(?i)^[(\[<]?(?:"
    r"[0[:punct:] ]*|0x0+|[x*#•. :-]+|f{2}[f:-]{10,}|"
    + "|".join(
        [
            *(_GAP.join(word) for word in _PLACEHOLDER_WORDS.split()),
            *(pl.escape_regex(text) for text in (*NO_VALUE, *_DEFAULTS)),
        ]
    )
    + r")[)\]>]?$"
)
"""Zeros with any punctuation, as in 0.0.0.0 and the nil UUID; masks; all ones in hexadecimal; and the words."""
_SEED = secrets.randbits(63)
"""No result depends on it, and nobody can craft a value that hashes like another's."""
_NOTHING = 0
_NO_VALUES = Coded(pl.Series(dtype=pl.String), np.zeros(0, dtype=np.uint32))


class LinkColumn:
    """One source's column, as it arrives in batches: a 64-bit hash per row or, `with_values`, a code and the values."""

    def __init__(self, table: Table, index: int, *, with_values: bool) -> None:
        self._table = table
        self.index = index
        self._with_values = with_values
        self._coder: Coder | None = None
        self._hashes: list[Future[pl.Series]] = []
        self._placeholders: list[int] = []
        self._rounded: list[int] = []

    def add(self, cells: pl.Series, pool: Executor) -> None:
        if self._with_values:
            self._coder = self._coder or Coder(pool)
            self._coder.add(self._identifying(cells))
            return
        if self._hashes:
            self._hashes[-1].result()  # or a quick source would pile its text up
        self._hashes.append(pool.submit(self._hashed, cells))

    def finish(self) -> None:
        self.values = self._coder.finish() if self._coder else _NO_VALUES

    def _identifying(self, cells: pl.Series) -> pl.Series:
        """The trimmed cells, and null for those that would link strangers."""
        texts = as_text(cells).str.strip_chars(PADDING)
        is_placeholder, is_rounded = texts.str.contains(_PLACEHOLDER), texts.str.contains(ROUNDED)
        if (inexact := self._table.inexact(self.index, texts)) is not None:
            is_rounded |= inexact.fill_null(False)
        self._placeholders.append(int((texts.filter(is_placeholder) != "").sum()))
        self._rounded.append(int(is_rounded.sum()))
        return texts.set(is_void, None) if (is_void := (is_placeholder | is_rounded).fill_null(False)).any() else texts

    def _hashed(self, cells: pl.Series) -> pl.Series:
        texts = self._identifying(cells)
        return texts.hash(_SEED).set(texts.is_null(), _NOTHING)

    def hashes(self, keep: Mask) -> Indices:
        """Of the kept rows. They can be had once."""
        batches, self._hashes = [batch.result().to_numpy() for batch in self._hashes], []
        hashes = np.concatenate(batches or [np.zeros(0, dtype=np.uint64)])
        return hashes if keep.all() else hashes[keep]

    def note(self, rows: Rows) -> None:
        name = shown(self._table.names[self.index])
        rows.note(sum(self._placeholders), f"took {{}} of {name} for a placeholder, which links nobody", "cell")
        rows.note(
            sum(self._rounded),
            f"linked nobody by {{}} of {name} that lost digits as a number; store the column as text",
            "cell",
        )


def joined_links(columns: Sequence[LinkColumn], keep: Sequence[Mask], user: Indices, *, with_values: bool) -> Links:
    """One kind's links in the kept rows of all sources. `user` has those rows' users."""
    if not with_values:
        parts = [column.hashes(rows) for column, rows in zip(columns, keep, strict=True)]
        token = parts.pop() if len(parts) == 1 else np.concatenate(parts)
        return Links.of(user, token) if (known := token != _NOTHING).all() else Links.of(user[known], token[known])
    merged = Coded.of(pl.concat([column.values.texts for column in columns], rechunk=True))
    tables = np.split(merged.codes, np.cumsum([len(column.values.texts) for column in columns[:-1]]))
    codes = [table[column.values.codes[rows]] for table, column, rows in zip(tables, columns, keep, strict=True)]
    token = np.concatenate(codes)
    known = merged.texts.is_not_null().to_numpy()[token]
    return Links.of(user[known], token[known], merged.texts.to_numpy().astype(object, copy=False))
