"""Columns of links. Their values are personal, so no message shows one, and only a load keeps them in memory."""

from __future__ import annotations

import secrets
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from typing import NamedTuple

import numpy as np
import polars as pl

from repgraph.ingest.cells.ids import ROUNDED, as_objects
from repgraph.ingest.coding import Coded, Coder, joined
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
PLACEHOLDER = (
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
SEED = secrets.randbits(63)
"""No result depends on it, and nobody can craft a value that hashes like another's."""
_NOTHING = 0


class Tokens(NamedTuple):
    """A column of links: a 64-bit hash for each row or, where the values are kept, a code for one of the `texts`."""

    codes: Indices
    texts: pl.Series | None = None

    def known(self) -> Mask:
        """The rows that have a link."""
        return self.codes != _NOTHING if self.texts is None else self.texts.is_not_null().to_numpy()[self.codes]


class LinkColumn:
    """One source's column, as it arrives in batches. A `seed` hashes it; without one its values are kept."""

    def __init__(self, table: Table, index: int, seed: int | None) -> None:
        self._table = table
        self.index = index
        self._seed = seed
        self._coder: Coder | None = None
        self._hashes: list[Future[pl.Series]] = []
        self._placeholders: list[int] = []
        self._rounded: list[int] = []

    def add(self, cells: pl.Series, pool: Executor) -> None:
        if self._seed is None:
            self._coder = self._coder or Coder(pool)
            self._coder.add(self._identifying(cells))
            return
        if self._hashes:
            self._hashes[-1].result()  # or a quick source would pile its text up
        self._hashes.append(pool.submit(self._hashed, cells, self._seed))

    def finish(self) -> None:
        if self._coder:
            values = self._coder.finish()
            self.tokens = Tokens(values.codes, values.texts)
            return
        batches, self._hashes = [batch.result().to_numpy() for batch in self._hashes], []
        hashes = np.concatenate(batches or [np.zeros(0, dtype=np.uint64)])
        self.tokens = Tokens(hashes, pl.Series(dtype=pl.String) if self._seed is None else None)

    def _identifying(self, cells: pl.Series) -> pl.Series:
        """The trimmed cells, and null for those that would link strangers."""
        texts = as_text(cells).str.strip_chars(PADDING)
        is_placeholder, is_rounded = texts.str.contains(PLACEHOLDER), texts.str.contains(ROUNDED)
        if (inexact := self._table.inexact(self.index, texts)) is not None:
            is_rounded |= inexact.fill_null(False)
        self._placeholders.append(int((texts.filter(is_placeholder) != "").sum()))
        self._rounded.append(int(is_rounded.sum()))
        return texts.set(is_void, None) if (is_void := (is_placeholder | is_rounded).fill_null(False)).any() else texts

    def _hashed(self, cells: pl.Series, seed: int) -> pl.Series:
        texts = self._identifying(cells)
        return texts.hash(seed).set(texts.is_null(), _NOTHING)

    def note(self, rows: Rows) -> None:
        name = shown(self._table.names[self.index])
        rows.note(sum(self._placeholders), f"took {{}} of {name} for a placeholder, which links nobody", "cell")
        rows.note(
            sum(self._rounded),
            f"linked nobody by {{}} of {name} that lost digits as a number; store the column as text",
            "cell",
        )


def joined_links(columns: Sequence[Tokens], user: Indices) -> Links:
    """One kind's links in all sources. `user` has their rows' users."""
    if valued := [Coded(column.texts, column.codes) for column in columns if column.texts is not None]:
        merged = Coded.joined(valued)
        tokens, keys = Tokens(merged.codes, merged.texts), as_objects(merged.texts)
    else:
        tokens, keys = Tokens(joined([column.codes for column in columns])), None
    known = tokens.known()
    return Links.of(user, tokens.codes, keys) if known.all() else Links.of(user[known], tokens.codes[known], keys)
