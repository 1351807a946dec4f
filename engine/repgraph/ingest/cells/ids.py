"""Ids: checked, kept as text, and mapped to dense indices. The work is done once per distinct id."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from repgraph.ingest import limits
from repgraph.ingest.coding import Coded
from repgraph.ingest.rows import ADDRESS, JOINT, LOST_DIGITS, Rows
from repgraph.ingest.table import PADDING
from repgraph.values.ratings import Ids, Indices

ROUNDED = r"^\d[.,]\d+[eE]\+\d\d$"
"""How a spreadsheet writes a long number into CSV, without its last digits."""
_IDS_WORTH_KEYS = 10_000
_KEY_BYTES = 8


def read_ids(rows: Rows, role: str, *, may_be_empty: bool = False) -> Coded:
    """A column of ids. An address may always be missing, and no message shows one."""
    written = rows.coded(role)
    ids = Coded(written.texts.str.strip_chars(PADDING), written.codes)
    size = ids.texts.str.len_bytes().fill_null(0)
    if role != ADDRESS and not may_be_empty:
        rows.refuse(ids.rows_where(size == 0), f"the {role} is empty")
    if role in rows.joined:
        partial = ids.texts.str.starts_with(JOINT) | ids.texts.str.ends_with(JOINT)
        rows.note(np.count_nonzero(ids.rows_where(partial) & rows.good), f"kept {{}} with a part of the {role} empty")
    rows.refuse(
        ids.rows_where(size > limits.ID_BYTES), f"the {role} is longer than the limit of {limits.ID_BYTES:,} bytes"
    )
    if (inexact := rows.table.inexact(rows.columns[role], ids.texts)) is not None:
        rows.refuse(ids.rows_where(inexact), f"the {role} {LOST_DIGITS}")
    if rows.hidden:
        swallowing = ids.rows_where(rows.table.may_hold_rows(ids.texts))
        rows.refuse(swallowing, f"the {role} runs over several lines, as after a stray quote")
    trimmed = ids.rows_where(ids.texts != written.texts) & rows.good
    rows.note(np.count_nonzero(trimmed), f"trimmed the spaces around the {role} in {{}}")
    rows.note(
        np.count_nonzero(ids.rows_where(ids.texts.str.contains(ROUNDED)) & rows.good),
        f"kept the {role} of {{}} as written, though a form such as 1.2E+15 means that a spreadsheet rounded it",
    )
    if (size != ids.texts.str.len_chars()).any():
        rows.note(
            np.count_nonzero(ids.rows_where(ids.texts != ids.texts.str.normalize("NFC")) & rows.good),
            f"the {role} of {{}} has accents as separate characters, and will not match a composed id in the graph",
        )
    if rows.table.encoding_guessed:
        rows.note(
            np.count_nonzero(ids.rows_where(size != ids.texts.str.len_chars())),
            f"the {role}'s spelling in {{}} rests on that guess",
        )
    rows.release(role)
    return ids


def as_integers(ids: pl.Series) -> pl.Series:
    """17.0 as 17, also as the last part of a joined id."""
    return ids.str.replace(rf"((?:^|{JOINT})-?\d+)[.,]0+$", "${1}")


def float_twins(ids: pl.Series) -> pl.Series:
    """The ids such as 17.0 that have 17 beside them."""
    floats = ids.filter(ids.str.ends_with(".0") | ids.str.ends_with(",0") | ids.str.ends_with(".00"))
    if floats.is_empty():
        return floats
    whole = as_integers(floats)
    return floats.filter((whole != floats) & whole.is_in(ids.implode())).unique().sort()


def as_objects(ids: pl.Series) -> Ids:
    return ids.to_numpy().astype(object, copy=False)


def index_ids(columns: Sequence[Coded], *, respell: bool = True) -> tuple[pl.Series, Indices, int]:
    """The rows' distinct ids in order, each row's index (-1 for none), and how many rows were respelled."""
    column = columns[0] if len(columns) == 1 else Coded.joined(columns)
    texts, codes = column.texts, column.codes
    used = np.zeros(len(texts), dtype=bool)
    used[codes] = True
    places = np.flatnonzero(used & (texts.str.len_bytes().fill_null(0) > 0).to_numpy())
    written = texts.gather(places)
    ids = _one_spelling(written) if respell else written
    order = _order(ids)
    in_order = ids.gather(order)
    is_new = in_order.ne_missing(in_order.shift(1))
    index = np.full(len(texts), -1, dtype=np.int32)
    index[places[order]] = np.cumsum(is_new.to_numpy()) - 1
    respelled = 0 if ids is written else int(np.isin(codes, places[(ids != written).to_numpy()]).sum())
    return in_order.filter(is_new), index.take(codes), respelled


def _order(ids: pl.Series) -> Indices:
    """Numbers sort several times faster than texts. So the first bytes that tell ids apart do most of the work."""
    if len(ids) < _IDS_WORTH_KEYS:
        return ids.arg_sort().to_numpy()
    first, last = str(ids.min()).encode(), str(ids.max()).encode()
    common = next((place for place, byte in enumerate(first) if byte != last[place]), len(first))
    keys = (ids + "\0" * _KEY_BYTES).cast(pl.Binary).bin.slice(common, _KEY_BYTES)
    order = np.argsort(keys.bin.reinterpret(dtype=pl.UInt64, endianness="big").to_numpy())
    return order.take(ids.gather(order).arg_sort().to_numpy())


def composed_forms(ids: pl.Series) -> pl.Series:
    """With each accent and its letter as one character. Where all is ASCII, these are the very `ids`."""
    return ids if (ids.str.len_bytes() == ids.str.len_chars()).all() else ids.str.normalize("NFC")


def _one_spelling(ids: pl.Series) -> pl.Series:
    """Where an id occurs with its accents both composed and as separate characters, the composed form stands."""
    composed = composed_forms(ids)
    return ids if composed is ids else composed.zip_with(composed.is_in(ids.implode()), ids)
