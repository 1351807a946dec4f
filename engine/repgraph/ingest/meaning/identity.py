"""Notes on ids that may not be what they seem: a book's author, a number that several kinds of thing share, 17.0."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl

from repgraph.ingest.cells.ids import as_integers, float_twins
from repgraph.ingest.cells.matching import folded
from repgraph.ingest.coding import Coded
from repgraph.ingest.columns import Roles, type_column
from repgraph.ingest.meaning.flags import typed
from repgraph.ingest.names import AUTHOR
from repgraph.ingest.rows import Rows
from repgraph.ingest.table import Table
from repgraph.support.wording import count, shown
from repgraph.values.ratings import Mask


def type_columns(table: Table, roles: Roles, taken: Collection[int]) -> dict[str, int]:
    """The columns that `note_shared_ids` looks at, each under a role."""
    found = {
        f"{role} type": type_column(table, roles.columns[role], taken, own_only=role == "user")
        for role in ("user", "service")
        if role in roles.columns and role not in roles.joined
    }
    return {role: index for role, index in found.items() if index is not None}


def note_shared_ids(rows: Rows, ids: Mapping[str, Coded]) -> None:
    for role in ("user", "service"):
        if (kind := f"{role} type") in rows.columns:
            kinds = rows.coded(kind)
            kinds = Coded(folded(kinds.texts), kinds.codes)
            if shared := _with_several(ids[role], kinds, rows.good & kinds.rows_where(kinds.texts != "")):
                names = [rows.table.names[rows.columns[each]] for each in (kind, role)]
                rows.notes.append(
                    f"took {count(shared, 'id')} with more than one {shown(names[0])} for one {role} each; "
                    f"to keep them apart, pass --{role}-column {typed(','.join(names))}"
                )


def note_authors(rows: Rows, ids: Mapping[str, Coded]) -> None:
    """Where no service has two authors, they are more likely its makers than its raters."""
    name = rows.table.names[rows.columns["user"]]
    if AUTHOR.knows(name) and rows.good.sum() > 1 and not _with_several(ids["service"], ids["user"], rows.good):
        rows.notes.append(
            f"took {shown(name)} for who rated, though no service has two; "
            "if these are one person's ratings of their works, pass --one-user NAME"
        )


def twin_notes(role: str, columns: Sequence[Coded]) -> list[str]:
    twins = float_twins(pl.concat([column.texts for column in columns]))
    if twins.is_empty():
        return []
    more = f", as are {count(len(twins) - 1, 'more such pair')}" if len(twins) > 1 else ""
    pair = f"{shown(as_integers(twins)[0])} and {shown(twins[0])}"
    return [f"The ids {pair} are two {role}s{more}. If an export added the decimals, pass --integer-ids."]


def _with_several(ids: Coded, others: Coded, counted: Mask) -> int:
    """How many ids occur with more than one of the others."""
    pairs = np.unique(ids.codes[counted].astype(np.int64) * len(others.texts) + others.codes[counted])
    first, second = np.divmod(pairs, max(1, len(others.texts)))
    texts = pl.DataFrame({"id": ids.texts.gather(first), "other": others.texts.gather(second)})
    return int((texts.group_by("id").agg(pl.col("other").n_unique())["other"] > 1).sum())
